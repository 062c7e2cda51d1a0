package folder_test

import (
	"context"
	"encoding/json"
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"go.uber.org/zap"

	"lineabase/internal/config"
	"lineabase/internal/files/meterfile"
	"lineabase/internal/market"
	"lineabase/internal/method/baseline"
	"lineabase/internal/method/deviation"
	"lineabase/internal/replay"
	"lineabase/internal/testenv"
	"lineabase/internal/testenv/rig"
	"lineabase/internal/view/folder"
	"lineabase/internal/view/query"
	"lineabase/internal/view/web"
)

type served struct {
	*testing.T
	dir     string
	handler http.Handler
}

func (s served) must(err error) {
	s.Helper()
	if err != nil {
		s.Fatal(err)
	}
}

func serve(t *testing.T, dir string, access web.Access) served {
	s := served{T: t, dir: dir}
	f, err := folder.Open(t.Context(), folder.Config{Paths: []string{dir}, Settings: config.Default()})
	s.must(err)
	ctx, stop := context.WithCancel(t.Context())
	done := make(chan struct{})
	go func() {
		defer close(done)
		f.Follow(ctx, func(string) {})
	}()
	t.Cleanup(func() { stop(); <-done })
	s.handler = web.Over(f, f.Queries(), access, zap.NewNop()).Handler()
	return s
}

func (s served) do(method, path, body string, headers ...string) *httptest.ResponseRecorder {
	r, w := httptest.NewRequest(method, "http://localhost"+path, strings.NewReader(body)), httptest.NewRecorder()
	for i := 0; i < len(headers); i += 2 {
		r.Header.Add(headers[i], headers[i+1])
	}
	s.handler.ServeHTTP(w, r)
	return w
}

func get[T any](s served, path string) (value T) {
	s.Helper()
	if w := s.do(http.MethodGet, path, ""); w.Code != http.StatusOK || json.Unmarshal(w.Body.Bytes(), &value) != nil {
		s.Fatalf("%s: %d %s", path, w.Code, w.Body)
	}
	return value
}

// writeDays writes a file of frontier A's days, each with the same energy in every hour.
func (s served) writeDays(name, version string, span market.Span, hourly int) {
	text := "frontier,date,version"
	for hour := range 24 {
		text += fmt.Sprintf(",h%02d", hour)
	}
	for date := span.From; date <= span.To; date++ {
		text += fmt.Sprintf("\nA,%s,%s%s", date, version, strings.Repeat(fmt.Sprint(",", hourly), 24))
	}
	s.must(os.WriteFile(filepath.Join(s.dir, name), []byte(text+"\n"), 0o600))
}

var may = market.Span{From: market.NewDate(2026, 5, 1), To: market.NewDate(2026, 5, 31)}

const alert = "A/monthly/2026-05"

// tripled is a folder in which A uses 1 kWh an hour for 13 months, and then 3 in May.
func tripled(t *testing.T) string {
	s := served{T: t, dir: t.TempDir()}
	s.writeDays("history.csv", "TX2", market.Ending(may.From-1, 400), 1)
	s.writeDays("may.csv", "TX2", may, 3)
	return s.dir
}

type history struct {
	Publications []struct{ Result deviation.Verdict }
	Reviews      []query.Review
}

func TestItAnswersAsTheReplayerDoes(t *testing.T) {
	dir := filepath.Join(testenv.Root(), "examples", "xm-folder")
	s, book := serve(t, dir, web.Access{}), replay.NewBook(replay.Filter{})
	_, err := meterfile.Read(t.Context(), []string{dir}, meterfile.Options{}, book.Add)
	s.must(err)
	baselines, err := book.Baselines(t.Context(), config.Default(), replay.BaselineQuery{})
	if s.must(err); get[query.Sites](s, "/v1/sites").Total != len(baselines) {
		t.Errorf("the list does not have %d sites", len(baselines))
	}
	for _, want := range baselines {
		if diff := cmp.Diff(want, get[baseline.Result](s, "/v1/sites/"+want.Site+"/baseline")); diff != "" {
			t.Error(diff)
		}
	}
	books := [2]*replay.Book{replay.NewBook(replay.Filter{}.UpTo(market.TX2)), replay.NewBook(replay.Filter{}.UpTo(market.TXF))}
	for _, b := range books {
		_, err := meterfile.Read(t.Context(), []string{dir}, meterfile.Options{}, b.Add)
		s.must(err)
	}
	want, err := replay.Compare(t.Context(), config.Default(), books[0], books[1], replay.DiffQuery{})
	s.must(err)
	if got := get[struct{ Summary replay.Summary }](s, "/v1/diff?from=tx2&to=TXF").Summary; got != want.Summary || got.DaysRestated == 0 {
		t.Errorf("the comparison is %+v, want %+v", got, want.Summary)
	}
	if got := get[struct{ Restatements []query.Restatement }](s, "/v1/restatements").Restatements; len(got) == 0 {
		t.Error("no restatement was found, although the files are read with the highest version first")
	}
}

func TestItFollowsTheFolderAndKeepsTheLastGoodResults(t *testing.T) {
	s := serve(t, tripled(t), web.Access{})
	standing := func() int { return get[query.Alerts](s, "/v1/alerts?kind=monthly").Total }
	problem := func() string { return get[struct{ Files web.Files }](s, "/v1/about").Files.Problem }
	if standing() != 1 {
		t.Fatal("May is no alert")
	}
	s.writeDays("txf.csv", "TXF", may, 1)
	text, err := os.ReadFile(filepath.Join(s.dir, "txf.csv"))
	s.must(err)
	s.must(os.WriteFile(filepath.Join(s.dir, "txf.csv"), text[:len(text)-20], 0o600))
	rig.Eventually(t, "the half-written file is named", func() bool { return strings.Contains(problem(), "txf.csv:32") })
	if said := get[struct{ Files web.Files }](s, "/v1/about?lang=es").Files.Problem; !strings.Contains(said, "txf.csv:32: la fila tiene") {
		t.Errorf("in Spanish, the problem is %q", said)
	}
	if standing() != 1 || get[struct {
		CaughtUp bool `json:"caught_up"`
	}](s, "/v1/status").CaughtUp {
		t.Error("the last good results are gone, or the server says that it has caught up")
	}
	s.writeDays("txf.csv", "TXF", may, 1)
	rig.Eventually(t, "the whole file is read", func() bool { return standing() == 0 && problem() == "" })
	h := get[history](s, "/v1/history?id="+alert).Publications
	if len(h) != 2 || h[0].Result.Status != deviation.Significant || h[1].Result.Status != deviation.Normal {
		t.Errorf("the history is %+v", h)
	}
	hours := get[query.Hours](s, "/v1/frontiers/a/hours?from=2026-05-30&to=2026-06-02").Days
	if len(hours) != 2 || hours[1].Version != market.TXF || *hours[1].KWh[23] != 1 || !hours[1].Complete {
		t.Errorf("the hours are %+v", hours)
	}
	s.must(os.Remove(filepath.Join(s.dir, "txf.csv")))
	rig.Eventually(t, "a removed file is forgotten", func() bool { return standing() == 1 })
}

func TestWritesAreGuardedAndSurviveARestart(t *testing.T) {
	const review = `{"id":"a/MONTHLY/2026-05","state":"closed","by":"someone else","outcome":"=1+1","text":"línea \"uno\",\ndos"}`
	dir, asJSON := tripled(t), []string{"Content-Type", "application/json"}
	proxy := append([]string{"X-User", "An analyst", "Authorization", "Bearer secret"}, asJSON...)
	s := serve(t, dir, web.Access{AllowWrites: true, Token: "secret", UserHeader: "X-User"})
	for name, c := range map[string]struct {
		server  served
		body    string
		headers []string
		status  int
	}{
		"writes are off by default": {serve(t, dir, web.Access{}), review, asJSON, http.StatusForbidden},
		"no token":                  {s, review, asJSON, http.StatusUnauthorized},
		"no name from the proxy":    {s, review, proxy[2:], http.StatusForbidden},
		"two names":                 {s, review, append(proxy[:2:2], proxy...), http.StatusForbidden},
		"a form":                    {s, review, proxy[:4], http.StatusUnsupportedMediaType},
		"another site":              {s, review, append([]string{"Origin", "http://elsewhere.invalid"}, proxy...), http.StatusForbidden},
		"an id of nothing":          {s, `{"id":"A","state":"open"}`, proxy, http.StatusBadRequest},
		"an unknown state":          {s, `{"id":"A/rolling","state":"done"}`, proxy, http.StatusBadRequest},
		"too much":                  {s, `{"text":"` + strings.Repeat("x", 40_000) + `"}`, proxy, http.StatusBadRequest},
	} {
		if w := c.server.do(http.MethodPost, "/v1/reviews", c.body, c.headers...); w.Code != c.status {
			t.Errorf("%s: %d %s, want %d", name, w.Code, w.Body, c.status)
		}
	}
	for _, post := range [][2]string{
		{"/v1/reviews", `{"id":"A/monthly/2026-05","state":"assigned"}`}, {"/v1/reviews", review},
		{"/v1/notes", `{"frontier":"A","date":"2026-05-02","kind":"load_increase"}`},
	} {
		if w := s.do(http.MethodPost, post[0], post[1], proxy...); w.Code != http.StatusOK {
			t.Fatalf("%s: %d %s", post[1], w.Code, w.Body)
		}
	}
	if w := s.do(http.MethodGet, "/v1/alerts?kind=monthly", "", proxy[:4]...); !strings.Contains(w.Body.String(), `"reason":"field_note","direction"`) {
		t.Errorf("the note does not explain the alert at once: %.400s", w.Body)
	}
	if text, _ := os.ReadFile(filepath.Join(dir, "lineabase-reviews.csv")); strings.Contains(string(text), ",=1+1") {
		t.Errorf("a spreadsheet would run the outcome as a formula:\n%s", text)
	}

	again := serve(t, dir, web.Access{})
	reviews := get[history](again, "/v1/history?id="+alert).Reviews
	if len(reviews) != 2 || reviews[0].State != "assigned" {
		t.Fatalf("after a restart the reviews are %+v", reviews)
	}
	if want := (query.Review{State: "closed", Outcome: "=1+1", By: "An analyst", Text: "línea \"uno\",\ndos", IssuedAt: reviews[1].IssuedAt}); reviews[1] != want {
		t.Errorf("got %+v, want %+v", reviews[1], want)
	}
	if got := get[query.Alerts](again, "/v1/alerts?kind=monthly").Alerts; len(got) != 1 || got[0].Status != deviation.Explained {
		t.Errorf("after a restart the alerts are %+v", got)
	}
}
