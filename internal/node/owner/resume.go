package owner

import (
	"context"
	"errors"
	"fmt"

	"go.uber.org/zap"

	"lineabase/internal/pipeline"
)

// ErrDiverged means that the journal no longer seems to hold what the owner has applied. Resume finds out.
var ErrDiverged = errors.New("the journal has changed under its owner")

// Resume opens the stored state, or discards it if the journal has lost records that it came from.
// The next record to apply is then the one at Position.Next. After an error, Resume may be called again.
func (o *Owner) Resume(ctx context.Context, state State) error {
	o.Suspend()
	o.state, o.audit, o.pace, o.awaited = state, audit{}, pace{}, 0
	end, err := o.log.End(ctx)
	if err == nil {
		err = o.open()
	}
	if err != nil {
		return err
	}
	matches, err := o.matches(ctx, end)
	if err != nil {
		return err
	}
	if !matches || max(o.committed, o.Position.Published) > end {
		if end, err = o.confirmLoss(ctx); err != nil {
			return err
		}
	}
	o.Position.Published = max(o.Position.Published, o.committed)
	o.began, o.saved, o.end, o.endAtStart = o.Position.Next, o.Position.Next, end, end
	if err := o.auditIfDue(ctx); err != nil {
		return err
	}
	return o.restoreIfDue(ctx)
}

// Suspend stops serving the partition, until the next Resume has restored it.
func (o *Owner) Suspend() {
	o.restored = false
	o.progress.Store(&Progress{Partition: o.partition})
}

func (o *Owner) open() (err error) {
	config := pipeline.Config{Partition: o.partition, Partitions: o.Partitions, CacheBytes: o.CacheBytes}
	open := pipeline.Open
	if o.Warm != nil {
		open, o.Warm = o.Warm.Reopen, nil
	}
	if o.Pipeline, err = open(o.state, config); err != nil {
		return err
	}
	o.decoder.Known = o.Known
	// A state with no custody is empty, or from the first release, which never checked its results.
	o.custody = custody{owed: true, recompute: o.Position.Next > 0}
	_, err = o.state.Get(custodyKey, o.custody.read)
	return err
}

func (o *Owner) discard() error {
	if err := o.state.Clear(); err != nil {
		return fmt.Errorf("discarding the stored state: %w", err)
	}
	return o.open()
}

// matches reports whether the journal, which ends at end, holds the last record that was applied.
func (o *Owner) matches(ctx context.Context, end int64) (matches bool, err error) {
	last := o.Position.Next - 1 - o.custody.gap
	if last < 0 || o.Position.Next > end {
		return o.Position.Next <= end, nil
	}
	err = o.log.Read(ctx, last, func(r Record) { matches = checksum(r) == o.Position.Check })
	return matches, err
}

// Recheck returns ErrDiverged unless the journal still holds the last record that was applied. Call it after an
// outage: the partition may have lost its end and grown again, which a reader would not notice.
func (o *Owner) Recheck(ctx context.Context) error {
	matches, err := o.matches(ctx, o.Position.Next)
	if err == nil && !matches {
		return ErrDiverged
	}
	return err
}

// confirmLoss looks again at a journal that seems to lack records, since the answer may have come from
// a former leader. It discards the state only if they are really gone. It returns the journal's end.
func (o *Owner) confirmLoss(ctx context.Context) (end int64, err error) {
	if err := o.log.Verify(ctx); err != nil {
		return 0, err
	}
	if end, err = o.log.Note(ctx, Padding); err != nil {
		return 0, err
	}
	matches, err := o.matches(ctx, end)
	if err != nil {
		return 0, err
	}
	issued := o.custody.issued
	if reached := max(o.committed, o.Position.Published); reached > end {
		// The commit now says nothing of these records. The audit publishes what they lack, and Resend sends it.
		issued, o.committed = max(issued, reached), 0
		o.Position.Published = end
	}
	if !matches {
		o.Logger.Error("the stored state does not match the journal, which lost its end; rebuilding it", zap.Stringer("partition", o.log))
		o.Metrics.StoreResets.Inc()
		published := min(o.Position.Published, end)
		if issued = max(issued, o.Position.Next); o.committed > 0 {
			published = o.committed
		}
		if err := o.discard(); err != nil {
			return 0, err
		}
		o.Position.Published = published
	}
	if issued > o.custody.issued {
		o.custody.issued, o.custody.owed = issued, true
	}
	return end + 1, nil
}
