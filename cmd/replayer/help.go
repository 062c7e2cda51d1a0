package main

import (
	"fmt"
	"slices"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"lineabase/internal/cli"
)

const (
	groupAnnotation = "group"
	helpWidth       = 110
)

// addGroup adds the flags that declare makes, under a heading of their own in
// the help. A flag that the command already has stays as it is.
func addGroup(cmd *cobra.Command, heading string, declare func(*pflag.FlagSet)) {
	group := &pflag.FlagSet{}
	declare(group)
	group.VisitAll(func(f *pflag.Flag) { _ = group.SetAnnotation(f.Name, groupAnnotation, []string{heading}) })
	cmd.Flags().AddFlagSet(group)
	cmd.SetUsageFunc(groupedUsage)
}

func groupedUsage(cmd *cobra.Command) error {
	var headings []string
	groups := map[string]*pflag.FlagSet{}
	cmd.Flags().VisitAll(func(f *pflag.Flag) {
		heading := append(f.Annotations[groupAnnotation], "Flags")[0]
		if !slices.Contains(headings, heading) {
			headings, groups[heading] = append(headings, heading), &pflag.FlagSet{}
		}
		groups[heading].AddFlag(f)
	})
	language := cli.Language(cmd)
	text := fmt.Sprintf("%s:\n  %s\n\n%s:\n%s\n", language.Text("Usage"), cli.UseLine(cmd), language.Text("Examples"), cmd.Example)
	for _, heading := range headings {
		text += fmt.Sprintf("\n%s:\n%s", language.Text(heading), cli.Aligned(groups[heading].FlagUsagesWrapped(helpWidth)))
	}
	_, err := fmt.Fprint(cmd.OutOrStderr(), text)
	return err
}
