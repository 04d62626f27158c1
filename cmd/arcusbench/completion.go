package main

import (
	"regexp"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/arcusbench/arcusbench/internal/placement"
	"github.com/arcusbench/arcusbench/internal/scenario"
)

// alternatives finds words such as constant|poisson in a flag's help.
var alternatives = regexp.MustCompile(`[a-z]+(\|[a-z]+)+`)

// flagValues has the words of the flags whose help does not list them so.
var flagValues = map[string][]string{
	"placement":    placement.Names(),
	"hash":         placement.Hashes(),
	"rate":         {"max"},
	"distribution": {"uniform", "zipf:0.99", "hotspot:20%:80%", "latest:0.99", "sequential"},
}

// addCompletions tells the shells what the arguments and flags of cmd and its
// subcommands take. It goes by their help, so a new flag needs nothing here.
func addCompletions(cmd *cobra.Command) {
	if cmd.ValidArgsFunction == nil && !cmd.HasSubCommands() {
		cmd.ValidArgs, cmd.ValidArgsFunction = nil, completeArgument
	}
	cmd.Flags().VisitAll(func(f *pflag.Flag) {
		if f.NoOptDefVal == "" {
			_ = cmd.RegisterFlagCompletionFunc(f.Name, flagCompletion(f)) // fails if the flag has its own
		}
	})
	for _, sub := range cmd.Commands() {
		addCompletions(sub)
	}
}

func flagCompletion(f *pflag.Flag) cobra.CompletionFunc {
	placeholder, usage := pflag.UnquoteUsage(f)
	words := flagValues[f.Name]
	if listed := alternatives.FindString(usage); listed != "" {
		words = strings.Split(listed, "|")
	}
	switch placeholder {
	case "FILE", "COMMAND":
		return cobra.FixedCompletions(nil, cobra.ShellCompDirectiveDefault)
	case "DIR":
		return cobra.FixedCompletions(nil, cobra.ShellCompDirectiveFilterDirs)
	}
	return cobra.FixedCompletions(words, cobra.ShellCompDirectiveNoFileComp)
}

func completeArgument(cmd *cobra.Command, args []string, typed string) ([]cobra.Completion, cobra.ShellCompDirective) {
	takes := func(word string) bool { return strings.Contains(cmd.Use, word) }
	switch {
	case takes("PRESET") && (!takes("DIR") || cmd.Flags().Changed("base-cmd")):
		return completeScenario(args, typed)
	case takes("DIR"):
		return nil, cobra.ShellCompDirectiveFilterDirs
	case takes("FILE"):
		return nil, cobra.ShellCompDirectiveDefault
	}
	return nil, cobra.ShellCompDirectiveNoFileComp
}

// completeScenario offers presets, and files once no preset fits, as a shell cannot be asked for both.
func completeScenario(args []string, typed string) (presets []cobra.Completion, _ cobra.ShellCompDirective) {
	if len(args) > 0 {
		return nil, cobra.ShellCompDirectiveNoFileComp
	}
	for _, name := range scenario.Presets() {
		if strings.HasPrefix(name, typed) {
			presets = append(presets, name)
		}
	}
	if presets == nil {
		return []string{"yaml", "yml", "json"}, cobra.ShellCompDirectiveFilterFileExt
	}
	return presets, cobra.ShellCompDirectiveNoFileComp
}
