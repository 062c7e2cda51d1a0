package feed

import (
	"cmp"
	"context"
	"encoding/json"
	"maps"
	"slices"

	"lineabase/internal/kafka/cluster"
	"lineabase/internal/market"
	"lineabase/internal/wire"
)

// History calls emit with each revision of one key of an output topic, lowest first, as JSON.
// It reads the whole partition of that key.
func History(ctx context.Context, c *cluster.Client, topic, key string, emit func(at market.Instant, result []byte)) error {
	ranges, err := c.Offsets(ctx, c.Topic(topic))
	if err != nil {
		return err
	}
	type record struct {
		at   market.Instant
		text []byte
	}
	p, revisions := cluster.Partitioned{Topic: c.Topic(topic), Partition: wire.Partition(key, len(ranges))}, map[int64]record{}
	err = c.Read(ctx, p, ranges[p], func(r *cluster.Record) error {
		if string(r.Key) != key {
			return nil
		}
		var result struct{ Revision int64 }
		text, err := (&tail{client: c}).text(ctx, r)
		if err = cmp.Or(err, json.Unmarshal(text, &result)); err == nil && revisions[result.Revision].text == nil {
			revisions[result.Revision] = record{r.Timestamp, text}
		}
		return err
	})
	for _, revision := range slices.Sorted(maps.Keys(revisions)) {
		emit(revisions[revision].at, revisions[revision].text)
	}
	return err
}
