package web

import (
	"encoding/csv"
	"net/http"
	"net/url"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
	"github.com/xuri/excelize/v2"

	"lineabase/internal/demo"
	"lineabase/internal/event"
	"lineabase/internal/kafka/feed"
	"lineabase/internal/market"
	"lineabase/internal/method/baseline"
	"lineabase/internal/method/deviation"
	"lineabase/internal/testenv/rig"
	"lineabase/internal/view/query"
)

// TestPortfolio asks about the demo's portfolio, whose history ends on 2026-05-31.
func TestPortfolio(t *testing.T) {
	portfolio := demo.NewPortfolio(market.NewDate(2026, 7, 15))
	s := running(t, portfolio.History()...)
	s.Publish(portfolio.Restatement()...)
	s.Send("readings", "\xff\x01", "x"+strings.Repeat("ñ", 5000))
	s.catchUp()
	for name, test := range map[string]func(*testing.T, *served){
		"responses match OpenAPI": responsesMatchOpenAPI, "results are those of the topics": resultsAreThoseOfTheTopics,
		"overview": overviewCounts, "filters": filters, "evidence": verdictsHaveTheirFigures, "downloads": downloads, "Spanish": inSpanish,
	} {
		t.Run(name, func(t *testing.T) { test(t, s) })
	}
}

func resultsAreThoseOfTheTopics(t *testing.T, s *served) {
	latest := feed.TailOptions{Latest: true}
	for _, want := range rig.Read[baseline.Result](s.Cluster, "baselines", latest) {
		if want.Status == baseline.StatusWithdrawn {
			continue
		}
		got := fetch[baseline.Result](t, s, "/v1/sites/"+strings.ToLower(want.Site)+"/baseline")
		if diff := cmp.Diff(want, got, cmpopts.EquateEmpty()); diff != "" {
			t.Errorf("%s (-topic +API):\n%s", want.Site, diff)
		}
	}
	want := slices.DeleteFunc(rig.Read[deviation.Verdict](s.Cluster, "alerts", latest), func(v deviation.Verdict) bool { return !v.IsAlert() })
	byID := cmpopts.SortSlices(func(a, b deviation.Verdict) bool { return a.ID < b.ID })
	if diff := cmp.Diff(want, fetch[query.Alerts](t, s, "/v1/alerts").Alerts, byID); diff != "" || len(want) < 4 {
		t.Errorf("%d alerts (-topic +API):\n%s", len(want), diff)
	}
	reductions := rig.Read[baseline.Reduction](s.Cluster, "reductions", latest)
	reductions = slices.DeleteFunc(reductions, func(r baseline.Reduction) bool { return r.Status == baseline.StatusWithdrawn })
	if diff := cmp.Diff(reductions, fetch[query.Site](t, s, "/v1/sites/PLANTA-NORTE").Reductions, cmpopts.EquateEmpty()); diff != "" || len(reductions) != 2 {
		t.Errorf("%d reductions (-topic +API):\n%s", len(reductions), diff)
	}
}

func overviewCounts(t *testing.T, s *served) {
	o := fetch[query.Overview](t, s, "/v1/overview")
	if o.Frontiers != 40 || o.Sites != 39 || o.InsufficientData != 1 || o.NoData != 1 || o.Through.String() != "2026-05-31" {
		t.Errorf("overview: %+v", o)
	}
	for status, want := range map[string]int{"significant": o.Significant, "explained": o.Explained} {
		if got := fetch[query.Alerts](t, s, "/v1/alerts?limit=1&status="+status); got.Total != want || string(got.Alerts[0].Status) != status {
			t.Errorf("%s: the list has %d, the overview %d", status, got.Total, want)
		}
	}
	rejects := fetch[query.Rejects](t, s, "/v1/rejects")
	if r := rejects.Rejects; rejects.Total != 2 || r[0].Excerpt != "x"+strings.Repeat("ñ", 149)+"…" || r[1].Excerpt != "ff01" || !r[1].Binary {
		t.Errorf("rejects: %+v", rejects)
	}
	restated := fetch[struct{ Restatements []query.Restatement }](t, s, "/v1/restatements").Restatements
	if len(restated) != 2 || restated[1].Frontier != "Frt10010" || restated[1].VersionAfter != market.TXF {
		t.Errorf("restatements: %+v", restated)
	}
}

func filters(t *testing.T, s *served) {
	for filter, want := range map[string]string{
		"frontier=frt10009":                     "Frt10009/rolling Frt10009/monthly/2026-05",
		"site=frt10009&kind=rolling":            "Frt10009/rolling",
		"reason=field_note&month=2026-05":       "Frt10011/monthly/2026-05",
		"q=t10011&category=Comercial&kind=":     "Frt10011/rolling Frt10011/monthly/2026-05",
		"q=10009&direction=increase":            "",
		"frontier=Frt10009&category=industrial": "",
	} {
		var ids []string
		for _, v := range fetch[query.Alerts](t, s, "/v1/alerts?"+filter).Alerts {
			ids = append(ids, v.ID)
		}
		if got := strings.Join(ids, " "); got != want {
			t.Errorf("alerts?%s = %q, want %q", filter, got, want)
		}
	}
	for filter, want := range map[string]string{
		"q=frt10002": "PLANTA-NORTE ", "q=norte&basis=settled": "PLANTA-NORTE ", "basis=provisional": "",
		"status=no_baseline": "Frt10016 incomplete_days[Frt10016 2026-05-19 to 2026-05-21]Frt10040 ", "status=no_data": "Frt10040 ",
	} {
		got := ""
		for _, row := range fetch[query.Sites](t, s, "/v1/sites?"+filter).Sites {
			got += row.Site + " " + string(row.Reason)
			for _, gap := range row.Missing {
				got += "[" + gap.String() + "]"
			}
		}
		if got != want {
			t.Errorf("sites?%s = %q, want %q", filter, got, want)
		}
	}
}

func verdictsHaveTheirFigures(t *testing.T, s *served) {
	f := fetch[query.Frontier](t, s, "/v1/frontiers/frt10010?month=2026-05&lang=en")
	v, last := f.Verdicts[1], f.Days[len(f.Days)-1]
	if len(f.Days) != 210 || v.ID != "Frt10010/monthly/2026-05" || !strings.HasPrefix(v.Sentence, "Consumption for May 2026") {
		t.Fatalf("%d days, %s: %s", len(f.Days), v.ID, v.Sentence)
	}
	if f.History.MedianKWh != v.Quartiles.HistoryKWh || f.Recent.MedianKWh != v.Quartiles.RecentKWh {
		t.Errorf("the boxes %+v and %+v lack the verdict's medians %+v", f.History, f.Recent, v.Quartiles)
	}
	if last.Version != market.TXF || !slices.Equal(last.Earlier, []query.Statement{{Version: market.TX2, KWh: 2 * last.KWh}}) {
		t.Errorf("TX2 doubled the day that TXF corrects: %+v", last)
	}
	past := fetch[query.Site](t, s, "/v1/sites/planta-norte?through=2026-05-14")
	if b := past.Baseline; b.Through.String() != "2026-05-14" || b.Revision != 0 || !b.Regulatory || past.Adaptive.Regulatory || past.NextDay.MeasuredKWh == nil {
		t.Errorf("a past baseline: %+v, then %+v", b, past.NextDay)
	}
	if w := s.get("/v1/sites/frt10001/baseline"); w.Code != http.StatusNotFound || !strings.Contains(w.Body.String(), "belongs to the site PLANTA-NORTE") {
		t.Errorf("a member of a site: %d %s", w.Code, w.Body)
	}
}

func downloads(t *testing.T, s *served) {
	for path, want := range map[string]int{"/v1/sites?format=csv": 39, "/v1/sites?format=csv&limit=5": 5, "/v1/alerts?format=csv&q=10009": 2} {
		if rows, err := csv.NewReader(s.get(path).Body).ReadAll(); err != nil || len(rows) != 1+want {
			t.Errorf("%s: %d lines, %v; want a header and %d rows", path, len(rows), err, want)
		}
	}
	book, err := excelize.OpenReader(s.get("/v1/sites/planta-norte?format=xlsx").Body)
	s.Must(err)
	if diff := cmp.Diff([]string{"Baselines", "Hourly profiles", "Audit", "Reductions", "Forecast (not regulatory)", "Cover"}, book.GetSheetList()); diff != "" {
		t.Error(diff)
	}
}

func TestUsersTextStaysText(t *testing.T) {
	const note = `=HYPERLINK("x")<script>alert(1)</script>`
	codes := []string{`A/B C?D#E%2F&F=G`, `<IMG SRC=X ONERROR="ALERT(1)">`, `=1+1`, `AÑO "1"; FILENAME=X.EXE\`, `..`, `/`}
	var events []event.Event
	for _, code := range codes {
		head, date := event.Header{Frontier: code, IssuedAt: market.NewDate(2026, 1, 2).At(0)}, market.NewDate(2026, 1, 1)
		events = append(events, &event.Settlement{Header: head, Date: date, Version: market.TX2}, &event.Note{Header: head, Date: date, About: market.Works, Text: note})
	}
	s := running(t, events...)
	for _, code := range codes {
		segment := url.PathEscape(" " + strings.ToLower(code)) // the space is ignored, and keeps ".." a code
		if got := fetch[baseline.Result](t, s, "/v1/sites/"+segment+"/baseline").Site; got != code {
			t.Errorf("site %q, want %q", got, code)
		}
		if got := fetch[query.Sites](t, s, "/v1/sites?q="+url.QueryEscape(strings.ToLower(code))).Sites; !slices.ContainsFunc(got, func(r query.SiteRow) bool { return r.Site == code }) {
			t.Errorf("a search for %q finds %v", code, got)
		}
		path := "/v1/frontiers/" + segment
		if got := fetch[query.Frontier](t, s, path).Notes[0].Text; got != note || strings.Contains(s.get(path).Body.String(), "<") {
			t.Errorf("%s: the note is %q, or markup is not escaped", path, got)
		}
		w := s.get(path + "?format=csv")
		if header := w.Header().Get("Content-Disposition"); !regexp.MustCompile(`^attachment; filename=[a-z0-9-]+\.csv$`).MatchString(header) {
			t.Errorf("%s: Content-Disposition: %s", path, header)
		}
		rows, err := csv.NewReader(w.Body).ReadAll()
		s.Must(err)
		if cells := slices.Concat(rows...); slices.ContainsFunc(cells, func(c string) bool { return strings.HasPrefix(c, "=") }) || !slices.Contains(cells, "'"+note) {
			t.Errorf("%s: a cell is a formula, or the note is lost: %q", path, cells)
		}
		book, err := excelize.OpenReader(s.get(path + "?format=xlsx").Body)
		s.Must(err)
		text, _ := book.GetCellValue("Notes", "D2")
		if formula, _ := book.GetCellFormula("Notes", "D2"); text != note || formula != "" {
			t.Errorf("%s: the workbook has %q and the formula %q", path, text, formula)
		}
	}
}
