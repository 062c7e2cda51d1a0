// Package migrate copies a journal to a new prefix, with another partition count and without some frontiers.
//
// It copies the events and the settings. Ticks, and what partitions send to each other, are left out: the
// processors of the new prefix make their own. Every record written has a key that names the migration, and
// some of the keys also say how far the copy has come. That is how a second run knows that the target is
// its own, and where to go on.
package migrate

import (
	"bytes"
	"cmp"
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"slices"

	"lineabase/internal/event"
	"lineabase/internal/journal"
	"lineabase/internal/kafka/cluster"
)

// Migration is one copy. Run it again to resume it, or to add what the source has gained since.
type Migration struct {
	From, To *cluster.Client
	Layout   cluster.Layout // of the new journal; zero partitions means as many as the source has
	Erase    []string       // frontiers to leave out, as market.ParseCode spells them
	// Progress is told how many of a stage's records or results are done.
	Progress func(stage string, done, total int64)

	key    []byte
	source []int64 // the end of each partition of the source
}

// Summary says what a migration did.
type Summary struct {
	Resumed        bool
	Copied, Erased int64 // events, in this run
	Partitions     int
	Results        int // that were compared
}

// checkpointBytes is how much of the source is read between two notes of progress.
const checkpointBytes = 8 << 20

// Run copies what the source holds now, and then checks that both journals give the same results.
func (m *Migration) Run(ctx context.Context) (s Summary, err error) {
	// A running source copies a frontier's events to its site after it journals them. So every
	// copy before the first of these ends has its original before the second.
	copiesEnd, err := ends(ctx, m.From)
	if err == nil {
		m.source, err = ends(ctx, m.From)
	}
	if err = cmp.Or(err, m.findErased(ctx)); err != nil {
		return s, err
	}
	m.Layout.Partitions = cmp.Or(m.Layout.Partitions, len(m.source))
	// The key must not give the erased codes away, so it is a hash.
	plan := sha256.Sum256(fmt.Appendf(nil, "%s %q", m.From.Topic(cluster.Journal), slices.Compact(slices.Sorted(slices.Values(m.Erase)))))
	m.key, s.Partitions = fmt.Appendf(nil, "migration %x", plan[:8]), m.Layout.Partitions
	reached, err := m.prepareTarget(ctx)
	if err != nil {
		return s, err
	}
	s.Resumed = len(reached) > 0
	if err := m.copy(ctx, reached, &s); err != nil {
		return s, err
	}
	s.Results, err = m.verify(ctx, copiesEnd)
	return s, err
}

// ends returns the end of each partition of a journal that has lost none of its start.
func ends(ctx context.Context, c *cluster.Client) ([]int64, error) {
	ranges, err := c.Offsets(ctx, c.Topic(cluster.Journal))
	ends := make([]int64, len(ranges))
	for p, held := range ranges {
		if ends[p.Partition] = held.End; held.Start > 0 {
			return nil, fmt.Errorf("%s starts at offset %d: the records before it were deleted, so a copy would be incomplete", p, held.Start)
		}
	}
	return ends, err
}

// read visits the records of a journal partition within offsets.
func read(ctx context.Context, c *cluster.Client, partition int, offsets cluster.Offsets, visit func(*cluster.Record) error) error {
	p := cluster.Partitioned{Topic: c.Topic(cluster.Journal), Partition: partition}
	return c.Read(ctx, p, offsets, func(r *cluster.Record) error {
		if err := visit(r); err != nil {
			return fmt.Errorf("%s, offset %d: %w", p, r.Offset, err)
		}
		return nil
	})
}

// findErased refuses a code that the source does not have. A mistyped one would leave the customer's data in the copy.
func (m *Migration) findErased(ctx context.Context) error {
	found := errors.New("found")
	for _, code := range m.Erase {
		var decoder journal.Decoder
		look := journal.Events(func(e event.Event) error {
			if e.Head().Frontier == code {
				return found
			}
			return nil
		})
		home := journal.Home(code, max(1, len(m.source)))
		err := read(ctx, m.From, home, cluster.Offsets{End: m.source[home]}, func(r *cluster.Record) error { return decoder.Record(r.Value, len(m.source), look) })
		if !errors.Is(err, found) {
			return cmp.Or(err, fmt.Errorf("--erase %s: %s has no such frontier; nothing was copied", code, m.From.Topic(cluster.Journal)))
		}
	}
	return nil
}

// prepareTarget creates the new journal, or checks that all it holds is from this migration.
// It returns how far each partition of the source has been copied.
func (m *Migration) prepareTarget(ctx context.Context) (reached map[int]int64, err error) {
	name := m.To.Topic(cluster.Journal)
	for _, topic := range slices.Concat(m.To.Inputs(), m.To.Outputs()) {
		if records, err := m.To.Records(ctx, topic); err != nil || records > 0 {
			return nil, cmp.Or(err, fmt.Errorf("the target is in use: %s has records; choose a new --to-prefix", topic))
		}
	}
	if _, err := m.To.EnsureTopics(ctx, m.Layout, name); err != nil {
		return nil, err
	}
	target, err := ends(ctx, m.To)
	if err == nil && len(target) != m.Layout.Partitions {
		err = fmt.Errorf("%s exists with %d partitions, not %d; choose a new --to-prefix, or give the --partitions of the first run", name, len(target), m.Layout.Partitions)
	}
	reached = map[int]int64{}
	for partition := 0; partition < len(target) && err == nil; partition++ {
		err = read(ctx, m.To, partition, cluster.Offsets{End: target[partition]}, func(r *cluster.Record) error {
			note, ours := bytes.CutPrefix(r.Key, m.key)
			if !ours {
				return errors.New("the target holds something else: a processor has run on it, or a migration with another source or other --erase flags; choose a new --to-prefix")
			}
			var from int
			var offset int64
			if n, _ := fmt.Sscanf(string(note), checkpointNote, &from, &offset); n == 2 {
				reached[from] = max(reached[from], offset)
			}
			return nil
		})
	}
	return reached, err
}

const checkpointNote = " has copied partition %d up to %d"

// copier hands the source's entries to the target.
type copier struct {
	journal.Events
	settings func(text []byte)
}

func (c copier) Settings(text []byte) error {
	c.settings(text)
	return nil
}

func (m *Migration) copy(ctx context.Context, reached map[int]int64, s *Summary) error {
	producer, key := m.To.NewProducer(), m.key
	packer := journal.NewPacker(s.Partitions, func(partition int, record []byte) {
		producer.Add(cluster.Partitioned{Topic: m.To.Topic(cluster.Journal), Partition: partition}, key, record)
	})
	flush := func() error {
		packer.Flush()
		return producer.Flush(ctx)
	}
	// The note follows the acknowledgement of all that it covers. What comes after the last
	// note is copied again on resuming, which does no harm, since facts merge.
	checkpoint := func(partition int, next int64) error {
		if err := flush(); err != nil {
			return err
		}
		packer.To(0)
		key = fmt.Appendf(slices.Clip(m.key), checkpointNote, partition, next)
		defer func() { key = m.key }()
		return flush()
	}
	var done, total int64
	for partition, end := range m.source {
		done, total = done+reached[partition], total+end
	}
	for partition, end := range m.source {
		if reached[partition] > end {
			return fmt.Errorf("partition %d of the source ends at %d, but an earlier run copied it up to %d: it has lost records or was replaced; choose a new --to-prefix", partition, end, reached[partition])
		}
		handler := copier{
			Events: func(e event.Event) error {
				switch code := e.Head().Frontier; {
				case journal.Home(code, len(m.source)) != partition: // a copy for its site
				case slices.Contains(m.Erase, code):
					s.Erased++
				default:
					s.Copied++
					packer.Event(e)
				}
				return nil
			},
			settings: func(text []byte) {
				for to := 0; partition == 0 && to < s.Partitions; to++ {
					packer.To(to).Settings(text)
				}
			},
		}
		var decoder journal.Decoder
		unnoted := 0
		err := read(ctx, m.From, partition, cluster.Offsets{Start: reached[partition], End: end}, func(r *cluster.Record) error {
			done++
			m.Progress("copying", done, total)
			if err := cmp.Or(decoder.Record(r.Value, len(m.source), handler), producer.FlushIfFull(ctx)); err != nil {
				return err
			}
			if unnoted += len(r.Value); unnoted < checkpointBytes {
				return nil
			}
			unnoted = 0
			return checkpoint(partition, r.Offset+1)
		})
		if err == nil && reached[partition] < end {
			err = checkpoint(partition, end)
		}
		if err != nil {
			return err
		}
	}
	return nil
}
