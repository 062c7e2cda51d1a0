// Package notify tests the notifications of real processors, with receivers on loopback.
package notify

import (
	"encoding/json"
	"fmt"
	"io"
	"maps"
	"net/http"
	"net/http/httptest"
	"os"
	"slices"
	"sync"
	"testing"

	"lineabase/internal/event"
	"lineabase/internal/market"
	"lineabase/internal/testenv/rig"
)

func TestMain(m *testing.M) { os.Exit(rig.Main(m)) }

const page = "https://lineabase.example.invalid"

var may = market.NewMonth(2026, 5)

// settled returns a frontier's settlements of the months from first to last, with about the same energy in every hour.
// The energy varies a little from hour to hour, or the meter would look stuck.
func settled(frontier string, first, last market.Month, version market.Version, hourly market.Wh) (events []event.Event) {
	for date := first.First(); date <= last.Last(); date++ {
		s := &event.Settlement{Header: event.Header{Frontier: frontier, IssuedAt: 1}, Date: date, Version: version}
		for h := range s.Hours {
			s.Hours[h] = hourly + market.Wh((h+int(date))%4)
		}
		events = append(events, s)
	}
	return events
}

// deviating returns a constant year, whose band has no width, and a month 20% above it: an alert for that month, and no rolling one.
func deviating(frontier string, month market.Month) []event.Event {
	return append(settled(frontier, month-12, month-1, market.TX2, 1000), settled(frontier, month, month, market.TX2, 1200)...)
}

func monthly(frontier string, month market.Month) string {
	return fmt.Sprintf("%s/monthly/%s", frontier, month)
}

type result struct {
	ID, Status, Sentence, URL string
	Revision                  int64
}

// receiver is a webhook that keeps the requests that it accepts.
type receiver struct {
	*httptest.Server
	t        *testing.T
	mu       sync.Mutex
	answer   func(*http.Request, []byte) int
	accepted [][]byte
}

func newReceiver(t *testing.T) *receiver {
	r := &receiver{t: t}
	r.answers(http.StatusNoContent)
	r.Server = httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, request *http.Request) {
		body, err := io.ReadAll(request.Body)
		if err != nil {
			return // the node was killed
		}
		r.mu.Lock()
		answer := r.answer
		r.mu.Unlock()
		code := answer(request, body)
		if code/100 == 2 {
			r.keep(body)
		}
		w.WriteHeader(code)
	}))
	t.Cleanup(r.Close)
	return r
}

func (r *receiver) keep(body []byte) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.accepted = append(r.accepted, body)
}

func (r *receiver) answers(code int) { r.handles(func(*http.Request, []byte) int { return code }) }

func (r *receiver) handles(answer func(*http.Request, []byte) int) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.answer = answer
}

// listed returns one list of every accepted request, in their order.
func listed[T any](r *receiver, list string) (all []T) {
	r.mu.Lock()
	defer r.mu.Unlock()
	for _, body := range r.accepted {
		var lists map[string]json.RawMessage
		var items []T
		if json.Unmarshal(body, &lists) != nil || json.Unmarshal(lists[list], &items) != nil || items == nil {
			r.t.Fatalf("no list of %s in %s", list, body)
		}
		all = append(all, items...)
	}
	return all
}

// await waits until either list has had an id in a status.
func (r *receiver) await(id, status string) (found result) {
	r.t.Helper()
	rig.Eventually(r.t, fmt.Sprintf("the webhook has %s as %s", id, status), func() bool {
		return slices.ContainsFunc(append(listed[result](r, "alerts"), listed[result](r, "anomalies")...), func(got result) bool {
			found = got
			return got.ID == id && got.Status == status
		})
	})
	return found
}

// awaitSent waits until every alert of what was published has been sent or passed over.
func awaitSent(t *testing.T, c *rig.Cluster, n *rig.Node) {
	t.Helper()
	n.AwaitCaughtUp()
	ends, err := c.Client.Offsets(t.Context(), c.Client.Topic("alerts"))
	c.Must(err)
	rig.Eventually(t, "the cursors are at the topic's end", func() bool {
		committed, err := c.Client.Committed(t.Context(), slices.Collect(maps.Keys(ends)))
		c.Must(err)
		for p, held := range ends {
			if committed[p] < held.End {
				return false
			}
		}
		return true
	})
}
