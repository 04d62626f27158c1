package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/arcusbench/arcusbench/internal/bench"
	"github.com/arcusbench/arcusbench/internal/report"
	"github.com/arcusbench/arcusbench/internal/report/doc"
	"github.com/arcusbench/arcusbench/internal/scenario"
	"github.com/arcusbench/arcusbench/results"
)

type runCommand struct {
	scenarioFlags
	metrics metricsFlags
	out     string
	json    bool
}

func newRunCommand() *cobra.Command {
	var c runCommand
	cmd := &cobra.Command{
		Use:   "run [PRESET|FILE.yaml]",
		Short: "Drive a workload at a set rate, and report what happened",
		Long: `Drive a workload at a set rate, print what happened, and save it.

The presets are ` + strings.Join(scenario.Presets(), ", ") + `.
With no argument it runs the demo: social, with a join and a kill.
Without --servers or --zk it starts its own nodes. Flags override the preset or file.`,
		Example: `  arcusbench run
  arcusbench run timeline --rate 20k --duration 30s --event 10s:kill:2
  arcusbench run kv --servers 127.0.0.1:11211 --rate max --json
  arcusbench run social --zk 127.0.0.1:2181 --service demo --cleanup`,
		Args:      cobra.MaximumNArgs(1),
		ValidArgs: scenario.Presets(),
		RunE:      c.run,
	}
	c.bind(cmd.Flags())
	c.metrics.bind(cmd.Flags())
	cmd.Flags().StringVar(&c.out, "out", "", "save the run in `DIR` (default runs/<time>-<name>)")
	cmd.Flags().BoolVar(&c.json, "json", false, "print result.json instead of the summary")
	return cmd
}

func (c *runCommand) run(cmd *cobra.Command, args []string) error {
	sc, err := c.load(args)
	if err != nil {
		return err
	}
	if sc.Preload == scenario.PreloadOnly {
		return c.preload(cmd, sc)
	}
	live := report.NewLive(cmd.ErrOrStderr())
	options := bench.Options{Dir: c.out, Progress: live}
	stopMetrics, err := c.metrics.listen(sc, &options)
	if err != nil {
		return err
	}
	defer stopMetrics()
	result, err := bench.Run(cmd.Context(), sc, options)
	live.Clear()
	if result == nil {
		return benchError(cmd, err)
	}
	err = errors.Join(err, c.print(cmd, live, result), report.SavePage(result.Dir))
	if err != nil || cmd.Context().Err() != nil {
		return benchError(cmd, err)
	}
	return runError(result.Summary)
}

// runError gives a run that failed, or did not pass its SLO, its exit status.
func runError(s *results.Summary) error {
	switch failure := s.Failure(); {
	case s.SLO != nil && s.SLO.Outcome == results.Fail:
		return exitError{exitFailed, errors.New("the SLO is not met: " + doc.Plain(s.SLO.Reason))}
	case s.SLO != nil && s.SLO.Outcome == results.Inconclusive:
		return exitError{exitInconclusive, errors.New("the SLO is undecided: " + doc.Plain(s.SLO.Reason))}
	case failure != "":
		return exitError{exitFailed, errors.New(failure)}
	}
	return nil
}

func (c *runCommand) print(cmd *cobra.Command, live *report.Live, result *bench.Result) error {
	defer live.Say("saved in " + result.Dir)
	if !c.json {
		fmt.Fprintln(cmd.ErrOrStderr())
		return report.Text(cmd.OutOrStdout(), result.Summary)
	}
	for _, warning := range result.Summary.Warnings {
		live.Say("warning: " + warning)
	}
	return result.Summary.WriteJSON(cmd.OutOrStdout())
}

func (c *runCommand) preload(cmd *cobra.Command, sc *scenario.Scenario) error {
	if c.out != "" {
		return errors.New("--preload only measures nothing, so it has nothing to save: leave out --out")
	}
	loaded, err := bench.Preload(cmd.Context(), sc, report.NewLive(cmd.ErrOrStderr()))
	if err != nil {
		return benchError(cmd, err)
	}
	if c.json {
		err = json.NewEncoder(cmd.OutOrStdout()).Encode(map[string]any{"preload": loaded})
	}
	if loaded.Failed > 0 {
		return exitError{exitFailed, fmt.Errorf("%d keys were not stored: %s", loaded.Failed, loaded.Cause)}
	}
	return err
}

// benchError gives an experiment that went wrong, or was interrupted, its exit status.
func benchError(cmd *cobra.Command, err error) error {
	if interrupted := cmd.Context().Err(); interrupted != nil {
		if err == nil || errors.Is(err, interrupted) {
			err = errors.New("interrupted")
		}
		return exitError{exitInterrupted, err}
	}
	if errors.As(err, new(bench.InputError)) {
		return err
	}
	return exitError{exitCouldNotRun, err}
}
