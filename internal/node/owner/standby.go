package owner

import (
	"context"
	"errors"
	"time"

	"lineabase/internal/journal"
	"lineabase/internal/node/metrics"
	"lineabase/internal/pipeline"
)

const (
	// staleTick is the age from which a standby rebuilds up to the commit, and does not run each tick.
	staleTick = 10 * time.Minute
	// A standby whose results differ from the owner's reads the topics back. If they still differ,
	// as they do between two releases, it waits twice as long each time before it tries again.
	firstRetry, lastRetry = 2 * time.Second, 10 * time.Minute
)

// Standby follows a partition that another node owns, so that its state is ready if that node is lost. It writes
// nothing to Kafka. It runs a tick only once the owner has committed it, because a later one may not be published.
//
// What a standby computes is only a guess at what the owner published, so each tick leaves an audit owed. The debt
// is cancelled when its checksum equals that of the owner's commit. An Owner that resumes the state then starts at
// once; with the debt, it audits the partition first, as after any rebuild.
type Standby struct {
	owner   *Owner
	outputs pipeline.Outputs
	commit  Commit
	// floor is an offset past every tick and note that the state has acted on. An earlier commit proves nothing.
	floor   int64
	retryAt time.Time
	retry   time.Duration
}

// Following is how far a standby has come.
type Following struct {
	Partition int   `json:"partition"`
	Position  int64 `json:"position"`
	Committed int64 `json:"committed"`
	// Ready says that it has reached the owner's commit with the same results, so it could take over with no audit.
	Ready bool `json:"ready"`
}

// ErrEarly means that a standby must wait for the owner to commit a record, and then apply it again.
var ErrEarly = errors.New("the owner has not committed this record")

// OpenStandby opens the stored state, or discards it if the journal lacks records that it came from. warm is as
// Owner.Warm. The next record to apply is the one at Position. After an error the Standby must be dropped.
func OpenStandby(ctx context.Context, shared Shared, partition int, log Log, outputs pipeline.Outputs, state State, warm *pipeline.Pipeline) (*Standby, error) {
	shared.Metrics = metrics.New() // the node's count only what it publishes
	o := New(&shared, partition, log, nil, 0)
	o.state, o.Warm = state, warm
	end, err := log.End(ctx)
	if err == nil {
		err = o.open()
	}
	if err != nil {
		return nil, err
	}
	matches, err := o.matches(ctx, end)
	if err == nil && (!matches || o.Position.Published > end) { // the owner mends the journal, if it has lost records
		if err = log.Verify(ctx); err == nil {
			err = o.discard()
		}
	}
	if err != nil {
		return nil, err
	}
	o.saved = o.Position.Next
	o.keep()
	return &Standby{owner: o, outputs: outputs, floor: o.Position.Next}, nil
}

// Position returns the offset of the next record.
func (s *Standby) Position() int64 { return s.owner.Position.Next }

// Following reports the standby's progress.
func (s *Standby) Following() Following {
	o := s.owner
	return Following{o.partition, o.Position.Next, s.commit.Next, s.reached() && !o.custody.pending()}
}

func (s *Standby) reached() bool {
	return s.Position() >= max(s.commit.Next, s.owner.Position.Published)
}

// Committed takes the group's commit for the partition.
func (s *Standby) Committed(c Commit) {
	s.commit = c
	s.compare()
}

// comparable reports whether the ledgers have had the same ticks as those of the commit.
func (s *Standby) comparable() bool {
	return s.reached() && s.commit.Next >= s.floor && s.commit.Checksum != "" && !s.owner.custody.lost()
}

func (s *Standby) compare() {
	if o, c := s.owner, &s.owner.custody; c.owed && !c.resend && s.comparable() && s.commit.Checksum == o.checksum() {
		c.owed, c.damaged, c.recompute, s.retry = false, false, false, 0
		o.keep()
	}
}

// Apply applies the next record, or returns ErrEarly.
func (s *Standby) Apply(ctx context.Context, r Record) error {
	o := s.owner
	if err := o.decode(ctx, r); err != nil {
		return err
	}
	if o.tick != nil || len(r.Key) > 0 {
		if r.Offset >= s.commit.Next {
			return ErrEarly
		}
		s.floor = max(s.floor, r.Offset+1)
	}
	if o.tick != nil {
		o.custody.owed, o.custody.resend = true, false
		if o.keep(); o.Now().Sub(r.Timestamp.Time()) > staleTick {
			o.Position.Published = max(o.Position.Published, s.commit.Next)
		}
	}
	_, err := o.act(ctx, r, func(ctx context.Context, t journal.Tick) error { return o.compute(ctx, t, pipeline.Shadow{}) })
	s.compare()
	return err
}

// Passed is Owner.Passed.
func (s *Standby) Passed(ctx context.Context, next int64) error {
	err := s.owner.Passed(ctx, next)
	s.compare()
	return err
}

// Recheck is Owner.Recheck.
func (s *Standby) Recheck(ctx context.Context) error { return s.owner.Recheck(ctx) }

// Align takes the revisions of the output topics into the ledgers, if those differ from the owner's. They do after
// a rebuild, which cannot know under which tick each result was published. Call it between records. If stop is
// closed during the read-back, it changes nothing.
func (s *Standby) Align(ctx context.Context, stop <-chan struct{}) error {
	o := s.owner
	if results, _ := o.Marked(); !o.custody.owed || results || !s.comparable() || o.Now().Before(s.retryAt) {
		return nil
	}
	// Results that the owner publishes meanwhile do no harm: the standby has yet to run their ticks.
	select {
	case <-o.log.ReadBack(false):
	case <-stop:
		return nil
	}
	found := &pipeline.Readback{Store: o.state}
	if _, err := o.Correct(ctx, pipeline.Shadow{}, s.outputs, found, false); err != nil {
		return err
	}
	found.Erase()
	s.retry = min(max(2*s.retry, firstRetry), lastRetry)
	s.retryAt = o.Now().Add(s.retry)
	err := o.save()
	s.compare()
	return err
}

// SaveIfDue saves the facts that no tick has followed for a while.
func (s *Standby) SaveIfDue() error {
	if o := s.owner; o.Now().Sub(o.pace.savedAt) >= idle && o.saved < o.Position.Next {
		return o.save()
	}
	return nil
}

// Leave saves the state, and returns the pipeline for the Warm of whoever opens it next.
func (s *Standby) Leave() (*pipeline.Pipeline, error) { return s.owner.Pipeline, s.owner.save() }
