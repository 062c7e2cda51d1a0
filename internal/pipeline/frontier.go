package pipeline

import (
	"unsafe"

	"lineabase/internal/event"
	"lineabase/internal/journal"
	"lineabase/internal/market"
	"lineabase/internal/portfolio"
	"lineabase/internal/window"
	"lineabase/internal/wire"
)

// frontier is a frontier in the partition that owns it, or the copy of it in the partition that owns its site.
type frontier struct {
	entry
	open           *openDay
	pages          []*page     // ordered by date
	saved          market.Span // the store has no page of it outside these days
	recent         market.Date // its row has the days from this one; the others are under keyEarlier
	earlierChanged bool
	listed         bool            // in Pipeline.days.frontiers
	counted        bool            // isCopy and reach are known
	isCopy         bool            // its home is another partition
	reach          portfolio.Reach // as the census has it
	mark           *frontierMark
	markedAfter    int // the Pipeline.ticks for which mark holds
	window.Frontier
}

func (f *frontier) append(b []byte) []byte {
	facts := journal.Entries{Bytes: f.Days.AppendRuns(b, market.Span{From: max(f.recent, market.FirstDate), To: market.Always.To})}
	f.Each(facts.Event)
	return facts.Bytes
}

func (f *frontier) read(in *wire.Reader) {
	f.Code = f.name
	f.Days.Read(in)
	decoder := journal.Decoder{Known: func([]byte) string { return f.Code }}
	err := decoder.Entries(in.Take(in.Len()), journal.Events(func(e event.Event) error {
		fact, ok := e.(event.Fact)
		if !ok {
			return wire.ErrMalformed
		}
		f.Merge(fact)
		return nil
	}))
	if err != nil {
		in.Fail()
	}
}

// recentDays is how many days stay in a frontier's row when the earlier ones are moved out. That is done when the
// row has twice as many. A new day, and most settlements, thus rewrite a short value, however long the history.
const recentDays = 64

func (p *Pipeline) loadEarlier(f *frontier) (err error) {
	if !f.Days.RecordedExtent().Empty() {
		_, err = load(p.store, key(keyEarlier, f.Code), func(in *wire.Reader) {
			f.recent = market.Date(in.Uint())
			f.Days.Read(in)
		})
	}
	f.saved = f.Days.RecordedExtent()
	return err
}

func (p *Pipeline) saveEarlier(f *frontier) {
	if days := f.Days.RecordedExtent(); days.To-max(days.From, f.recent) >= 2*recentDays {
		f.recent, f.earlierChanged = days.To-recentDays+1, true
	}
	if f.earlierChanged {
		k := append(append(p.scratch[:0], keyEarlier), f.Code...)
		p.scratch, f.earlierChanged = f.Days.AppendRuns(wire.Uint(k, f.recent), market.Span{From: market.FirstDate, To: f.recent - 1}), false
		p.store.Set(k, p.scratch[len(k):])
	}
}

func (f *frontier) size() int {
	return int(unsafe.Sizeof(*f)) + f.Days.Size() + openDayBytes + pageBytes + f.Size()
}
