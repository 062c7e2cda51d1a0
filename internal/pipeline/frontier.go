package pipeline

import (
	"unsafe"

	"lineabase/internal/event"
	"lineabase/internal/journal"
	"lineabase/internal/market"
	"lineabase/internal/window"
	"lineabase/internal/wire"
)

// frontier is a frontier at its home, or its copy at its site's.
type frontier struct {
	entry
	open        *openDay
	pages       []*page     // ordered by date
	saved       market.Span // the store has no page of it outside these days
	listed      bool        // in Pipeline.days.frontiers
	mark        *frontierMark
	markedAfter int // the Pipeline.ticks for which mark holds
	window.Frontier
}

func (f *frontier) append(b []byte) []byte {
	facts := journal.Entries{Bytes: f.Days.Append(b, market.Always)}
	if f.Description.Frontier != "" {
		facts.Event(&f.Description)
	}
	for i := range f.Disconnections {
		facts.Event(&f.Disconnections[i])
	}
	for i := range f.Notes {
		facts.Event(&f.Notes[i])
	}
	for i := range f.Bills {
		facts.Event(&f.Bills[i])
	}
	return facts.Bytes
}

func (f *frontier) read(in *wire.Reader) {
	f.Code = f.name
	f.Days.Read(in)
	f.saved = f.Days.Extent()
	decoder := journal.Decoder{Known: func([]byte) string { return f.Code }}
	err := decoder.Entries(in.Take(in.Len()), journal.Events(func(e event.Event) error {
		f.merge(e)
		return nil
	}))
	if err != nil {
		in.Fail()
	}
}

// merge takes any event but a reading or a settlement, and reports whether it won.
func (f *frontier) merge(e event.Event) bool {
	switch e := e.(type) {
	case *event.Frontier:
		return f.Describe(e)
	case *event.Disconnection:
		return f.AddDisconnection(e)
	case *event.Note:
		return f.AddNote(e)
	case *event.Bill:
		return f.AddBill(e)
	}
	return false
}

func (f *frontier) size() int {
	const factBytes = 96
	size := int(unsafe.Sizeof(*f)) + f.Days.Size() + openDayBytes + pageBytes + factBytes*(len(f.Disconnections)+len(f.Notes)+len(f.Bills))
	for _, note := range f.Notes {
		size += len(note.Text)
	}
	return size
}
