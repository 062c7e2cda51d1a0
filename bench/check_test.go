//go:build bench

package bench

import (
	"encoding/json"
	"runtime/debug"

	"lineabase/internal/config"
	"lineabase/internal/kafka/cluster"
	"lineabase/internal/portfolio"
	"lineabase/internal/replay"
	"lineabase/internal/testenv/oracle"
)

// expected returns the replayer's results for everything sent.
func (s *stream) expected() oracle.Results {
	defer debug.FreeOSMemory()
	book := replay.NewBook(replay.Filter{})
	for _, part := range s.sent {
		for e := range part {
			if err := book.Add(e); err != nil {
				s.b.Fatal(err)
			}
		}
	}
	return oracle.FromBook(s.b, config.Default(), book)
}

// check fails unless the last record of each key in the output topics is the replayer's result.
func (s *stream) check(want oracle.Results) {
	var published oracle.Published
	for _, kind := range portfolio.Kinds {
		ranges, err := s.Client.Offsets(s.b.Context(), s.Client.Topic(kind.Info().Topic))
		s.Must(err)
		for partition, offsets := range ranges {
			last := map[string][]byte{}
			s.Must(s.Client.Read(s.b.Context(), partition, offsets, func(r *cluster.Record) error {
				last[string(r.Key)] = append(last[string(r.Key)][:0], r.Value...)
				return nil
			}))
			for _, value := range last {
				s.Must(published.AddJSON(kind, s.asJSON(value)))
			}
		}
	}
	standing := published.Standing()
	oracle.Equal(s.b, standing, want)
	note("%d results equal the replayer's", len(standing))
}

// finish stops the processor, and checks its results.
func (s *stream) finish() {
	s.node.Stop()
	s.check(s.expected())
}

// asJSON decodes a result.
func (s *stream) asJSON(value []byte) []byte {
	schema, body, err := s.Client.Catalog.Open(s.b.Context(), value)
	s.Must(err)
	record, err := schema.Decode(body)
	s.Must(err)
	text, err := json.Marshal(record)
	s.Must(err)
	return text
}
