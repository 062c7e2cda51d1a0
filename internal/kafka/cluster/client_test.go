package cluster

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"net"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"lineabase/internal/wire"

	"github.com/segmentio/kafka-go"
	"github.com/twmb/franz-go/pkg/kerr"
	"github.com/twmb/franz-go/pkg/kfake"
	"github.com/twmb/franz-go/pkg/kmsg"
	"go.uber.org/zap"
	"go.uber.org/zap/zaptest/observer"
)

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func fake(t *testing.T, options ...kfake.Opt) *kfake.Cluster {
	broker, err := kfake.NewCluster(options...)
	must(t, err)
	t.Cleanup(broker.Close)
	return broker
}

func connect(t *testing.T, brokers []string) *Client {
	c, err := Connect(Config{Brokers: brokers}, zap.NewNop())
	must(t, err)
	t.Cleanup(c.Close)
	return c
}

func TestPartitionIsJavas(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	for range 5000 {
		key, partitions := make([]byte, r.IntN(40)), make([]int, 1+r.IntN(100))
		for i := range key {
			key[i] = byte(r.Uint32())
		}
		for i := range partitions {
			partitions[i] = i
		}
		want := kafka.Murmur2Balancer{Consistent: true}.Balance(kafka.Message{Key: key}, partitions...)
		if got := wire.Partition(key, len(partitions)); got != want || wire.Partition(string(key), len(partitions)) != want {
			t.Fatalf("key %x of %d partitions: %d, want %d", key, len(partitions), got, want)
		}
	}
}

func TestTopicsAreCreatedOnceWithTheirSettings(t *testing.T) {
	c := connect(t, fake(t, kfake.NumBrokers(3), kfake.SeedTopics(2, "lineabase.readings")).ListenAddrs())
	counts, err := c.EnsureTopics(t.Context(), Layout{Partitions: 4}, "lineabase.readings", "lineabase.journal", "lineabase.baselines")
	if err != nil || counts["lineabase.readings"] != 2 || counts["lineabase.journal"] != 4 {
		t.Fatal(counts, err)
	}
	for topic, want := range map[string]map[string]string{
		"lineabase.journal":   {"retention.ms": "-1", "retention.bytes": "-1", "cleanup.policy": "delete", "min.insync.replicas": "2"},
		"lineabase.baselines": {"cleanup.policy": "compact", "min.compaction.lag.ms": "604800000"},
	} {
		settings, replicas, err := c.Settings(t.Context(), topic)
		must(t, err)
		for name, value := range want {
			if settings[name] != value || replicas != 3 {
				t.Errorf("%s has %s=%s and %d replicas, want %s and 3", topic, name, settings[name], replicas, value)
			}
		}
	}
}

func TestATopicThatAnotherProcessJustCreatedIsFound(t *testing.T) {
	brokers := fake(t, kfake.NumBrokers(1)).ListenAddrs()
	reader, creator := connect(t, brokers), connect(t, brokers)
	if _, err := reader.Offsets(t.Context(), "lineabase.alerts"); err == nil || !strings.Contains(err.Error(), "does not exist") {
		t.Fatalf("error %v", err)
	}
	_, err := creator.EnsureTopics(t.Context(), Layout{}, "lineabase.alerts")
	must(t, err)
	if ranges, err := reader.Offsets(t.Context(), "lineabase.alerts"); err != nil || len(ranges) != DefaultPartitions {
		t.Error(ranges, err)
	}
}

func TestRecordsComeBackInOrderThoughAWriteIsRefusedOnce(t *testing.T) {
	broker, p := fake(t, kfake.NumBrokers(1), kfake.SeedTopics(1, "lineabase.notes")), Partitioned{Topic: "lineabase.notes"}
	broker.ControlKey(int16(kmsg.Produce), func(request kmsg.Request) (kmsg.Response, error, bool) {
		response := request.ResponseKind().(*kmsg.ProduceResponse)
		response.Topics = []kmsg.ProduceResponseTopic{{Topic: p.Topic, Partitions: []kmsg.ProduceResponseTopicPartition{{ErrorCode: kerr.NotEnoughReplicas.Code}}}}
		return response, nil, true
	})
	c := connect(t, broker.ListenAddrs())
	const records = 50 // of 100 kB, so several batches and flushes
	value := func(i int64) []byte { return bytes.Repeat(fmt.Appendf(nil, "%04d", i), 25_000) }
	producer := c.NewProducer()
	for i := range int64(records) {
		producer.Add(p, fmt.Append(nil, i), value(i))
		must(t, producer.FlushIfFull(t.Context()))
	}
	must(t, producer.Flush(t.Context()))

	next := int64(5)
	must(t, c.Read(t.Context(), p, Offsets{next, 45}, func(r *Record) error {
		if r.Offset != next || string(r.Key) != fmt.Sprint(next) || !bytes.Equal(r.Value, value(next)) {
			t.Errorf("offset %d has the key %s, want both to be %d", r.Offset, r.Key, next)
		}
		next++
		return nil
	}))
	if held, err := c.Range(t.Context(), p); err != nil || next != 45 || held != (Offsets{0, records}) || producer.Written(p) != records {
		t.Errorf("read up to %d of %v, error %v", next, held, err)
	}
	if _, err := c.Fetch(t.Context(), p, records+1, 0); !errors.Is(err, ErrOutOfRange) {
		t.Errorf("error %v past the end", err)
	}
}

func TestRetry(t *testing.T) {
	alert := func(text string) error { return &net.OpError{Op: "remote error", Err: errors.New(text)} }
	for _, c := range []struct {
		err     error
		retried bool
		says    string
	}{
		{&net.OpError{Op: "dial", Err: errors.New("refused")}, true, "cannot reach the Kafka broker at 127.0.0.1:1"},
		{io.ErrUnexpectedEOF, true, "closed the connection"},
		{kafka.NotEnoughReplicas, true, "gave up after"},
		{alert("tls: internal error"), true, "internal error"},
		{alert("tls: bad certificate"), false, "--tls-cert"},
		{kafka.GroupAuthorizationFailed, false, "docs/connecting.md"},
		{kafka.SASLAuthenticationFailed, false, "wrong user name or password"},
		{kafka.MessageSizeTooLarge, false, "Too Large"},
	} {
		synctest.Test(t, func(t *testing.T) {
			core, logs := observer.New(zap.WarnLevel)
			client, tries := connect(t, []string{"127.0.0.1:1"}), 0
			client.log = zap.New(core)
			err := client.Retry(t.Context(), "working", func(context.Context) error { tries++; return c.err })
			if err == nil || !strings.HasPrefix(err.Error(), "working: ") || !strings.Contains(err.Error(), c.says) || (tries > 1) != c.retried {
				t.Errorf("%v: %d tries, error %v; want %q", c.err, tries, err, c.says)
			}
			if warnings := logs.Len(); c.retried && (warnings < 3 || warnings > 5) {
				t.Errorf("%v: %d warnings in 20 s, want about one in 5 s", c.err, warnings)
			}
		})
	}
}

func TestEndlessPatienceEndsWithItsContext(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		client, err := Connect(Config{Brokers: []string{"127.0.0.1:1"}, Patience: -1}, zap.NewNop())
		must(t, err)
		ctx, cancel := context.WithTimeout(t.Context(), time.Hour)
		defer cancel()
		if err := client.Retry(ctx, "working", func(context.Context) error { return io.EOF }); !errors.Is(err, context.DeadlineExceeded) {
			t.Errorf("error %v", err)
		}
	})
}
