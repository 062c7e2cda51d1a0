package folder_test

import (
	"net/http"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"lineabase/internal/market"
	"lineabase/internal/view/query"
	"lineabase/internal/view/web"
)

func (s served) write(name, text string) {
	s.must(os.WriteFile(filepath.Join(s.dir, name), []byte(text), 0o600))
}

func (s served) wantAlerts(parameters string, want ...string) {
	s.Helper()
	var got []string
	for _, v := range get[query.Alerts](s, "/v1/alerts?"+parameters).Alerts {
		got = append(got, v.ID)
	}
	if !slices.Equal(got, want) {
		s.Errorf("%s: got %q, want %q", parameters, got, want)
	}
}

func TestAlertsAreRankedBySizeAndFilteredByReview(t *testing.T) {
	s := served{T: t, dir: tripled(t)}
	for _, name := range []string{"history.csv", "may.csv"} { // B is like A, but uses 9 kWh an hour in May
		text, err := os.ReadFile(filepath.Join(s.dir, name))
		s.must(err)
		s.write("b-"+name, strings.NewReplacer("\nA,", "\nB,", ",3", ",9").Replace(string(text)))
	}
	// The rolling alerts are through 31 May: a review of 1 May is 30 days old and holds, and one of 30 April has lapsed.
	s.write("reviews.csv", `id,state,issued_at
A/monthly/2026-05,assigned,2026-01-01T00:00:00-05:00
A/rolling,closed,2026-05-01T00:00:00-05:00
B/rolling,closed,2026-04-30T23:59:00-05:00
`)
	s = serve(t, s.dir, web.Access{})
	s.wantAlerts("kind=monthly", alert, "B/monthly/2026-05")
	s.wantAlerts("kind=monthly&sort=size", "B/monthly/2026-05", alert)
	s.wantAlerts("review=assigned", alert)
	s.wantAlerts("review=closed", "A/rolling")
	s.wantAlerts("review=open", "B/rolling", "B/monthly/2026-05")
}

func TestAFeedThatStoppedIsListedOnceAndFirstAndCanBeReviewed(t *testing.T) {
	s := served{T: t, dir: t.TempDir()}
	s.writeDays("a.csv", "TX2", market.Ending(may.To, 120), 1)
	text, err := os.ReadFile(filepath.Join(s.dir, "a.csv"))
	s.must(err)
	early, _, _ := strings.Cut(string(text), "A,2026-05-25")
	for _, code := range "BCDEFGHIJKLMNOPQRSTU" {
		s.write(string(code)+"-stopped.csv", strings.ReplaceAll(early, "\nA,", "\n"+string(code)+","))
	}
	s.write("zeros.csv", strings.ReplaceAll(regexp.MustCompile(`(?m)^(A,2026-05-2[89],TX2).*`).ReplaceAllString(string(text), "$1"+strings.Repeat(",0", 24)), "\nA,", "\nZ,"))
	s = serve(t, s.dir, web.Access{AllowWrites: true})
	const outage = "*/silent/2026-05-25T00"
	got := get[query.Anomalies](s, "/v1/anomalies?review=open&sort=size").Anomalies
	if len(got) != 2 || got[0].ID != outage || got[1].Frontier != "Z" || got[1].SizeKWh != 48 {
		t.Fatalf("got %+v", got)
	}
	if w := s.do(http.MethodPost, "/v1/reviews", `{"id":"`+outage+`","state":"closed","outcome":"modem"}`, "Content-Type", "application/json"); w.Code != http.StatusOK {
		t.Fatal(w.Body)
	}
	for _, s := range []served{s, serve(t, s.dir, web.Access{})} { // and after a restart
		if got = get[query.Anomalies](s, "/v1/anomalies?review=closed").Anomalies; len(got) != 1 || got[0].Review.Outcome != "modem" {
			t.Errorf("closed: %+v", got)
		}
		if counts := get[query.Overview](s, "/v1/overview"); counts.Sites != 22 {
			t.Errorf("the review changed the portfolio: %+v", counts)
		}
	}
}
