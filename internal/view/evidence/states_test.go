package evidence_test

import (
	"slices"
	"strings"
	"testing"

	"golang.org/x/net/html"

	"lineabase/internal/config"
	"lineabase/internal/lang"
	"lineabase/internal/method/baseline"
	"lineabase/internal/portfolio"
	"lineabase/internal/testenv/customers"
)

func (f printed) lacks(ids ...string) {
	f.Helper()
	for _, id := range ids {
		if text := f.text(id); text != "" {
			f.Errorf("%.40s has #%s: %q", f.name, id, text)
		}
	}
}

// An ordinary customer uses 240 kWh a day in even months and 264 in odd ones, so its band is 7560 ± 3 × 360.
func TestEveryStateIsToldAsItIs(t *testing.T) {
	dir := customers.Write(t)
	p := load(t, config.Default(), dir)
	verdict := func(code, when string) printed { return fileOf(t, p, portfolio.OfFrontier, code, when, lang.English) }
	site := func(code string) printed { return fileOf(t, p, portfolio.OfSite, code, "", lang.English) }

	f := verdict("TRIPLED", "2026-05")
	f.says("customer", "Hotel Ñandú "+customers.Markup)
	f.says("category", "Hotelería y Turismo")
	f.says("reason-calendar", "does not explain it", "Hotelería y Turismo")
	f.says("comparison", "23,760.000 kWh is above the upper limit by 15,120.000 kWh")
	f.says("versions", "TX2: 396 days, 1 May 2025 – 31 May 2026")
	f.says("regulation", "Resolución CREG 105 007 de 2024", "were not available")
	f.says("choices", "population standard deviation")
	f.says("made", "2 Jun 2026 21:30", "lineabase 9.8.7")
	f.lacks("provisional", "stale", "suspect", "changed", "behind")

	f = verdict("LIVE", "2026-05")
	f.says("provisional", "3 days of telemetry or TX1")
	f.says("versions", "meter: 3 days")
	f.says("customer", "LIVE")
	f.says("reasons", "None")

	f = verdict("STEADY", "2025-06")
	f.says("finding", "Insufficient data")
	f.says("missing", "1 Apr 2025 – 30 Apr 2025complete days2527")
	f.lacks("band", "normalised")

	f = verdict("BILLED", "2026-05") // 18 a day, after 11 and 10 by turns
	f.says("normalised", "558.000 kWh ÷ 31 days × 30 = 540.000 kWh")
	f.says("upper", "315.000 + 3 × 15.0000 = 360.000")
	f.says("reason-regression", "EXPLAINS IT", "319.091 + (−0.6294) × 13 = 310.909") // the slope is −90/143
	f.says("reason-category", "not tested")
	f.says("history", "bill31341.000")
	f.says("versions", "no measured or settled day")
	verdict("BILLED", "2026-06").says("finding", "no bill has its midpoint")
	fileOf(t, p, portfolio.OfSite, "BILLED", "2026-05-31", lang.English).says("finding", "there is no baseline", "2 Apr 2026 – 31 May 2026")

	f = verdict(customers.LargeFrontier, "")
	f.says("stale", "It ends on 31 Mar 2026")
	f.says("suspect", "4 Mar 2026")
	f.says("work", "not shown: 17", "Review closed", "…")

	f = site("STEADY")
	f.says("finding", "Settled baseline")
	f.lacks("settled", "estimate")
	f = site("LIVE")
	f.says("finding", "Provisional baseline: not valid for DDV")
	f.says("settled", "28 May 2026")
	f = site("GAP")
	f.says("finding", "there is no baseline", "11 May 2026")
	f.says("estimate", "not regulatory", "0 from the backup meter and 24 from")
	f.lacks("means")
	f = site(customers.LargeSite)
	f.says("frontiers", "(80)", "and 73 more")
	f.says("stale", "and 77 more")
	f = fileOf(t, p.Using(baseline.CREG2010), portfolio.OfSite, customers.LargeSite, "", lang.English)
	f.says("error", "over the limit of 5.00%")
	f.says("regulation", "2010")

	p = load(t, must(config.Parse([]byte(customers.Settings))), dir)
	f = verdict("TRIPLED", "2026-05")
	f.says("changed", "sigma: sample", "policy_floor_kwh: 173")
	f.says("sigma", "1,555,200.000 ÷ 11")
	f.says("choices", "sample standard deviation", "89.5%")
	site("STEADY").says("changed", "extra_holidays: [2026-04-06]", "removed_holidays: [2026-03-23]")

	for _, language := range []lang.Language{lang.Spanish, lang.English} {
		for _, code := range []string{"TRIPLED", "STEADY", customers.LargeFrontier} {
			f := fileOf(t, p, portfolio.OfFrontier, code, "", language)
			if text := strings.ToLower(f.source); strings.Contains(text, "significa") || strings.Contains(text, "desviación") || strings.Contains(text, "deviation") {
				t.Errorf("%.40s: an early warning uses the regulation's term", code)
			}
			f.says("regulation", map[lang.Language]string{lang.Spanish: "Ninguna norma", lang.English: "No regulation"}[language])
			f.isOnlyText()
		}
	}
}

// isOnlyText fails on an element or an attribute that could run a script or load anything.
func (f printed) isOnlyText() {
	f.Helper()
	elements := strings.Fields("html head meta title style body header main section h1 h2 p b strong div dl dt dd figure figcaption svg rect text table thead tbody tr th td")
	for n := range f.root.Descendants() {
		loads := slices.ContainsFunc(n.Attr, func(a html.Attribute) bool {
			return a.Key == "src" || a.Key == "href" || strings.HasPrefix(a.Key, "on")
		})
		if n.Type == html.ElementNode && (!slices.Contains(elements, n.Data) || loads) {
			f.Errorf("%.40s has the element %s %v", f.name, n.Data, n.Attr)
		}
	}
}
