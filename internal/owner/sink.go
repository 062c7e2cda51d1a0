package owner

import (
	"context"

	"lineabase/internal/baseline"
	"lineabase/internal/cluster"
	"lineabase/internal/deviation"
	"lineabase/internal/journal"
	"lineabase/internal/output"
)

// sink writes a tick's results to the output topics, and its facts to the journal.
type sink struct {
	writer *output.Writer
	packer *journal.Packer
}

func newSink(s *Shared) *sink {
	producer := s.Client.NewProducer()
	producer.Guard = s.Group.Confirm
	return &sink{
		writer: &output.Writer{Destination: s.Destination, Producer: producer},
		packer: journal.Into(producer, s.Client.Topic(cluster.Journal), s.Partitions),
	}
}

func (s *sink) Baseline(ctx context.Context, r *baseline.Result) error {
	if r.Method == baseline.Adaptive { // never under the key of the regulatory result
		return output.Forecasts.Write(ctx, s.writer, r.Site, r)
	}
	return output.Baselines.Write(ctx, s.writer, r.Site, r)
}

func (s *sink) Verdict(ctx context.Context, v *deviation.Verdict) error {
	return output.Alerts.Write(ctx, s.writer, v.ID, v)
}

func (s *sink) Reduction(ctx context.Context, r *baseline.Reduction) error {
	return output.Reductions.Write(ctx, s.writer, r.ID, r)
}

func (s *sink) Journal(partition int) *journal.Entries { return s.packer.To(partition) }

func (s *sink) Yield(ctx context.Context) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	return s.writer.Producer.FlushIfFull(ctx)
}

func (s *sink) Flush(ctx context.Context) error {
	s.packer.Flush()
	return s.writer.Producer.Flush(ctx)
}
