package query

import (
	"context"
	"encoding/json"
	"errors"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"lineabase/internal/market"
	"lineabase/internal/pipeline"
	"lineabase/internal/window"
)

// peer serves a node's answers as package web does, and counts the requests.
func peer(t *testing.T, f *fake, requests *atomic.Int32) string {
	s := New(f, "")
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		requests.Add(1)
		answer, err := s.Answer(r.Context(), strings.TrimPrefix(r.URL.Path, PeerPath), r.URL.Query())
		if err != nil {
			w.WriteHeader(http.StatusServiceUnavailable)
			answer = map[string]string{"error": err.Error()}
		}
		must(t, json.NewEncoder(w).Encode(answer))
	}))
	t.Cleanup(server.Close)
	return server.URL
}

func TestPagesCoverTheListOnceInBothDirections(t *testing.T) {
	const frontiers = 700 // more than a partition keeps before it trims
	whole := generated(t, frontiers, 100)
	other := peer(t, &fake{store: whole.store, owned: []int{3, 4, 5}}, new(atomic.Int32))
	s := New(&fake{whole.store, []int{0, 1, 2}, map[int]string{3: other, 4: other, 5: other}}, "")
	for _, limit := range []int{15, 350, 1000} {
		paging, seen := Paging{Limit: limit}, 0
		var pages []Sites
		for more := true; more; more = paging.Cursor != "" {
			page, err := s.Sites(t.Context(), SiteFilter{Paging: paging})
			must(t, err)
			for i, row := range page.Sites {
				if row.Site != code(seen) || page.Offset+i != seen || page.Total != frontiers {
					t.Fatalf("limit %d: row %d is %s, in %+v", limit, seen, row.Site, page.Page)
				}
				seen++
			}
			pages = append(pages, page)
			paging.Cursor, _ = ParseCursor(page.Next)
		}
		if seen != frontiers || pages[0].Previous != "" {
			t.Fatalf("limit %d: %d rows, from %+v", limit, seen, pages[0].Page)
		}
		for i, page := range pages[1:] {
			cursor, _ := ParseCursor(page.Previous)
			back, err := s.Sites(t.Context(), SiteFilter{Paging: Paging{limit, cursor, true}})
			if diff := cmp.Diff(pages[i], back); err != nil || diff != "" {
				t.Fatalf("limit %d, back to page %d: %v\n%s", limit, i, err, diff)
			}
		}
	}
}

func TestListIsWholeOrFails(t *testing.T) {
	whole := generated(t, 30, 10)
	var requests atomic.Int32
	// This peer has lost partition 5 and believes that its asker has it.
	confused := &fake{store: whole.store, owners: map[int]string{}}
	confused.owners[5] = peer(t, confused, &requests)
	gone := httptest.NewServer(nil)
	gone.Close()
	answering := func(handler http.HandlerFunc) string {
		server := httptest.NewServer(handler)
		t.Cleanup(server.Close)
		return server.URL
	}
	for says, owner := range map[string]string{
		"no owner now":           "",
		"being moved or rebuilt": confused.owners[5],
		"did not answer":         gone.URL,
		"for 0 partitions of 1":  answering(func(w http.ResponseWriter, _ *http.Request) { _, _ = w.Write([]byte("[]")) }),
		"302 Found": answering(func(w http.ResponseWriter, r *http.Request) {
			http.Redirect(w, r, confused.owners[5], http.StatusFound)
		}),
	} {
		s := New(&fake{whole.store, []int{0, 1, 2, 3, 4}, map[int]string{5: owner}}, "")
		list, err := s.Alerts(t.Context(), AlertFilter{Paging: Paging{Limit: 10}})
		if !errors.Is(err, ErrUnavailable) || !strings.Contains(err.Error(), says) || len(list.Alerts) > 0 {
			t.Errorf("want %q, got %d alerts and %v", says, len(list.Alerts), err)
		}
	}
	if requests.Load() != 1 {
		t.Errorf("%d requests reached the peer, want 1: none is passed on or redirected", requests.Load())
	}
}

func TestQueryWaitsForACore(t *testing.T) {
	s := New(generated(t, 1, 1), "")
	for s.cores.TryAcquire(1) {
		continue
	}
	ctx, cancel := context.WithTimeout(t.Context(), 10*time.Millisecond)
	defer cancel()
	if _, err := s.Overview(ctx); !errors.Is(err, context.DeadlineExceeded) {
		t.Errorf("with every core taken: %v", err)
	}
	s.cores.Release(1)
	if o, err := s.Overview(t.Context()); err != nil || o.Sites != 1 || o.Significant != 1 {
		t.Errorf("with one free: %+v, %v", o, err)
	}
}

func TestBoxByHand(t *testing.T) {
	// Nine days make three classes of width 30, with 5, 2 and 2 days:
	// Q1 = 10 + 2.25/5·30, Q2 = 10 + 4.5/5·30, Q3 = 40 + (6.75 − 5)/2·30.
	var f window.Frontier
	for i, kwh := range []market.Wh{10, 12, 20, 25, 39, 40, 60, 70, 100} {
		f.Days.Set(last-market.Date(i), window.Day{Wh: 1000 * kwh})
	}
	if diff := cmp.Diff(&Box{last - 29, last, 9, 10, 23.5, 37, 66.25, 100}, box(&f, market.Ending(last, 30))); diff != "" {
		t.Error(diff)
	}
	if got := box(&f, market.Ending(last-30, 180)); got != nil {
		t.Errorf("a stretch with no day has the box %+v", got)
	}
}

func TestRestatedDaysJoinInRuns(t *testing.T) {
	day := func(frontier string, date market.Date, version market.Version) pipeline.Restatement {
		return pipeline.Restatement{Frontier: frontier, Date: date, VersionBefore: market.TX2, VersionAfter: version, Before: 1000, After: 1500}
	}
	type run struct {
		frontier      string
		from, to      market.Date
		before, after float64
	}
	var got []run
	for _, r := range runs([]pipeline.Restatement{
		day("A", 2, market.TXR), day("B", 6, market.TXF), day("A", 1, market.TXR), day("A", 4, market.TXR), day("A", 5, market.TXF),
	}) {
		got = append(got, run{r.Frontier, r.From, r.To, r.BeforeKWh, r.AfterKWh})
	}
	if want := []run{{"A", 1, 2, 2, 3}, {"A", 4, 4, 1, 1.5}, {"A", 5, 5, 1, 1.5}, {"B", 6, 6, 1, 1.5}}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}
