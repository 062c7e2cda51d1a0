package ingest

import (
	"context"
	"encoding/json"
	"errors"
	"sync"
	"sync/atomic"
	"time"

	"go.uber.org/zap"

	"lineabase/internal/event"
	"lineabase/internal/kafka/cluster"
)

// trustFor is how long a partition is taken to be the same log without a check, if no fetch fails.
const trustFor = time.Second

// note is what a partition's owner tells the next one. It is kept with the group's commit, so it needs no disk.
type note struct {
	// Batch is the last batch read. If the partition does not hold it, the topic was created again or truncated.
	Batch *cluster.Anchor `json:"batch,omitempty"`
	// TiesFrom is where the run of ties that is still open began.
	TiesFrom *int64 `json:"ties_from,omitempty"`
	// EvidenceFrom is the first rejected record whose evidence the journal's format could not take yet.
	EvidenceFrom *int64 `json:"evidence_from,omitempty"`
	// Deleted is the hash of the key of the last row deleted in a database. A tombstone with that key only repeats the delete.
	Deleted uint64 `json:"deleted,omitempty"`
	// Lost counts the offsets that were deleted before they were read. LostAt is when that was last found.
	Lost   int64     `json:"lost,omitempty"`
	LostAt time.Time `json:"lost_at,omitzero"`
}

func readNote(text string) (n note) {
	if json.Unmarshal([]byte(text), &n) != nil {
		return note{} // the first release writes none, and an operator's tool may write anything
	}
	return n
}

// input is one partition during one generation. Only its lane changes it.
type input struct {
	cluster.Partitioned
	kind   event.Kind
	source *event.Source // nil for our own topics
	note   note
	ties   ties
	// next is the offset to commit. The records before it are read only for their ties and their evidence.
	next      int64
	end       int64 // the partition's end at the last fetch
	tiesFrom  int64
	catchesUp bool // the evidence that was owed is being journalled
	held      bool

	committed atomic.Int64
	stop      context.CancelFunc // stops the fetching
	trusted   func()             // says that the commit found at the start has been checked
}

// newInput returns a partition's state, and the offset to read from.
func (in *Ingest) newInput(p cluster.Partitioned, kind event.Kind, commit cluster.Commit) (*input, int64) {
	s := &input{Partitioned: p, kind: kind, note: readNote(commit.Note), next: commit.Next, tiesFrom: commit.Next}
	s.committed.Store(s.next)
	in.checking.Add(1)
	s.trusted = sync.OnceFunc(func() { in.checking.Add(-1) })
	if s.note.TiesFrom != nil {
		s.tiesFrom = min(s.next, *s.note.TiesFrom)
	}
	from := s.tiesFrom
	if s.note.EvidenceFrom != nil && in.Format > 1 {
		from, s.catchesUp, s.note.EvidenceFrom = min(from, *s.note.EvidenceFrom), true, nil
	}
	return s, from
}

func (s *input) commit() cluster.Commit {
	if s.note.TiesFrom = nil; len(s.ties.last) > 0 {
		s.note.TiesFrom = new(s.ties.from)
	}
	text, _ := json.Marshal(s.note) // numbers and a time
	return cluster.Commit{Next: s.next, Note: string(text)}
}

// delivery is a chunk for a lane or, if there is none, the order to start the partition again at an offset.
type delivery struct {
	*input
	chunk       *cluster.Chunk
	start, lost int64
}

// reader fetches one partition for its lane, and makes sure that it is still the log that the commit is about.
type reader struct {
	*Ingest
	input *input
	lane  chan<- delivery

	offset    int64 // the next to fetch
	read      int64 // everything before it has been ingested, or given to the lane
	batch     *cluster.Anchor
	arrivedAt time.Time // of the last records
}

// run fetches one chunk ahead of the lane and no more, which bounds memory when the lane is slow.
func (r *reader) run(ctx context.Context, committed bool) (err error) {
	same := false
	if committed {
		same, err = r.check(ctx)
	} else {
		err = r.begin(ctx)
	}
	if same && r.offset == r.read {
		r.input.trusted() // otherwise the lane says so, with its first commit
	}
	for err == nil {
		err = r.fetch(ctx)
	}
	return err
}

// begin starts a partition that has no commit. It commits at once, so that a later loss can be told from this case.
func (r *reader) begin(ctx context.Context) error {
	held, err := r.Client.Range(ctx, r.input.Partitioned)
	if err != nil {
		return err
	}
	if held.Start > 0 {
		r.Log.Warn("the group has no offset for this input, as after 7 days with no node running; reading it from its first record. Whether the records before that were read is not known", r.where(held)...)
	}
	return r.restart(ctx, held.Start, 0)
}

func (r *reader) fetch(ctx context.Context) error {
	chunk, err := r.Client.Fetch(ctx, r.input.Partitioned, r.offset, cluster.FetchWait)
	if errors.Is(err, cluster.ErrOutOfRange) {
		return r.outOfRange(ctx)
	} else if err != nil {
		return err
	}
	same, news := true, chunk.Next > r.offset
	if chunk.Retried || news && time.Since(r.arrivedAt) > trustFor {
		same, err = r.check(ctx)
	}
	if err != nil || !same || !news {
		chunk.Release()
		return err
	}
	r.offset, r.read, r.batch, r.arrivedAt = chunk.Next, max(r.read, chunk.Next), new(chunk.Last), time.Now()
	return r.send(ctx, delivery{input: r.input, chunk: chunk})
}

// check starts the partition again if it does not hold the last batch read.
func (r *reader) check(ctx context.Context) (same bool, err error) {
	for r.batch != nil {
		same, err := r.Client.Holds(ctx, r.input.Partitioned, *r.batch)
		absent := errors.Is(err, cluster.ErrOutOfRange)
		if same || err != nil && !absent {
			r.arrivedAt = time.Now()
			return same, err
		}
		held, err := r.Client.Range(ctx, r.input.Partitioned)
		switch {
		case err != nil:
			return false, err
		case r.batch.Offset < held.Start:
			r.batch = nil // retention took it, so all that is left will be read anyway
		case absent && r.batch.Offset < held.End:
			if err := pause(ctx); err != nil {
				return false, err
			}
		default:
			return false, r.replaced(ctx, held)
		}
	}
	return true, nil
}

func (r *reader) outOfRange(ctx context.Context) error {
	if same, err := r.check(ctx); !same {
		return err
	}
	held, err := r.Client.Range(ctx, r.input.Partitioned)
	switch {
	case err != nil:
		return err
	case r.read < held.Start:
		r.Log.Error("INPUT LOST: records were deleted before they were read, and results lack them until they are sent again", r.where(held)...)
		return r.restart(ctx, held.Start, held.Start-r.read)
	case r.read > held.End:
		return r.replaced(ctx, held)
	case r.offset < held.Start && r.read == held.Start:
		return r.restart(ctx, held.Start, 0)
	case r.offset < held.Start:
		r.offset = held.Start // only records that were to be read a second time are gone
		return nil
	}
	return pause(ctx)
}

// pause gives a new leader a moment to catch up.
func pause(ctx context.Context) error {
	select {
	case <-ctx.Done():
		return ctx.Err()
	case <-time.After(100 * time.Millisecond):
		return nil
	}
}

func (r *reader) replaced(ctx context.Context, held cluster.Offsets) error {
	r.Log.Error("the input no longer holds the last records read, so it was recreated or truncated, or else compacted; reading it again from its start", r.where(held)...)
	return r.restart(ctx, held.Start, 0)
}

// restart goes through the lane, so that its commit follows that of the records before it.
func (r *reader) restart(ctx context.Context, start, lost int64) error {
	r.offset, r.read, r.batch = start, start, nil
	return r.send(ctx, delivery{input: r.input, start: start, lost: lost})
}

func (r *reader) send(ctx context.Context, d delivery) error {
	select {
	case r.lane <- d:
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}

func (r *reader) where(held cluster.Offsets) []zap.Field {
	return []zap.Field{zap.Stringer("partition", r.input.Partitioned), zap.Int64("offset", r.read), zap.Int64("start", held.Start), zap.Int64("end", held.End)}
}
