package query

import (
	"cmp"
	"context"
	"encoding/hex"
	"slices"
	"strings"
	"time"

	"golang.org/x/sync/semaphore"

	"lineabase/internal/kafka/cluster"
	"lineabase/internal/kafka/feed"
)

// MaxRejects is how many of the newest rejects can be listed.
const MaxRejects = 50

const excerptBytes = 300

// Reject is a rejected record, cut to a size that suits a list.
type Reject struct {
	RejectedAt time.Time `json:"rejected_at"`
	Class      string    `json:"class"`
	Cause      string    `json:"cause"`
	Topic      string    `json:"topic"`
	Partition  int64     `json:"partition"`
	Offset     int64     `json:"offset"`
	Excerpt    string    `json:"excerpt"` // the start of its value, in hexadecimal if Binary
	Binary     bool      `json:"binary"`
}

// Rejects is the newest rejects, and how many the topic holds.
type Rejects struct {
	Total   int64    `json:"total"`
	Rejects []Reject `json:"rejects"`
}

// RejectReader reads the end of the rejects topic. It remembers what it has
// read, since pages ask every few seconds and a reject can be a megabyte.
type RejectReader struct {
	client *cluster.Client
	turn   *semaphore.Weighted // a lock that a request can give up waiting for
	tails  map[cluster.Partitioned]rejectTail
}

type rejectTail struct {
	held    cluster.Offsets
	rejects []Reject
}

// NewRejectReader returns a reader that is safe for concurrent use.
func NewRejectReader(client *cluster.Client) *RejectReader {
	return &RejectReader{client, semaphore.NewWeighted(1), map[cluster.Partitioned]rejectTail{}}
}

// Newest returns up to limit rejects, the newest first.
func (r *RejectReader) Newest(parent context.Context, limit int) (Rejects, error) {
	const patience = 5 * time.Second
	ctx, cancel := context.WithTimeout(parent, patience)
	defer cancel()
	list, err := r.read(ctx)
	if err != nil {
		return list, Fail(ErrUnavailable, "Kafka did not give the rejects: %v", err)
	}
	slices.SortFunc(list.Rejects, func(a, b Reject) int {
		return cmp.Or(b.RejectedAt.Compare(a.RejectedAt), cmp.Compare(a.Topic, b.Topic), cmp.Compare(a.Partition, b.Partition), cmp.Compare(b.Offset, a.Offset))
	})
	list.Rejects = list.Rejects[:min(limit, MaxRejects, len(list.Rejects))]
	return list, nil
}

func (r *RejectReader) read(ctx context.Context) (Rejects, error) {
	list := Rejects{Rejects: []Reject{}}
	ranges, err := r.client.Offsets(ctx, r.client.Topic(cluster.Rejects))
	if err != nil {
		return list, err
	}
	if err := r.turn.Acquire(ctx, 1); err != nil {
		return list, err
	}
	defer r.turn.Release(1)
	for p, held := range ranges {
		if r.tails[p].held != held {
			tail := rejectTail{held: held}
			err := r.client.Read(ctx, p, cluster.Offsets{Start: max(held.Start, held.End-MaxRejects), End: held.End}, func(record *cluster.Record) error {
				tail.rejects = append(tail.rejects, summarise(record))
				return nil
			})
			if err != nil {
				return list, err
			}
			r.tails[p] = tail
		}
		list.Total, list.Rejects = list.Total+held.End-held.Start, append(list.Rejects, r.tails[p].rejects...)
	}
	return list, nil
}

func summarise(record *cluster.Record) Reject {
	full := feed.ReadReject(record)
	r := Reject{RejectedAt: record.Timestamp.Time(), Class: excerpt(full.Class), Cause: excerpt(full.Cause), Topic: excerpt(full.Topic)}
	// Only a record that some other program wrote to the topic lacks these.
	r.Partition, _ = full.Partition.Int64()
	r.Offset, _ = full.Offset.Int64()
	if r.Binary = len(full.ValueBase64) > 0; r.Binary {
		full.Value = hex.EncodeToString(full.ValueBase64[:min(excerptBytes, len(full.ValueBase64))])
	}
	r.Excerpt = excerpt(full.Value)
	return r
}

func excerpt(text string) string {
	if len(text) <= excerptBytes {
		return text
	}
	return strings.ToValidUTF8(text[:excerptBytes], "") + "…"
}
