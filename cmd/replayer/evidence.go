package main

import (
	"io"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"lineabase/internal/cli"
	"lineabase/internal/market"
	"lineabase/internal/method/baseline"
	"lineabase/internal/portfolio"
	"lineabase/internal/replay"
	"lineabase/internal/view/evidence"
	"lineabase/internal/view/report"
)

// evidenceRequest is the result that 'replayer evidence' is asked for.
type evidenceRequest struct {
	calculation
	month   market.Month
	through market.Date
	method  baseline.Method
}

func evidenceCommand() *cobra.Command {
	var r evidenceRequest
	cmd := &cobra.Command{
		Use:   "evidence [PATH...]",
		Short: "Write one customer's file, to print or send",
		Long: `Write one customer's file: an HTML page that needs nothing else, and prints on one or two
sheets. It has the finding, and the figures from which a reader can redo it by hand.

--frontier with --month gives a monthly verdict, and without it the rolling early warning.
--site gives a baseline. For a PDF, print the page from a browser.`,
		Example: `  replayer evidence examples/xm-folder --frontier Frt20001 --month 2025-07 --max-version TX2 --out Frt20001.html
  replayer evidence examples/xm-folder --site PLANTA-NORTE --through 2025-07-30 --lang es --out planta.html`,
		RunE: r.write,
	}
	flags := cmd.Flags()
	parsedFlag(flags, &r.month, parseMonth, "month", "the `MONTH` of the frontier's verdict, as YYYY-MM")
	parsedFlag(flags, &r.through, parseDate, "through", "the last `DATE` of the site's sample, or of the frontier's 30 days (default: the newest complete day)")
	parsedFlag(flags, &r.method, parseRegulatoryMethod, "method", "the site's baseline `METHOD`: xm2023 or creg2010 (default: the settings', else xm2023)")
	r.attach(cmd)
	flags.Lookup("site").Usage = "the `CODE` of the site whose baseline is wanted"
	flags.Lookup("frontier").Usage = "the `CODE` of the frontier whose verdict is wanted. If a file has no code column, it is also that file's code"
	flags.Lookup("format").Hidden = true
	return cmd
}

// subject checks the flags, and returns the one site or frontier that they name.
func (r *evidenceRequest) subject() (portfolio.Scope, string, error) {
	sites, frontiers := r.selection.Sites, r.selection.Frontiers
	extension := strings.ToLower(filepath.Ext(r.output.Path))
	switch {
	case r.output.Format != "" || !slices.Contains([]string{"", ".html", ".htm"}, extension):
		return 0, "", cli.Usagef("the evidence is an HTML page: give --out FILE.html, and print it from a browser for a PDF")
	case len(sites)+len(frontiers) == 0 || len(sites) > 1 || len(frontiers) > 1:
		return 0, "", errOneCustomer
	case r.month != 0 && (len(sites) > 0 || r.through != 0):
		return 0, "", cli.Usagef("--month is for a frontier's monthly verdict, so it goes with neither --site nor --through")
	case len(sites) > 0:
		return portfolio.OfSite, sites[0], nil
	case r.method != "":
		return 0, "", cli.Usagef("--method is for a site's baseline: give --site")
	}
	return portfolio.OfFrontier, frontiers[0], nil
}

var errOneCustomer = cli.Usagef("the evidence is about one customer: give one --frontier with --month, or one --site with --through")

func (r *evidenceRequest) write(cmd *cobra.Command, paths []string) error {
	scope, code, err := r.subject()
	if err != nil {
		return err
	}
	r.output.Format = report.Text // so that the output's extension is not taken for a format
	book := replay.NewBook(r.filter)
	if err := r.load(cmd, paths, book); err != nil {
		return err
	}
	only := replay.Selection{Frontiers: []string{code}}
	if scope == portfolio.OfSite {
		if len(r.selection.Frontiers) > 0 { // it did not name a file's meter
			return errOneCustomer
		}
		only = replay.Selection{Sites: []string{code}}
	}
	cases, err := replay.Each(cmd.Context(), book, book.Portfolio(r.settings).Using(r.method), only, scope, func(s *portfolio.Subject) ([]evidence.Case, error) {
		c, err := evidence.Of(s, r.month, r.through)
		return []evidence.Case{c}, err
	})
	if err != nil {
		return err
	} else if len(cases) == 0 { // the code of the whole portfolio, which reviews can name
		return errOneCustomer
	}
	page := func(w io.Writer) error {
		return evidence.Write(w, cases[0], evidence.Origin{Language: cli.Language(cmd), Made: time.Now(), Program: cli.Build(), Paths: paths, Limits: r.filter})
	}
	if r.output.Path == "" {
		return page(cmd.OutOrStdout())
	}
	return report.WriteFile(r.output.Path, page)
}
