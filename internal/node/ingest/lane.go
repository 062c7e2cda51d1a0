package ingest

import (
	"context"
	"errors"
	"strconv"
	"strings"
	"time"

	"github.com/cespare/xxhash/v2"
	"github.com/segmentio/kafka-go"
	"go.uber.org/zap"

	"lineabase/internal/event"
	"lineabase/internal/journal"
	"lineabase/internal/kafka/cluster"
	"lineabase/internal/kafka/journaltopic"
	"lineabase/internal/market"
)

const (
	// roundBytes is how much waiting input one round takes before it writes.
	roundBytes = 4 << 20

	maxCauseBytes = 1 << 10
)

var errHeld = errors.New("the partition is held back")

// lane works in rounds: decode what is waiting, write it, then commit it.
type lane struct {
	*Ingest
	committer Committer
	decoder   *event.Decoder
	mapped    map[*event.Source]*event.Decoder
	producer  *cluster.Producer
	packer    *journal.Packer

	reached  map[*input]bool // the partitions to commit
	accepted [len(event.Kinds)]int
	rejected map[event.Cause]int
	warnedAt time.Time
}

func newLane(in *Ingest, committer Committer) *lane {
	producer := in.Client.NewProducer()
	return &lane{
		Ingest: in, committer: committer, decoder: event.NewDecoder(in.Client.Catalog), producer: producer,
		packer: journaltopic.Into(producer, in.Client.Topic(cluster.Journal), in.JournalPartitions),
		mapped: map[*event.Source]*event.Decoder{}, reached: map[*input]bool{}, rejected: map[event.Cause]int{},
	}
}

func (l *lane) run(ctx context.Context, deliveries <-chan delivery) error {
	finishing, cancel := cluster.Lingering(ctx)
	defer cancel()
	for ctx.Err() == nil {
		select {
		case <-ctx.Done():
		case d := <-deliveries:
			if err := l.round(finishing, d, deliveries); err != nil {
				return err
			}
		}
	}
	return ctx.Err()
}

func (l *lane) round(ctx context.Context, d delivery, more <-chan delivery) error {
	for size := 0; d.input != nil; {
		if d.chunk == nil {
			l.restart(d)
		} else {
			size += d.chunk.Size()
			if err := l.take(ctx, d.input, d.chunk); err != nil {
				return err
			}
		}
		if d = (delivery{}); size < roundBytes {
			select {
			case d = <-more:
			default:
			}
		}
	}
	l.packer.Flush()
	if err := l.producer.Flush(ctx); err != nil {
		return err
	}
	for s := range l.reached {
		l.committer.Commit(s.Partitioned, s.commit())
		s.committed.Store(s.next)
		s.trusted()
		l.show(s)
	}
	for kind, n := range l.accepted {
		l.Metrics.Events.WithLabelValues(event.Kind(kind).String()).Add(float64(n))
	}
	for cause, n := range l.rejected {
		l.Metrics.Rejects.WithLabelValues(string(cause)).Add(float64(n))
	}
	clear(l.reached)
	clear(l.rejected)
	clear(l.accepted[:])
	return nil
}

func (l *lane) restart(d delivery) {
	if d.held {
		return
	}
	d.next, d.end, d.tiesFrom, d.ties, d.catchesUp = d.start, d.start, d.start, ties{}, false
	d.note = note{Lost: d.note.Lost + d.lost, LostAt: d.note.LostAt}
	if d.lost > 0 {
		d.note.LostAt = time.Now().UTC().Truncate(time.Second)
		l.Metrics.LostRecords.WithLabelValues(d.Topic).Add(float64(d.lost))
	}
	l.reached[d.input] = true
}

func (l *lane) take(ctx context.Context, s *input, chunk *cluster.Chunk) error {
	defer chunk.Release()
	if s.held {
		return nil
	}
	now := time.Now()
	if s.end = chunk.End; chunk.Next < chunk.End {
		l.behindAt.Store(now.UnixNano())
	}
	clock := market.InstantOf(now)
	switch err := chunk.Salvage(func(r *cluster.Record) error { return l.record(ctx, s, r, clock) }); {
	case errors.Is(err, errHeld):
	case err != nil:
		return err
	case chunk.Next < s.next:
		return nil // all of it was being read a second time
	default:
		s.next, s.note.Batch = chunk.Next, new(chunk.Last)
	}
	l.reached[s] = true
	return nil
}

func (l *lane) record(ctx context.Context, s *input, r *cluster.Record, clock market.Instant) error {
	var d decoded
	if err := l.read(ctx, s, r, clock, &d); err != nil {
		return err
	}
	fresh := r.Offset >= s.next
	if fresh {
		if err := l.accept(s, r, &d); err != nil {
			return err
		}
	}
	if d.invalid != nil && d.invalid.Evidence != nil && (fresh || s.catchesUp) {
		l.keepEvidence(s, r.Offset, d.invalid.Evidence)
	}
	return l.producer.FlushIfFull(ctx)
}

// decoded is what a record says. It has an event, or else it is invalid.
type decoded struct {
	event   event.Event
	invalid *event.Invalid
	event.Change
}

// read decodes a record into d, and dates the events that have no issued_at of their own.
func (l *lane) read(ctx context.Context, s *input, r *cluster.Record, clock market.Instant, d *decoded) (err error) {
	if d.event, d.invalid, err = l.decode(ctx, s, r, r.Timestamp, clock); r.Fault == nil {
		d.Change = l.decoderOf(s).Change()
	}
	if r.Offset < s.tiesFrom {
		return err
	}
	if s.ties.see(r); d.Replaced != nil {
		d.Replaced.Head().IssuedAt = s.ties.issuedAt(d.Replaced, r)
	}
	if e := d.event; e != nil && e.Head().IssuedAt == max(r.Timestamp, 0) {
		// Decoding again leaves alone an issued_at that the record states, and that only happens to equal its timestamp.
		if issued := s.ties.issuedAt(e, r); issued != e.Head().IssuedAt {
			d.event, d.invalid, err = l.decode(ctx, s, r, issued, clock)
		}
	}
	return err
}

// accept journals a record's events and rejects what is invalid, or else holds the whole record back.
func (l *lane) accept(s *input, r *cluster.Record, d *decoded) error {
	format := 1
	if d.event != nil {
		format = journal.Needs(d.event)
	}
	if d.Replaced != nil {
		format = max(format, journal.Needs(d.Replaced))
	}
	if format > max(1, l.Format) {
		s.next, s.note.Batch = r.Offset, new(r.Batch)
		l.holdBack(s, r.Offset, format)
		return errHeld
	}
	if d.Replaced != nil {
		l.packer.Event(d.Replaced)
	}
	if d.Deleted {
		s.note.Deleted = xxhash.Sum64(r.Key)
	}
	switch {
	case d.event != nil:
		l.packer.Event(d.event)
		l.accepted[s.kind]++
	case len(r.Value) == 0 && r.Fault == nil && s.note.Deleted == xxhash.Sum64(r.Key):
		// Any other tombstone is rejected: it may stand for a delete whose row the connector has dropped.
	default:
		l.reject(s.Partitioned, r, d.invalid)
	}
	return nil
}

func (l *lane) decoderOf(s *input) *event.Decoder {
	if s.source == nil {
		return l.decoder
	}
	if l.mapped[s.source] == nil {
		l.mapped[s.source] = s.source.NewDecoder(l.Client.Catalog)
	}
	return l.mapped[s.source]
}

// keepEvidence journals what a rejected record proves. If the group cannot read that yet, the partition goes on, as
// it does on a node of the first release. The commit then says where to read again once the group can.
func (l *lane) keepEvidence(s *input, offset int64, evidence event.Event) {
	if journal.Needs(evidence) <= max(1, l.Format) {
		l.packer.Event(evidence)
	} else if s.note.EvidenceFrom == nil {
		s.note.EvidenceFrom = new(offset)
	}
}

// decode returns the record's event, or else what is wrong with the record. It waits out the schema registry.
func (l *lane) decode(ctx context.Context, s *input, r *cluster.Record, issued, clock market.Instant) (event.Event, *event.Invalid, error) {
	if r.Fault != nil {
		return nil, &event.Invalid{Cause: event.Undecodable, Err: r.Fault}, nil
	}
	e, failure := l.decoderOf(s).Decode(ctx, s.kind, r.Value, issued, clock)
	if failure == nil {
		return e, nil, nil
	}
	return l.recover(ctx, s, r, issued, failure)
}

func (l *lane) recover(ctx context.Context, s *input, r *cluster.Record, issued market.Instant, failure error) (e event.Event, invalid *event.Invalid, err error) {
	if !errors.As(failure, &invalid) {
		err = l.Client.Retry(ctx, "decoding "+s.String(), func(ctx context.Context) error {
			if e, failure = l.decoderOf(s).Decode(ctx, s.kind, r.Value, issued, market.InstantOf(time.Now())); errors.As(failure, &invalid) {
				return nil
			}
			return failure
		})
	}
	return e, invalid, err
}

func (l *lane) reject(from cluster.Partitioned, r *cluster.Record, why *event.Invalid) {
	cause := why.Error()
	cause = strings.ToValidUTF8(cause[:min(len(cause), maxCauseBytes)], "?")
	headers := []kafka.Header{
		{Key: "cause", Value: []byte(cause)},
		{Key: "class", Value: []byte(why.Cause)},
		{Key: "topic", Value: []byte(from.Topic)},
		{Key: "partition", Value: strconv.AppendInt(nil, int64(from.Partition), 10)},
		{Key: "offset", Value: strconv.AppendInt(nil, r.Offset, 10)},
	}
	to := cluster.Partitioned{Topic: l.Client.Topic(cluster.Rejects), Partition: from.Partition % l.RejectPartitions}
	l.producer.AddExcerpt(to, r.Key, r.Value, headers...)
	l.rejected[why.Cause]++
	if time.Since(l.warnedAt) > 10*time.Second {
		l.warnedAt = time.Now()
		l.Log.Warn("rejected a record; the rejects topic has them all", zap.Stringer("partition", from), zap.Int64("offset", r.Offset), zap.String("cause", cause))
	}
}
