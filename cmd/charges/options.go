package main

import (
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"lineabase/internal/cli"
	"lineabase/internal/files/tabular"
	"lineabase/internal/method/charge"
	"lineabase/internal/method/charge/input"
	"lineabase/internal/method/charge/render"
	"lineabase/internal/view/report"
)

// html is the one format that package report does not write.
const html report.Format = "html"

type options struct {
	settings   charge.Settings
	exclusions exclusions
	decimal    tabular.Mark
	tables     []string
	output     report.Output
}

func (o *options) addFlags(flags *pflag.FlagSet) {
	s := &o.settings
	flags.SortFlags = false
	flags.Var((*fraction)(&s.Significance), "significance", "a sample is not normal when Shapiro–Wilk's p is below this")
	flags.Var((*fraction)(&s.Probability), "probability", "the chance that an operator's mean cost is below the charge")
	flags.IntVar(&s.LambdaDecimals, "lambda-decimals", s.LambdaDecimals, "round Box–Cox's λ to `N` places; -1 for no rounding")
	flags.Var((*fraction)(&s.RateLevel4), "rate-level4", "discount rate for an inventory's level 4")
	flags.Var((*fraction)(&s.RateLevel3), "rate-level3", "discount rate for level 3")
	flags.Var((*fraction)(&s.RateLevel2), "rate-level2", "discount rate for level 2")
	flags.Var(&o.exclusions, "exclude", "leave an operator out; may be repeated")
	flags.Var(&o.decimal, "decimal", "the decimal mark, for a file that does not show it")
	flags.StringSliceVar(&o.tables, "tables", nil, "`NAMES` of the tables to write, from "+strings.Join(render.TableNames, ", "))
	o.output.AddFlags(flags)
	format := flags.Lookup("format")
	format.Value = formatFlag{&o.output.Format}
	format.Usage = "table, csv, html, json (one object a line) or xlsx (default: by the extension of --out, else table)"
}

// prepare refuses wrong usage before any work.
func (o *options) prepare(stdout io.Writer, paths []string) error {
	if err := o.settings.Validate(); err != nil {
		return cli.Usagef("%w", err)
	}
	if ext := strings.ToLower(filepath.Ext(o.output.Path)); o.output.Format == "" && (ext == ".html" || ext == ".htm") {
		o.output.Format = html
	}
	if err := o.output.Prepare(stdout, paths...); err != nil {
		return err
	}
	for _, name := range o.tables {
		if !slices.Contains(render.TableNames, name) {
			return cli.Usagef("--tables: no table is named %q: want %s", name, strings.Join(render.TableNames, ", "))
		}
		if o.output.Format == html || o.output.Format == report.JSON {
			return cli.Usagef("--tables does not apply to %s, which has everything", o.output.Format)
		}
	}
	return nil
}

func (o *options) write(cmd *cobra.Command, results []charge.Result, data *input.Data) error {
	if o.output.Format == html {
		page := func(w io.Writer) error {
			return render.HTML(w, cli.Language(cmd), results, data.Sources, data.Warnings)
		}
		if o.output.Path == "" {
			return page(cmd.OutOrStdout())
		}
		return report.WriteFile(o.output.Path, page)
	}
	tables := o.tables
	switch {
	case len(tables) > 0:
	case o.output.Format == report.Workbook:
		tables = render.TableNames
	case o.output.Format == report.CSV:
		tables = []string{"charges"}
	case data.HasInventory() || slices.ContainsFunc(results, func(r charge.Result) bool { return r.N < len(r.Operators) }):
		tables = []string{"charges", "tests", "costs"}
	default:
		tables = []string{"charges", "tests"}
	}
	r := render.Report(results, tables)
	r.Language, r.Origin = cli.Language(cmd), &report.Origin{
		Made: time.Now(), Request: cli.CommandLine(), Inputs: data.Sources, Warnings: slices.Concat(data.Warnings, warningsOf(results)),
	}
	for _, name := range []string{"significance", "probability", "lambda-decimals", "rate-level4", "rate-level3", "rate-level2"} {
		r.Origin.Settings = append(r.Origin.Settings, report.Setting{Key: "--" + name, Value: cmd.Flags().Lookup(name).Value.String()})
	}
	return o.output.Write(cmd.Context(), cmd.OutOrStdout(), r)
}

// formatFlag adds html to the usual formats.
type formatFlag struct{ *report.Format }

func (f formatFlag) Set(name string) error {
	if strings.EqualFold(name, string(html)) {
		*f.Format = html
	} else if f.Format.Set(name) != nil {
		return errors.New("want table, csv, json, xlsx or html")
	}
	return nil
}

func (f formatFlag) String() string { return f.Format.String() }

// fraction is a flag written as 0.57, 0,57 or 57%.
type fraction float64

func (f *fraction) Set(text string) error {
	text, percent := strings.CutSuffix(strings.Replace(text, ",", ".", 1), "%")
	if text = strings.TrimSpace(text); percent {
		text += "e-2" // exact, where a division by 100 would round twice
	}
	x, err := strconv.ParseFloat(text, 64)
	if err != nil {
		return errors.New("want a fraction such as 0.05, or a percentage such as 5%")
	}
	*f = fraction(x)
	return nil
}

func (f *fraction) String() string { return fmt.Sprint(float64(*f)) }
func (*fraction) Type() string     { return "FRACTION" }

type exclusion struct{ who, reason string }

type exclusions []exclusion

func (e *exclusions) Set(text string) error {
	who, reason, _ := strings.Cut(text, "=")
	if who, reason = strings.TrimSpace(who), strings.TrimSpace(reason); who == "" || reason == "" {
		return errors.New("want an operator and a reason, as in 'Alfa=data under review'")
	}
	*e = append(*e, exclusion{who, reason})
	return nil
}

func (*exclusions) String() string { return "" }
func (*exclusions) Type() string   { return "[GROUP:]OPERATOR=REASON" }

// apply tries the whole text as a name first, since a name may have a colon.
func (e exclusion) apply(data *input.Data) error {
	if data.Exclude("", e.who, e.reason) {
		return nil
	}
	if prefix, name, ok := strings.Cut(e.who, ":"); ok {
		if group, _ := charge.ParseGroup(prefix); data.Exclude(group, name, e.reason) {
			return nil
		}
	}
	return fmt.Errorf("--exclude: the input has no operator %q", e.who)
}
