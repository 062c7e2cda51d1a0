package owner

import (
	"context"
	"fmt"
	"strconv"
	"strings"
	"time"

	"go.uber.org/zap"

	"lineabase/internal/event"
	"lineabase/internal/journal"
	"lineabase/internal/pipeline"
	"lineabase/internal/portfolio"
	"lineabase/internal/wire"
)

// Note is the key of a journal record that has no entries. The first release reads no key, so it passes over
// such a record. Until an owner has done what a note asks it does not commit, so the cluster is not caught up,
// and the next owner finds the note too.
type Note string

// The notes.
const (
	Padding Note = "padding" // only takes an offset
	Audit   Note = "audit"   // compare the output topics with the results
	Damaged Note = "damaged" // likewise, because an output topic has lost records
	Lost    Note = "lost "   // this partition lost its end; followed by an offset that it had reached
	Mended  Note = "mended"  // the offsets are past all those lost, and the lost records' traces are undone
	Resend  Note = "resend"  // some partition lost what this one sent it
)

// Finding is what a read-back found of a partition.
type Finding struct {
	Results int
	Highest int64 // revision
}

// custodyKey is outside the pipeline's keys.
var custodyKey = []byte("!custody")

// custody is what the owner stores beside the pipeline's state.
type custody struct {
	owed      bool // an audit
	damaged   bool
	recompute bool // the audit cannot trust the ledgers to be up to date
	resend    bool
	issued    int64 // an offset that the partition had reached before it lost its end
	mendedAt  int64
	gap       int64 // how many offsets before Position.Next hold no record
}

func (c *custody) lost() bool    { return c.issued > c.mendedAt }
func (c *custody) pending() bool { return c.owed || c.resend || c.lost() }

func (c *custody) read(value []byte) error {
	in := wire.NewReader(value)
	*c = custody{in.Bool(), in.Bool(), in.Bool(), in.Bool(), int64(in.Uint()), int64(in.Uint()), int64(in.Uint())}
	if in.End() != nil {
		return fmt.Errorf("key %q: %w", custodyKey, pipeline.ErrBadState)
	}
	return nil
}

// keep queues the custody, so that the next save stores it with the position.
func (o *Owner) keep() {
	c := &o.custody
	b := wire.Bool(wire.Bool(wire.Bool(wire.Bool(nil, c.owed), c.damaged), c.recompute), c.resend)
	o.state.Set(custodyKey, wire.Uint(wire.Uint(wire.Uint(b, c.issued), c.mendedAt), c.gap))
}

// audit is an audit in progress. From its start the owner publishes no result: the ticks that former owners appended
// may have been published already, with other content. Once the topics are read, the owner appends a tick of its own.
// That revision is above all those on the topics, and the corrections are published under it.
type audit struct {
	reading <-chan Finding
	found   *Finding
	from    int64 // the read-back began after the records before this offset were written
	tick    int64 // the offset of the owner's own tick; 0 until it is appended
}

// auditIfDue starts the audit of a state that has not itself published all that the group's commit covers.
func (o *Owner) auditIfDue(ctx context.Context) error {
	uncommitted := o.committed == 0 && o.end > 0 // as when the group's offsets are gone
	if o.Position.Next < o.Position.Published || uncommitted {
		o.custody.owed = true
	}
	if o.keep(); !o.custody.owed {
		return nil
	}
	if o.end > 0 {
		offset, err := o.log.Note(ctx, Audit)
		if err != nil {
			return err
		}
		o.awaited = offset + 1
	}
	o.audit = audit{reading: o.log.ReadBack(o.committed == 0), from: o.awaited}
	return nil
}

// noted acts on a record's note.
func (o *Owner) noted(r Record) {
	c, note, due := &o.custody, Note(r.Key), r.Offset >= o.Position.Published
	if number, ok := strings.CutPrefix(string(note), string(Lost)); ok {
		issued, _ := strconv.ParseInt(number, 10, 64) // without it, the note's own offset will do
		c.issued = max(c.issued, issued, r.Offset+1)
	}
	switch note {
	case Padding:
		return
	case Mended:
		c.mendedAt = r.Offset
	case Resend:
		c.resend = c.resend || due
	}
	if due && (note == Audit || note == Damaged || note == Mended) {
		c.owed, c.damaged = true, c.damaged || note != Audit
		if r.Offset >= o.audit.from {
			o.audit = audit{}
		}
	}
	o.keep()
}

// Settings adopts the journalled settings. If their first line names other rules, another release has owned the partition,
// and may have sent the sites and the categories less than this one needs. So everything is sent again. The partition is
// audited too: if both releases ran one tick, the topics hold two contents under its revision.
func (o *Owner) Settings(text []byte) error {
	rules, _, _ := strings.Cut(string(text), "\n")
	if before := o.SettingsText(); before != "" && !strings.HasPrefix(before, rules+"\n") && o.Position.Next >= o.Position.Published {
		o.custody.resend, o.custody.owed, o.audit = true, true, audit{}
		o.keep()
	}
	return o.Pipeline.Settings(text)
}

// advanceAudit takes the next step of what is pending. It returns how long to wait before the one after.
func (o *Owner) advanceAudit(ctx context.Context) (time.Duration, error) {
	const poll = 5 * time.Millisecond
	a := &o.audit
	if o.custody.owed || o.custody.lost() {
		if a.reading == nil {
			*a = audit{reading: o.log.ReadBack(false), from: o.Position.Next}
		}
		if a.found == nil {
			select {
			case found := <-a.reading:
				a.found = &found
			default:
				return poll, nil
			}
		}
		if err := o.checkRevision(ctx, a.found.Highest); err != nil {
			return 0, err
		}
		if o.custody.lost() {
			return idle, o.mend(ctx, max(o.custody.issued, a.found.Highest))
		}
		if a.found.Results == 0 && o.Position.Tick == 0 && !o.custody.resend { // a new partition
			o.endAudit()
			return 0, nil
		}
	}
	err := o.append(ctx, func(w *journal.Entries) { w.Tick(journal.Tick{Categories: true}) })
	if o.custody.owed {
		a.tick = o.awaited - 1
	}
	return idle, err
}

// checkRevision notes a loss if the highest revision that the partition has issued is not one of its ticks.
func (o *Owner) checkRevision(ctx context.Context, revision int64) error {
	if revision <= o.custody.mendedAt || revision == o.Position.Tick || o.custody.lost() {
		return nil
	}
	end := o.Position.Next
	if revision >= end {
		offset, err := o.log.Note(ctx, Padding)
		if err != nil {
			return err
		}
		end = offset
	}
	seen := ticks{Events: func(event.Event) error { return nil }}
	if revision < end {
		// A record that does not decode is no tick.
		err := o.log.Read(ctx, revision, func(r Record) { _ = new(journal.Decoder).Record(r.Value, o.Partitions, &seen) })
		if err != nil {
			return err
		}
	}
	if !seen.tick {
		o.custody.issued = revision + 1
		o.keep()
	}
	return nil
}

type ticks struct {
	journal.Events
	tick bool
}

func (t *ticks) Tick(journal.Tick) error {
	t.tick = true
	return nil
}

func (o *Owner) mend(ctx context.Context, issued int64) error {
	if err := o.log.Verify(ctx); err != nil {
		return err
	}
	o.Logger.Error("JOURNAL LOST: its last records are gone; the results are being corrected without them, so send the recent input again",
		zap.Stringer("partition", o.log), zap.Int64("had_reached", issued))
	if _, err := o.log.Note(ctx, Lost+Note(strconv.FormatInt(issued, 10))); err != nil {
		return err
	}
	if err := o.log.Mend(ctx, issued); err != nil {
		return err
	}
	offset, err := o.log.Note(ctx, Padding)
	if err != nil {
		return err
	}
	return o.await(offset)
}

func (o *Owner) endAudit() {
	o.custody.owed, o.custody.damaged, o.custody.recompute, o.audit = false, false, false, audit{}
	(&pipeline.Readback{Store: o.state}).Erase()
	o.keep()
}

// runTick runs the tick at Position.Tick, and with it whatever is pending that it can end.
func (o *Owner) runTick(ctx context.Context, t journal.Tick) error {
	c := &o.custody
	if !c.pending() {
		return o.compute(ctx, t, o.sink)
	}
	sink := &auditedSink{Sink: o.sink, muted: c.owed}
	correcting := c.owed && o.audit.tick > 0 && o.audit.tick == o.Position.Tick
	if correcting {
		sink.muted, sink.found = false, &pipeline.Readback{Store: o.state}
		if c.recompute {
			o.MarkEverything()
		}
	}
	if c.resend {
		if err := o.MarkResend(); err != nil {
			return err
		}
	}
	if err := o.compute(ctx, t, sink); err != nil {
		return err
	}
	if c.resend || correcting {
		if err := o.ShareFigures(ctx, o.sink, c.resend); err != nil {
			return err
		}
	}
	if correcting {
		if err := o.correct(ctx, sink.found); err != nil {
			return err
		}
	}
	c.resend = false
	o.keep()
	return nil
}

func (o *Owner) correct(ctx context.Context, found *pipeline.Readback) error {
	report, err := o.Correct(ctx, o.sink, o.sink, found, o.custody.damaged)
	if err != nil {
		return err
	}
	if o.count(report); len(report.Published) > 0 {
		o.Logger.Info("published the results that the topics lacked or had wrong", zap.Int("partition", o.partition), zap.Any("results", report.Published))
	}
	o.endAudit()
	return nil
}

// auditedSink drops the results that the audit will publish, or adds those of the audit's own tick to what it found.
type auditedSink struct {
	Sink
	muted bool
	found *pipeline.Readback
}

func (s *auditedSink) Result(ctx context.Context, kind portfolio.Kind, result any) error {
	switch {
	case s.muted && s.Reads(kind):
		return nil
	case s.found != nil && s.Reads(kind):
		s.found.Add(kind, result)
	}
	return s.Sink.Result(ctx, kind, result)
}
