package ingest

import (
	"github.com/cespare/xxhash/v2"

	"lineabase/internal/event"
	"lineabase/internal/kafka/cluster"
	"lineabase/internal/market"
)

// maxRun bounds the offsets of a run, and so the memory of ties and what a new owner reads again.
const maxRun = 1 << 18

// ties makes the later offset win among one partition's statements of the same thing that have no issued_at.
// Their Kafka timestamps stand in, and a batch often has a single timestamp. So a statement that would not
// outrank the one before it is dated one millisecond after that one.
//
// ties remembers one run of records. A run ends where a batch starts later than every statement in it. Runs
// depend only on the log, so reading again from a run's first offset gives the same times.
type ties struct {
	last  map[uint64]statement // by identity
	from  int64                // the run's first offset, if last is not empty
	top   market.Instant       // the run's latest issued_at
	batch cluster.Anchor
	peak  int // the most entries that last has had
}

type statement struct{ timestamp, issued market.Instant }

// see must be called with each record, in order.
func (t *ties) see(r *cluster.Record) {
	if r.Batch == t.batch {
		return
	}
	t.batch = r.Batch
	if len(t.last) == 0 || r.Timestamp <= t.top && r.Offset-t.from < maxRun {
		return
	}
	if t.peak = max(t.peak, len(t.last)); t.peak > 1024 && t.peak > 16*len(t.last) {
		t.last, t.peak = nil, 0 // clearing costs as much as the map has ever held
	}
	clear(t.last)
}

// issuedAt returns the time that stands in for the issued_at of e, which r holds.
func (t *ties) issuedAt(e event.Event, r *cluster.Record) market.Instant {
	id, own := identity(e), max(r.Timestamp, 0)
	before, found := t.last[id]
	if found && own < before.timestamp {
		return own // its producer dated it earlier, and that is respected
	}
	issued := own
	if found {
		issued = max(own, before.issued+1)
	}
	if t.last == nil {
		t.last = map[uint64]statement{}
	}
	if len(t.last) == 0 {
		t.from, t.top = r.Offset, issued
	}
	t.last[id], t.top = statement{own, issued}, max(t.top, issued)
	return issued
}

// identity is equal for two statements of the same thing. If it is equal for others too, they only move by a millisecond.
func identity(e event.Event) uint64 {
	var what uint64
	switch e := e.(type) {
	case *event.Reading:
		if what = 2 * ((uint64(e.Date)*24+uint64(e.Hour))*60 + uint64(e.Minute)); e.Backup {
			what++
		}
	case event.Fact:
		what = xxhash.Sum64String(e.Label())
	default:
		what = uint64(e.Days().From)
	}
	return xxhash.Sum64String(e.Head().Frontier) + what*0x9e3779b97f4a7c15
}
