package migrate

import (
	"context"
	"fmt"
	"maps"
	"slices"

	"github.com/cespare/xxhash/v2"

	"lineabase/internal/config"
	"lineabase/internal/event"
	"lineabase/internal/journal"
	"lineabase/internal/kafka/cluster"
	"lineabase/internal/portfolio"
	"lineabase/internal/replay"
)

// verify computes every result from each journal in turn, as the replayer would, and compares them.
// The source's results are those that it would have without the erased frontiers.
func (m *Migration) verify(ctx context.Context, copiesEnd []int64) (results int, err error) {
	want, err := m.digests(ctx, "reading the source's results", m.From, m.source, func(e event.Event, partition int, offset int64) bool {
		code := e.Head().Frontier
		return !slices.Contains(m.Erase, code) && (offset < copiesEnd[partition] || journal.Home(code, len(m.source)) == partition)
	})
	if err != nil {
		return 0, err
	}
	target, err := ends(ctx, m.To)
	if err != nil {
		return 0, err
	}
	got, err := m.digests(ctx, "reading the target's results", m.To, target, func(event.Event, int, int64) bool { return true })
	if err != nil {
		return 0, err
	}
	all := maps.Clone(want)
	maps.Copy(all, got)
	differing := slices.DeleteFunc(slices.Sorted(maps.Keys(all)), func(key string) bool { return got[key] == want[key] })
	if len(differing) > 0 {
		return 0, fmt.Errorf("the copy is NOT equal to the source: %d of %d results differ, such as %s; do not use it", len(differing), len(all), differing[0])
	}
	return len(all), nil
}

// digests returns a hash of each result that stands, by its topic and key.
func (m *Migration) digests(ctx context.Context, stage string, c *cluster.Client, ends []int64, use func(e event.Event, partition int, offset int64) bool) (map[string]uint64, error) {
	book, settings := replay.NewBook(replay.Filter{}), ""
	var done, total int64
	for _, end := range ends {
		total += end
	}
	for partition, end := range ends {
		var decoder journal.Decoder
		var offset int64
		handler := copier{
			Events: func(e event.Event) error {
				if !use(e, partition, offset) {
					return nil
				}
				return book.Add(e)
			},
			settings: func(text []byte) {
				if partition == 0 {
					settings = string(text)
				}
			},
		}
		err := read(ctx, c, partition, cluster.Offsets{End: end}, func(r *cluster.Record) error {
			done, offset = done+1, r.Offset
			m.Progress(stage, done, total)
			return decoder.Record(r.Value, len(ends), handler)
		})
		if err != nil {
			return nil, err
		}
	}
	parsed, err := config.Parse([]byte(settings))
	if err != nil {
		return nil, fmt.Errorf("the settings in %s: %w", c.Topic(cluster.Journal), err)
	}
	type keyed struct {
		key  string
		hash uint64
	}
	digests, p := map[string]uint64{}, book.Portfolio(parsed)
	for _, kind := range portfolio.Kinds {
		list, err := replay.Each(ctx, book, p, replay.Selection{}, kind.Info().Scope, func(s *portfolio.Subject) (list []keyed, _ error) {
			results, err := kind.Standing(s)
			for _, result := range results {
				list = append(list, keyed{kind.Info().Topic + " " + kind.Summary(result).Key, xxhash.Sum64(kind.AppendAvro(nil, result)) | 1})
			}
			return list, err
		})
		if err != nil {
			return nil, err
		}
		for _, k := range list {
			digests[k.key] = k.hash
		}
	}
	return digests, nil
}
