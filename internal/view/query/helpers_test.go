package query

import (
	"context"
	"fmt"
	"slices"
	"testing"

	"go.uber.org/zap"

	"lineabase/internal/event"
	"lineabase/internal/journal"
	"lineabase/internal/market"
	"lineabase/internal/node"
	"lineabase/internal/node/store"
	"lineabase/internal/pipeline"
)

const partitions = 6

var last = market.NewDate(2026, 5, 31)

// fake is a node without Kafka: a real store, and a say in who owns what.
type fake struct {
	store  *store.Store
	owned  []int
	owners map[int]string
}

func (f *fake) Partitions() (int, []int, error)                { return partitions, f.owned, nil }
func (f *fake) Owners(context.Context) (map[int]string, error) { return f.owners, nil }

func (f *fake) View(partition int, use func(*pipeline.View) error) error {
	if !slices.Contains(f.owned, partition) {
		return node.ErrUnavailable
	}
	snapshot := f.store.Snapshot(partition)
	defer snapshot.Close()
	view, err := pipeline.OpenView(snapshot, partition, partitions)
	if err != nil {
		return err
	}
	return use(view)
}

func code(n int) string { return fmt.Sprintf("Frt%06d", n) }

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// generated returns a node that owns every partition. One frontier in alertEvery
// has 210 days and triples in the last 30, which is a rolling alert; the others have one day.
func generated(t testing.TB, frontiers, alertEvery int) *fake {
	s, err := store.Open(t.TempDir(), zap.NewNop())
	must(t, err)
	t.Cleanup(func() { must(t, s.Close()) })
	f := &fake{store: s}
	for partition := range partitions {
		state := s.Partition(partition)
		p, err := pipeline.Open(state, pipeline.Config{Partition: partition, Partitions: partitions, CacheBytes: 256 << 20})
		must(t, err)
		for n := range frontiers {
			if journal.Home(code(n), partitions) != partition {
				continue
			}
			for date := last; date == last || n%alertEvery == 0 && date > last-210; date-- {
				day := &event.Settlement{Header: event.Header{Frontier: code(n)}, Date: date, Version: market.TX2, Hours: market.Hours{1000}}
				if date > last-30 {
					day.Hours[1] = 2000
				}
				must(t, p.Event(day))
			}
		}
		p.Position.Tick = 1
		_, err = p.Tick(t.Context(), pipeline.Discard{})
		must(t, err)
		must(t, p.Save())
		state.Close()
		f.owned = append(f.owned, partition)
	}
	return f
}
