package demo

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"time"

	"lineabase/internal/event"
	"lineabase/internal/kafka/cluster"
	"lineabase/internal/kafka/feed"
	"lineabase/internal/lang"
	"lineabase/internal/market"
	"lineabase/internal/method/anomaly"
	"lineabase/internal/method/baseline"
	"lineabase/internal/method/deviation"
	"lineabase/internal/node"
	"lineabase/internal/portfolio"
)

// Show feeds the portfolio to a running node through its topics, and prints what it reads back from them.
type Show struct {
	Out         io.Writer
	Language    lang.Language
	URL, Broker string
	Once        bool          // stop before the live feed
	HourEvery   time.Duration // the pace of the live feed

	node      *node.Node
	publisher *feed.Publisher
}

// results is the current revision of everything in the output topics.
type results struct {
	baselines  []baseline.Result
	alerts     []deviation.Verdict
	reductions []baseline.Reduction
	anomalies  []anomaly.Anomaly
}

// Run shows the history's results and what a restatement and other changes do to them, then keeps feeding until ctx ends.
func (s *Show) Run(ctx context.Context, n *node.Node) (err error) {
	s.node = n
	if err := s.caughtUp(ctx); err != nil {
		return err
	}
	if s.publisher, err = feed.NewPublisher(ctx, n.Client(), feed.PublishOptions{}); err != nil {
		return err
	}
	p := NewPortfolio(market.DateOf(time.Now()))
	history := p.History()
	s.printf("lineabase demo: a generated portfolio of %d frontiers, fed through the embedded broker at %s.\n", len(p.customers)+1, s.Broker)
	s.printf("\n== 1. History: %d events, through %s\n\n", len(history), p.Last)
	before, err := s.resultsOf(ctx, history)
	if err != nil {
		return err
	}
	if err := s.printResults(ctx, before); err != nil {
		return err
	}
	restatement := p.Restatement()
	s.printf("\n== 2. Reliquidation: TXF restates %s in %d settlements; two frontiers' figures differ\n\n", p.Last.Month(), len(restatement))
	after, err := s.resultsOf(ctx, restatement)
	if err != nil {
		return err
	}
	if err := s.printChanges(ctx, before, after); err != nil {
		return err
	}
	if err := s.showChanges(ctx, p); err != nil || s.Once {
		return err
	}
	s.printf("\n== 4. Live: an hour of readings every %s. Ctrl-C stops it.\n\nOpen %s\n", s.HourEvery, s.URL)
	s.printf("or run: replayer tail alerts --follow --brokers %s\n", s.Broker)
	if err := s.sendMistake(ctx, p); err != nil {
		return err
	}
	return s.live(ctx, p)
}

// sendMistake sends one negative reading, so that the page has a reject to show.
func (s *Show) sendMistake(ctx context.Context, p *Portfolio) error {
	client := s.node.Client()
	producer := client.NewProducer()
	reading := fmt.Appendf(nil, `{"frontier":%q,"hour_start":"%sT03:00:00-05:00","kwh":-4.2}`, failingMeter, p.Last+1)
	producer.Add(cluster.Partitioned{Topic: client.Topic(event.Readings.String())}, nil, reading)
	return producer.Flush(ctx)
}

// live plays the hours from the portfolio's last day up to the present, and then follows the clock.
func (s *Show) live(ctx context.Context, p *Portfolio) error {
	const adjustEvery = 30
	ticker := time.NewTicker(s.HourEvery)
	defer ticker.Stop()
	for beat, played := 1, 0; ; beat++ {
		select {
		case <-ctx.Done():
			return ctx.Err()
		case <-ticker.C:
		}
		var events []event.Event
		now, date, hour := market.InstantOf(time.Now()), p.Last+1+market.Date(played/24), played%24
		if date.At(hour+1) <= now {
			events = p.Hour(date, hour)
			played++
		}
		if beat%adjustEvery == 0 {
			events = append(events, p.Adjustment(beat, date-1, now))
		}
		if err := s.send(ctx, events); err != nil {
			return err
		}
	}
}

func (s *Show) send(ctx context.Context, events []event.Event) error {
	for _, e := range events {
		if err := s.publisher.Add(ctx, e); err != nil {
			return err
		}
	}
	return s.publisher.Flush(ctx)
}

func (s *Show) caughtUp(ctx context.Context) error {
	for !s.node.Status(ctx).CaughtUp {
		select {
		case <-ctx.Done():
			return ctx.Err()
		case <-time.After(20 * time.Millisecond):
		}
	}
	return nil
}

func (s *Show) resultsOf(ctx context.Context, events []event.Event) (r results, err error) {
	if err := cmp.Or(s.send(ctx, events), s.caughtUp(ctx)); err != nil {
		return r, err
	}
	client := s.node.Client()
	err = errors.Join(latest(ctx, client, portfolio.Baselines.Topic, &r.baselines), latest(ctx, client, portfolio.Verdicts.Topic, &r.alerts),
		latest(ctx, client, portfolio.Reductions.Topic, &r.reductions), latest(ctx, client, portfolio.Anomalies.Topic, &r.anomalies))
	return r, err
}

func latest[T any](ctx context.Context, client *cluster.Client, topic string, into *[]T) error {
	return feed.Tail(ctx, client, topic, feed.TailOptions{Latest: true}, func(line []byte) error {
		*into = append(*into, *new(T))
		return json.Unmarshal(line, &(*into)[len(*into)-1])
	})
}
