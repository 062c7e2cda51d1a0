package node

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"time"

	"go.uber.org/zap"

	"lineabase/internal/journal"
	"lineabase/internal/kafka/cluster"
	"lineabase/internal/kafka/journaltopic"
	"lineabase/internal/node/output"
	"lineabase/internal/node/owner"
	"lineabase/internal/node/store"
	"lineabase/internal/pipeline"
	"lineabase/internal/portfolio"
)

const (
	outputsCheckEvery = time.Second
	// mostLost is more records than a partition can have lost. A revision further than this past
	// the journal's end was not issued by a processor, and no padding could reach it.
	mostLost = 100_000_000
)

// checkOutputs has every partition audited if an output topic has lost records.
func (s *serving) checkOutputs(ctx context.Context) error {
	select {
	case s.checking <- struct{}{}:
		defer func() { <-s.checking }()
	case <-ctx.Done():
		return ctx.Err()
	}
	return s.destination.Check(ctx, func(topics []string) error {
		s.node.log.Error("OUTPUT LOST: a topic was deleted or lost records; what it lacks will be published again", zap.Strings("topics", topics))
		notes := s.notes()
		for partition := range s.partitions {
			notes.Add(partition, string(owner.Damaged))
		}
		err := notes.Flush(ctx)
		s.damagedAt.Store(new(time.Now()))
		return err
	})
}

func (s *serving) guardOutputs(ctx context.Context) error {
	for {
		if err := sleep(ctx, outputsCheckEvery); err != nil {
			return errors.Join(err, s.destination.Witness.Save())
		}
		if err := s.checkOutputs(ctx); err != nil && ctx.Err() == nil {
			return err
		}
	}
}

// OutputsWhole reports whether the output topics hold all that they did, and have not been found lacking since
// a moment. The node looks every second by itself; this looks now.
func (n *Node) OutputsWhole(ctx context.Context, since time.Time) bool {
	n.storeMu.RLock()
	defer n.storeMu.RUnlock()
	s := n.serving.Load()
	if s == nil || s.checkOutputs(ctx) != nil {
		return false
	}
	at := s.damagedAt.Load()
	return at == nil || at.Before(since)
}

func (s *serving) notes() *journaltopic.Notes {
	return journaltopic.NewNotes(s.node.client, s.partitions, s.generation.Confirm)
}

// readRequest is an owner's request for a read-back.
type readRequest struct {
	partition int
	messages  bool
	done      chan owner.Finding
}

// readRequests holds each partition's latest request.
type readRequests struct {
	mu      sync.Mutex
	waiting map[int]readRequest
}

func (q *readRequests) add(r readRequest) {
	q.mu.Lock()
	defer q.mu.Unlock()
	if q.waiting == nil {
		q.waiting = map[int]readRequest{}
	}
	r.messages = r.messages || q.waiting[r.partition].messages
	q.waiting[r.partition] = r
}

func (q *readRequests) take() map[int]readRequest {
	q.mu.Lock()
	defer q.mu.Unlock()
	taken := q.waiting
	q.waiting = nil
	return taken
}

// readBack serves the owners' requests. One scan of the topics serves all those that are waiting.
func (s *serving) readBack(ctx context.Context) error {
	const gather = 50 * time.Millisecond
	for {
		if err := sleep(ctx, gather); err != nil {
			return err
		}
		if s.resuming.Load() > 0 {
			continue
		}
		waiting := s.reads.take()
		if len(waiting) == 0 {
			continue
		}
		err := s.scan(ctx, waiting)
		if errors.Is(err, cluster.ErrOutOfRange) { // a topic lost records during the scan
			return errors.Join(output.ErrChanged, err)
		} else if err != nil {
			return fmt.Errorf("reading the results back: %w", err)
		}
	}
}

// found is one partition's part of a scan.
type found struct {
	owner.Finding
	pipeline.Readback
	state *store.Partition
	end   int64
}

func (s *serving) scan(ctx context.Context, requests map[int]readRequest) error {
	const commitEvery = 2048 // results; far below a large batch, so the scan never waits for an owner's turn
	client := s.node.client
	ends, err := client.Offsets(ctx, client.Topic(cluster.Journal))
	if err != nil {
		return err
	}
	parts, messages := map[int]*found{}, false
	for number, r := range requests {
		state := s.store.Partition(number)
		defer state.Close()
		parts[number] = &found{Readback: pipeline.Readback{Store: state}, state: state, end: ends[s.journalPartition(number)].End}
		parts[number].Erase()
		messages = messages || r.messages
	}
	err = s.destination.ReadBack(ctx, func(kind portfolio.Kind, result any) error {
		summary := kind.Summary(result)
		f := parts[journal.Home(summary.Subject, s.partitions)]
		if f == nil {
			return nil
		} else if *summary.Revision > f.end+mostLost {
			return fmt.Errorf("%w: its revision is %d", output.ErrForeign, *summary.Revision)
		}
		f.Add(kind, result)
		if f.Results, f.Highest = f.Results+1, max(f.Highest, *summary.Revision); f.Results%commitEvery == 0 {
			return f.state.Commit()
		}
		return nil
	})
	issued := make(pipeline.Issued, s.partitions)
	if err == nil && messages {
		decoder, handler := new(journal.Decoder), issued.Handler()
		err = journaltopic.Each(ctx, client, func(_ int, value []byte) error { return decoder.Record(value, s.partitions, handler) })
	}
	for number, f := range parts {
		if err == nil {
			err = f.state.Commit()
		}
		if f.Highest = max(f.Highest, issued[number]); err == nil {
			requests[number].done <- f.Finding
		}
	}
	return err
}
