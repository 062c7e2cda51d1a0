// Charges computes the regulator's efficient maximum charges from network
// operators' mean costs or inventories. docs/charges.md is its manual.
package main

import (
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"lineabase/internal/cli"
	"lineabase/internal/method/charge"
	"lineabase/internal/method/charge/input"
)

func main() { os.Exit(cli.Run(newRoot())) }

func newRoot() *cobra.Command {
	o := options{settings: charge.DefaultSettings()}
	root := &cobra.Command{
		Use:   "charges PATH...",
		Short: "Efficient maximum charges from operators' mean costs or inventories",
		Long: `Charges computes the efficient maximum charge (cargo máximo eficiente) of
Resolución CREG 082 de 2002 for each group of assets.

A PATH is a text table, a workbook, a folder, an archive, or - for standard input.
A table is known by its header, in English or Spanish ([ ] is optional):

  mean costs  operator, cost, [group], [excluded]
  assets      operator, level, kind, replacement_cost, life_years,
              [asset], [quantity], [use_share], [status]
  operators   operator, group, useful_energy_kwh,
              [land_cost], [common_cost], [levels], [excluded]

An inventory is a table of assets and one of operators. The groups are level4,
level3, level2-urban, level2-rural and level2-other.

Exit codes: 0 done, 1 input refused or a group has no charge, 2 wrong usage.`,
		Example: `  charges examples/charges/creg-2003
  charges examples/charges/creg-2003/level2-rural.csv --out rural.html
  charges examples/charges/inventory --exclude 'level3:Alfa=data under review'`,
		Args: func(_ *cobra.Command, paths []string) error {
			if len(paths) == 0 {
				return errors.New("give a file of mean costs (operator,cost) or an inventory")
			}
			return nil
		},
		RunE: func(cmd *cobra.Command, paths []string) error {
			if err := o.prepare(cmd.OutOrStdout(), paths); err != nil {
				return err
			}
			return o.run(cmd, paths)
		},
	}
	o.addFlags(root.Flags())
	return root
}

// run writes every group's result, and then fails if any has no charge.
func (o *options) run(cmd *cobra.Command, paths []string) error {
	warn := func(warnings []string) {
		for _, w := range warnings {
			cli.Say(cmd, cmd.ErrOrStderr(), "warning: %s", w)
		}
	}
	data, err := input.Read(cmd.Context(), paths, o.decimal)
	warn(data.Warnings)
	if err != nil {
		return err
	}
	if target, err := os.Stat(o.output.Path); err == nil && slices.ContainsFunc(data.Files, func(file string) bool {
		source, err := os.Stat(file)
		return err == nil && os.SameFile(source, target)
	}) {
		return fmt.Errorf("--out %s would replace an input file", o.output.Path)
	}
	for _, e := range o.exclusions {
		if err := e.apply(data); err != nil {
			return err
		}
	}
	samples, err := data.Samples(o.settings)
	if err != nil {
		return err
	}
	var (
		results  []charge.Result
		failures []error
	)
	for _, sample := range samples {
		result, err := o.settings.Compute(sample)
		if results = append(results, result); err != nil {
			failures = append(failures, fmt.Errorf("%s: %w", sample.Group, err))
		}
	}
	warn(warningsOf(results))
	// An inventory's mean costs are useful even if they give no charge.
	if len(failures) < len(results) || data.HasInventory() {
		failures = append(failures, o.write(cmd, results, data))
	}
	return errors.Join(failures...)
}

// warningsOf gives each warning once, after the groups that have it.
func warningsOf(results []charge.Result) (lines []string) {
	groups := map[string][]string{}
	for _, r := range results {
		for _, w := range r.Warnings {
			if groups[w] = append(groups[w], string(r.Group)); len(groups[w]) == 1 {
				lines = append(lines, w)
			}
		}
	}
	for i, w := range lines {
		lines[i] = strings.Join(groups[w], ", ") + ": " + w
	}
	return lines
}
