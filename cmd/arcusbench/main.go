// Command arcusbench generates load for cache clusters and measures the result.
package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"syscall"

	"github.com/spf13/cobra"
)

// The exit statuses, which scripts depend on.
const (
	exitFailed       = 1
	exitUsage        = 2
	exitCouldNotRun  = 3
	exitInconclusive = 4
	exitInterrupted  = 130
)

// exitError gives an error its exit status. Any other error is bad usage or input.
type exitError struct {
	status int
	error
}

func (e exitError) Unwrap() error { return e.error }

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	context.AfterFunc(ctx, stop) // a second signal ends the process at once
	os.Exit(execute(ctx, os.Args[1:], os.Stdin, os.Stdout, os.Stderr))
}

func execute(ctx context.Context, args []string, stdin io.Reader, stdout, stderr io.Writer) int {
	root := newRootCommand()
	root.SetArgs(args)
	root.SetIn(stdin)
	root.SetOut(stdout)
	root.SetErr(stderr)
	err := root.ExecuteContext(ctx)
	if err == nil {
		return 0
	}
	fmt.Fprintln(stderr, "arcusbench:", err)
	if exit, ok := errors.AsType[exitError](err); ok {
		return exit.status
	}
	return exitUsage
}

func newRootCommand() *cobra.Command {
	root := &cobra.Command{
		Use:           "arcusbench",
		Short:         "A load generator and benchmarking suite for cache clusters",
		SilenceUsage:  true,
		SilenceErrors: true,
	}
	root.SetFlagErrorFunc(func(cmd *cobra.Command, err error) error {
		return fmt.Errorf("%w; see '%s --help'", err, cmd.CommandPath())
	})
	root.AddCommand(newRunCommand(), newReplayCommand(), newCompareCommand(), newCapacityCommand(), newReportCommand(), newMergeCommand(), newAgentCommand(), newServeCommand(), newRingCommand())
	root.AddCommand(newManCommand())
	addVersion(root)
	addCompletions(root)
	return root
}
