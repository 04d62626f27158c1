package main

import (
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/arcusbench/arcusbench/internal/cluster"
	"github.com/arcusbench/arcusbench/internal/placement"
	"github.com/arcusbench/arcusbench/ketama"
)

func newRingCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "ring",
		Short: "Work out where keys are placed, without touching a cluster",
		Args:  cobra.NoArgs,
		RunE:  func(cmd *cobra.Command, _ []string) error { return cmd.Help() },
	}
	cmd.AddCommand(newLocateCommand())
	return cmd
}

func newLocateCommand() *cobra.Command {
	var servers []string
	var name string
	var options ketama.Options
	cmd := &cobra.Command{
		Use:   "locate --servers LIST [KEY...]",
		Short: "Print the node that owns each key",
		Long: `Print KEY<tab>NODE for each key, or for each line of standard input. It never dials.

A node is one of:
  IP:PORT             hashed as written
  HOST:PORT           hashed as the address it resolves to, as the Java client does
  HOST:PORT=IP        the same, without a look-up
  GROUP^M^IP:PORT     a replicated group's master, hashed by the group; ^S^ entries own nothing
  NAME                hashed as written, such as node-1 of a local cluster`,
		Example: `  arcusbench ring locate --servers 10.0.0.1:11211,10.0.0.2:11211 user:1 user:2
  arcusbench ring locate --servers node-1,node-2,node-3 < keys.txt`,
		RunE: func(cmd *cobra.Command, keys []string) error {
			if name != "ketama" {
				return fmt.Errorf("--placement: %q is not known; the placements are: ketama", name)
			}
			if len(servers) == 0 {
				return errors.New("--servers is needed: the nodes, separated by commas")
			}
			names, entries, err := cluster.RingNames(cmd.Context(), servers)
			if err != nil {
				return fmt.Errorf("--servers: %w", err)
			}
			ring, err := ketama.New(names, options)
			if err != nil {
				return err
			}
			owners := placement.Owners(func(key []byte) string { return entries[ring.Locate(key)] })
			if len(keys) > 0 {
				return owners.Print(cmd.OutOrStdout(), keys)
			}
			return owners.PrintLines(cmd.OutOrStdout(), cmd.InOrStdin())
		},
	}
	cmd.Flags().StringSliceVar(&servers, "servers", nil, "the nodes, as a `LIST` separated by commas")
	cmd.Flags().StringVar(&name, "placement", "ketama", "place keys by this `NAME`")
	cmd.Flags().IntVar(&options.Points, "points", 160, "ring points for each node")
	cmd.Flags().BoolVar(&options.ShardKeys, "shard-keys", false, "hash only the part of a key between { and }")
	return cmd
}
