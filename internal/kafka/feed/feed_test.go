package feed_test

import (
	"context"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/twmb/franz-go/pkg/sr/srfake"
	"go.uber.org/zap"

	"lineabase/internal/avro"
	"lineabase/internal/event"
	"lineabase/internal/kafka/cluster"
	"lineabase/internal/kafka/feed"
	"lineabase/internal/market"
	"lineabase/internal/portfolio"
	"lineabase/internal/testenv/rig"
	"lineabase/internal/wire"
)

var (
	newYear = market.NewDate(2026, 1, 1)
	head    = event.Header{Frontier: "Frt1", IssuedAt: newYear.At(19)}
)

func tail(c *rig.Cluster, topic string, o feed.TailOptions) (lines []string, err error) {
	err = feed.Tail(c.T.Context(), c.Client, topic, o, func(line []byte) error {
		lines = append(lines, string(line))
		return nil
	})
	return lines, err
}

func wantLines(c *rig.Cluster, topic string, o feed.TailOptions, want ...string) {
	c.T.Helper()
	got, err := tail(c, topic, o)
	if diff := cmp.Diff(want, got); err != nil || diff != "" {
		c.T.Errorf("%s: %v\n%s", topic, err, diff)
	}
}

func TestADayOfTelemetryGoesAs24Readings(t *testing.T) {
	for _, options := range []feed.PublishOptions{{Partitions: 3}, {Partitions: 3, JSON: true}} {
		c := rig.New(t)
		publisher, err := feed.NewPublisher(t.Context(), c.Client, options)
		c.Must(err)
		c.Must(publisher.Add(t.Context(), &event.Settlement{Header: head, Date: newYear, Version: market.Meter, Hours: market.Hours{23: 1500}}))
		c.Must(publisher.Flush(t.Context()))
		wantLines(c, "settlements", feed.TailOptions{})
		lines, err := tail(c, c.Client.Topic("readings"), feed.TailOptions{})
		const last = `{"frontier":"Frt1","hour_start":"2026-01-02T04:00:00Z","kwh":1.5,"issued_at":"2026-01-02T00:00:00Z"}`
		if err != nil || len(lines) != 24 || lines[23] != last {
			t.Fatalf("%+v: %v %v", options, lines, err)
		}
		p := cluster.Partitioned{Topic: c.Client.Topic("readings"), Partition: wire.Partition("Frt1", 3)}
		held, err := c.Client.Range(t.Context(), p)
		if err != nil || held.End != 24 {
			t.Fatalf("the key's partition holds %v, error %v", held, err)
		}
		c.Must(c.Client.Read(t.Context(), p, held, func(r *cluster.Record) error {
			if string(r.Key) != "Frt1" || (r.Value[0] == '{') != options.JSON {
				t.Errorf("%+v: key %q, value %q", options, r.Key, r.Value)
			}
			return nil
		}))
	}
}

func result(key string, revision int) string {
	return fmt.Sprintf(`{"id":%q,"revision":%d}`, key, revision)
}

// withAlerts returns a function that writes a result to the alerts.
func withAlerts(c *rig.Cluster) func(key string, revision int) {
	topic := c.Client.Topic(portfolio.Verdicts.Topic)
	_, err := c.Client.EnsureTopics(c.T.Context(), cluster.Layout{Partitions: 1}, topic)
	c.Must(err)
	return func(key string, revision int) {
		producer := c.Client.NewProducer()
		producer.Add(cluster.Partitioned{Topic: topic}, []byte(key), []byte(result(key, revision)))
		c.Must(producer.Flush(c.T.Context()))
	}
}

func TestLatestIsTheHighestRevisionAndNotTheLastWritten(t *testing.T) {
	c := rig.New(t)
	send := withAlerts(c)
	send("B", 9)
	send("A", 1)
	send("B", 4)
	send("A", 2)
	wantLines(c, "alerts", feed.TailOptions{}, result("B", 9), result("A", 1), result("B", 4), result("A", 2))
	wantLines(c, "alerts", feed.TailOptions{Latest: true}, result("A", 2), result("B", 9))

	ctx, stop := context.WithTimeout(t.Context(), rig.Patience)
	defer stop()
	var got []string
	c.Must(feed.Tail(ctx, c.Client, "alerts", feed.TailOptions{Latest: true, Follow: true}, func(line []byte) error {
		switch got = append(got, string(line)); len(got) {
		case 2:
			send("B", 9)
			send("B", 10)
		case 3:
			stop()
		}
		return nil
	}))
	if want := []string{result("A", 2), result("B", 9), result("B", 10)}; !slices.Equal(got, want) {
		t.Errorf("followed %v, want %v", got, want)
	}
}

func TestABadInputDoesNotHideThoseAfterIt(t *testing.T) {
	c := rig.New(t)
	c.Publish()
	c.Send("frontiers", "\x00", "{ \"frontier\":\n\"F\" }")
	wantLines(c, "frontiers", feed.TailOptions{},
		`{"undecodable":"neither Avro single-object encoding nor Confluent framing","partition":0,"offset":0,"value_base64":"AA=="}`, `{"frontier":"F"}`)
}

func TestPublishAndTailWaitOutTheRegistry(t *testing.T) {
	c, registry := rig.New(t), srfake.New()
	defer registry.Close()
	var err error
	c.Client, err = cluster.Connect(cluster.Config{Brokers: []string{c.Broker}, Prefix: c.Prefix, Registry: registry.URL()}, zap.NewNop())
	c.Must(err)
	defer c.Client.Close()
	var failures atomic.Int32
	registry.Intercept(func(w http.ResponseWriter, _ *http.Request) bool {
		down := failures.Add(-1) >= 0
		if down {
			w.WriteHeader(http.StatusServiceUnavailable)
		}
		return down
	})
	failures.Store(2)
	c.Publish(&event.Frontier{Header: head})
	failures.Store(2)
	wantLines(c, "frontiers", feed.TailOptions{}, `{"frontier":"Frt1","site":null,"category":null,"seasonal":null,"issued_at":"2026-01-02T00:00:00Z"}`)
}

func TestTailRefusals(t *testing.T) {
	c := rig.New(t)
	withAlerts(c)
	c.Send("alerts", "junk")
	for topic, says := range map[string]string{
		"journal": "unknown topic", "rejects": "no revisions", "baselines": "does not exist", "alerts": "alerts partition 0, offset 0",
	} {
		if _, err := tail(c, topic, feed.TailOptions{Latest: true}); err == nil || !strings.Contains(err.Error(), says) {
			t.Errorf("%s: error %v, want %q", topic, err, says)
		}
	}
}

func TestAnEventWithNoNewFieldKeepsTheReleasedSchema(t *testing.T) {
	c := rig.New(t)
	c.Publish(&event.Reading{Header: head, Date: newYear}, &event.Reading{Header: head, Date: newYear, Minutes: 15}, &event.Reading{Header: head, Date: newYear})
	released := avro.Own("released/1/reading")
	want := []*avro.Schema{released, event.Readings.Schema(), released}
	p := cluster.Partitioned{Topic: c.Client.Topic("readings"), Partition: wire.Partition("Frt1", cluster.DefaultPartitions)}
	c.Must(c.Client.Read(t.Context(), p, cluster.Offsets{End: 3}, func(r *cluster.Record) error {
		id, _, body, err := avro.Unframe(r.Value)
		if c.Must(err); id != want[r.Offset].Fingerprint {
			t.Errorf("offset %d has the fingerprint %x", r.Offset, id)
		}
		_, err = want[r.Offset].Decode(body)
		return err
	}))
}
