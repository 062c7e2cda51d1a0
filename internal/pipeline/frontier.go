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
	open        *openDay
	pages       []*page         // ordered by date
	saved       market.Span     // the store has no page of it outside these days
	listed      bool            // in Pipeline.days.frontiers
	counted     bool            // isCopy and reach are known
	isCopy      bool            // its home is another partition
	reach       portfolio.Reach // as the census has it
	mark        *frontierMark
	markedAfter int // the Pipeline.ticks for which mark holds
	window.Frontier
}

func (f *frontier) append(b []byte) []byte {
	facts := journal.Entries{Bytes: f.Days.AppendAll(b)}
	f.Each(facts.Event)
	return facts.Bytes
}

func (f *frontier) read(in *wire.Reader) {
	f.Code = f.name
	f.Days.Read(in)
	f.saved = f.Days.RecordedExtent()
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

func (f *frontier) size() int {
	return int(unsafe.Sizeof(*f)) + f.Days.Size() + openDayBytes + pageBytes + f.Size()
}
