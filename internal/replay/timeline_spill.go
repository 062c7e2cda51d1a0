package replay

import (
	"bufio"
	"cmp"
	"container/heap"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"iter"
	"os"

	"lineabase/internal/event"
	"lineabase/internal/market"
	"lineabase/internal/wire"
)

const runLength = 1 << 17

// spill is a temporary file of sorted runs of entries. Its first error ends the merge.
type spill struct {
	file *os.File
	ends []int64 // of each run
	size int64
	err  error
}

func (s *spill) write(entries []entry) {
	if s.file == nil && s.err == nil {
		if s.file, s.err = os.CreateTemp("", "lineabase-*"); s.err == nil {
			_ = os.Remove(s.file.Name()) // where an open file can be deleted, even a killed process leaves nothing behind
		}
	}
	if s.err != nil {
		return
	}
	var run, b []byte
	for _, e := range entries {
		head := e.Head()
		b = append(wire.Int(wire.Int(wire.Int(b[:0], e.at), head.IssuedAt), len(head.Frontier)), head.Frontier...)
		b = event.AppendLater(event.AppendBody(append(b, byte(e.Kind())), e.Event, new(int64)), e.Event)
		if name := event.CategoryName(e.Event); name != "" {
			b = wire.String(b, name)
		}
		run = append(binary.AppendUvarint(run, uint64(len(b))), b...)
	}
	_, s.err = s.file.Write(run)
	s.size += int64(len(run))
	s.ends = append(s.ends, s.size)
}

func (s *spill) close() {
	if s.file != nil {
		s.file.Close()
		_ = os.Remove(s.file.Name())
	}
}

func readEntry(r *bufio.Reader) (entry, error) {
	size, err := binary.ReadUvarint(r)
	if err != nil {
		return entry{}, err
	}
	b := make([]byte, size)
	if _, err := io.ReadFull(r, b); err != nil {
		return entry{}, err
	}
	in := wire.NewReader(b)
	at, head := market.Instant(in.Int()), event.Header{IssuedAt: market.Instant(in.Int())}
	head.Frontier = string(in.Take(int(in.Int())))
	e := new(event.BodyReader).Read(&in, event.Kind(in.Byte()), head)
	if in.Err() == nil {
		event.ReadLater(&in, e)
	}
	if f, ok := e.(*event.Frontier); ok && in.Len() > 0 {
		f.CategoryName = in.Text()
	}
	return entry{at, e}, in.Err()
}

// cursor is the next entry of a run.
type cursor struct {
	entry
	run  int
	next func() (entry, error)
}

type cursors []*cursor

func (c cursors) Len() int      { return len(c) }
func (c cursors) Swap(i, j int) { c[i], c[j] = c[j], c[i] }
func (c cursors) Less(i, j int) bool {
	return cmp.Or(compareEntries(c[i].entry, c[j].entry), cmp.Compare(c[i].run, c[j].run)) < 0
}
func (c *cursors) Push(x any) { *c = append(*c, x.(*cursor)) }
func (c *cursors) Pop() (last any) {
	last, *c = (*c)[len(*c)-1], (*c)[:len(*c)-1]
	return last
}

// merge yields the entries of the runs and of a last one in memory, in order.
func (s *spill) merge(last []entry) iter.Seq2[entry, error] {
	return func(yield func(entry, error) bool) {
		var open cursors
		err := s.err
		advance := func(c *cursor) {
			var fault error
			if c.entry, fault = c.next(); fault == nil {
				heap.Push(&open, c)
			} else if !errors.Is(fault, io.EOF) {
				err = cmp.Or(err, fault)
			}
		}
		var start int64
		for run, end := range s.ends {
			r := bufio.NewReader(io.NewSectionReader(s.file, start, end-start))
			advance(&cursor{run: run, next: func() (entry, error) { return readEntry(r) }})
			start = end
		}
		advance(&cursor{run: len(s.ends), next: func() (e entry, err error) {
			if len(last) == 0 {
				return e, io.EOF
			}
			e, last = last[0], last[1:]
			return e, nil
		}})
		for err == nil && len(open) > 0 {
			c := heap.Pop(&open).(*cursor)
			if !yield(c.entry, nil) {
				return
			}
			advance(c)
		}
		if err != nil {
			yield(entry{}, fmt.Errorf("the temporary file that sorts the events: %w", err))
		}
	}
}
