package main

import (
	"github.com/spf13/cobra"

	"github.com/arcusbench/arcusbench/internal/report"
	"github.com/arcusbench/arcusbench/results"
)

func newReportCommand() *cobra.Command {
	var asJSON bool
	cmd := &cobra.Command{
		Use:   "report DIR",
		Short: "Print the summary of a saved run",
		Long:  "Print the summary of a saved run, worked out again from its log. A run that was cut off is read up to its last whole interval.",
		Args:  cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			run, err := results.Read(args[0])
			if err != nil {
				return err
			}
			if asJSON {
				return run.Summary().WriteJSON(cmd.OutOrStdout())
			}
			return report.Text(cmd.OutOrStdout(), run.Summary())
		},
	}
	cmd.Flags().BoolVar(&asJSON, "json", false, "print it as result.json")
	return cmd
}
