package cluster

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"net"
	"strings"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/segmentio/kafka-go"
	"github.com/twmb/franz-go/pkg/kerr"
	"github.com/twmb/franz-go/pkg/kfake"
	"github.com/twmb/franz-go/pkg/kmsg"
	"go.uber.org/zap"
)

var notes = Partitioned{Topic: "lineabase.notes"}

func oneBroker(t *testing.T, options ...kfake.Opt) *kfake.Cluster {
	return fake(t, append(options, kfake.NumBrokers(1), kfake.SeedTopics(1, notes.Topic))...)
}

func write(t *testing.T, c *Client, value []byte) {
	t.Helper()
	producer := c.NewProducer()
	producer.Add(notes, nil, value)
	must(t, producer.Flush(t.Context()))
}

func noise(size int) []byte {
	data := make([]byte, size)
	_, _ = rand.NewChaCha8([32]byte{}).Read(data)
	return data
}

func TestFollowersGetSecondsToAcknowledge(t *testing.T) {
	broker := oneBroker(t)
	var allowed atomic.Int32
	broker.ControlKey(int16(kmsg.Produce), func(r kmsg.Request) (kmsg.Response, error, bool) {
		allowed.Store(r.(*kmsg.ProduceRequest).TimeoutMillis)
		return nil, nil, false
	})
	if write(t, connect(t, broker.ListenAddrs()), []byte("v")); allowed.Load() < 5000 {
		t.Errorf("the followers get %d ms", allowed.Load())
	}
}

func TestWorkThatIsOnlySlowGetsMoreTime(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		c, err := Connect(Config{Brokers: []string{"127.0.0.1:1"}, Patience: -1}, zap.NewNop())
		must(t, err)
		began := time.Now()
		must(t, c.Retry(t.Context(), "working", func(ctx context.Context) error {
			select {
			case <-ctx.Done():
				return ctx.Err()
			case <-time.After(50 * time.Second):
				if work := c.Retrying(); len(work) != 1 || work[0].What != "working" || work[0].Since.Sub(began) != 15*time.Second {
					t.Errorf("retrying %+v", work)
				}
				return nil
			}
		}))
		if work := c.Retrying(); len(work) > 0 {
			t.Errorf("still retrying %+v", work)
		}
	})
}

func TestASlowAnswerIsAwaitedAndASilentOneIsNot(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		near, far := net.Pipe()
		defer near.Close()
		go func() {
			for range 100 {
				time.Sleep(10 * time.Second)
				_, _ = far.Write([]byte{1})
			}
		}()
		silences := 0
		got, err := io.ReadAll(&watchedConn{Conn: near, onSilence: func() { silences++ }})
		if len(got) != 100 || err == nil || silences != 1 {
			t.Errorf("%d bytes, %d silences, error %v", len(got), silences, err)
		}
	})
}

// deadlines is a transport's connection that counts the requests sent with no deadline.
type deadlines struct {
	net.Conn
	set       bool
	unlimited *atomic.Int32
}

func (d *deadlines) SetDeadline(t time.Time) error {
	d.set = !t.IsZero()
	return d.Conn.SetDeadline(t)
}

func (d *deadlines) Write(b []byte) (int, error) {
	if !d.set {
		d.unlimited.Add(1)
	}
	return d.Conn.Write(b)
}

func TestAFetchHasNoDeadline(t *testing.T) {
	c := connect(t, oneBroker(t).ListenAddrs())
	var unlimited atomic.Int32
	dial := c.transport.Dial
	c.transport.Dial = func(ctx context.Context, network, address string) (net.Conn, error) {
		conn, err := dial(ctx, network, address)
		return &deadlines{Conn: conn, unlimited: &unlimited}, err
	}
	if _, err := c.Fetch(t.Context(), notes, 0, 0); err != nil || unlimited.Load() == 0 {
		t.Errorf("error %v, %d requests with no deadline", err, unlimited.Load())
	}
}

func TestAFrozenEntryOfBrokersIsPassedOver(t *testing.T) {
	t.Parallel()
	frozen, err := net.Listen("tcp", "127.0.0.1:0") // the kernel accepts connections, and nothing answers
	must(t, err)
	defer frozen.Close()
	c := connect(t, []string{frozen.Addr().String(), oneBroker(t).ListenAddrs()[0]})
	c.transport.DialTimeout = 500 * time.Millisecond
	var waits atomic.Int32
	dial := c.transport.Dial
	c.transport.Dial = func(ctx context.Context, network, address string) (net.Conn, error) {
		conn, err := dial(ctx, network, address)
		if err == nil && address == frozen.Addr().String() {
			waits.Add(1)
		}
		return conn, err
	}
	member := &Member{Client: c, Session: 10 * time.Second, Balancer: kafka.RangeGroupBalancer{}}
	for range 20 {
		c.refresh()
		if joined, err := member.Join(t.Context(), []string{notes.Topic}); err != nil || len(joined.Assignments[notes.Topic]) != 1 {
			t.Fatal(joined, err)
		}
	}
	if waits.Load() > 8 { // by chance alone it would be tried some 40 times
		t.Errorf("it waited for the frozen broker %d times", waits.Load())
	}
}

func TestAHangUpDuringLoginIsRetried(t *testing.T) {
	broker := oneBroker(t, kfake.EnableSASL(), kfake.Superuser("PLAIN", "u", "p"))
	var logins atomic.Int32
	broker.ControlKey(int16(kmsg.SASLAuthenticate), func(kmsg.Request) (kmsg.Response, error, bool) {
		if n := logins.Add(1); n%2 == 0 || n > 12 {
			return nil, nil, false
		}
		broker.KeepControl()
		return nil, errors.New("hanging up"), true
	})
	t.Setenv(saslPasswordVariable, "p")
	c, err := Connect(Config{Brokers: broker.ListenAddrs(), SASLMechanism: "plain", SASLUser: "u"}, zap.NewNop())
	must(t, err)
	defer c.Close()
	_, err = (&Member{Client: c, Session: 10 * time.Second, Balancer: kafka.RangeGroupBalancer{}}).Join(t.Context(), []string{notes.Topic})
	if must(t, err); logins.Load() < 3 {
		t.Errorf("%d logins", logins.Load())
	}
}

func TestAFormerLeadersAnswerIsNotBelieved(t *testing.T) {
	t.Parallel()
	broker := fake(t, kfake.NumBrokers(2), kfake.SeedTopics(1, notes.Topic))
	must(t, broker.MoveTopicPartition(notes.Topic, 0, 1-broker.LeaderFor(notes.Topic, 0)))
	c := connect(t, broker.ListenAddrs())
	write(t, c, []byte("v"))
	// Each answers once as a broker that is still in epoch 0, with an empty log.
	broker.ControlKey(int16(kmsg.ListOffsets), func(r kmsg.Request) (kmsg.Response, error, bool) {
		asked, answer := r.(*kmsg.ListOffsetsRequest).Topics[0].Partitions[0], kmsg.ListOffsetsResponseTopicPartition{}
		if asked.CurrentLeaderEpoch > 0 {
			answer.ErrorCode = kerr.UnknownLeaderEpoch.Code
		}
		response := r.ResponseKind().(*kmsg.ListOffsetsResponse)
		response.Topics = []kmsg.ListOffsetsResponseTopic{{Topic: notes.Topic, Partitions: []kmsg.ListOffsetsResponseTopicPartition{answer}}}
		return response, nil, asked.Timestamp == kafka.LastOffset
	})
	broker.ControlKey(int16(kmsg.Fetch), func(r kmsg.Request) (kmsg.Response, error, bool) {
		answer := kmsg.FetchResponseTopicPartition{ErrorCode: kerr.OffsetOutOfRange.Code}
		if r.(*kmsg.FetchRequest).Topics[0].Partitions[0].CurrentLeaderEpoch > 0 {
			answer.ErrorCode = kerr.UnknownLeaderEpoch.Code
		}
		response := r.ResponseKind().(*kmsg.FetchResponse)
		response.Topics = []kmsg.FetchResponseTopic{{Topic: notes.Topic, Partitions: []kmsg.FetchResponseTopicPartition{answer}}}
		return response, nil, true
	})
	if held, err := c.Range(t.Context(), notes); err != nil || held.End != 1 {
		t.Errorf("range %v, error %v", held, err)
	}
	if chunk, err := c.Fetch(t.Context(), notes, 1, 0); err != nil || !chunk.Retried {
		t.Errorf("error %v", err)
	}
}

func TestALowerEpochIsBelievedOnlyOnceItLasts(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		e := epochs{highest: map[Partitioned]sighting{}}
		got := []int32{e.raise(notes, 5), e.raise(notes, 4)}
		time.Sleep(epochMemory + time.Second)
		if got = append(got, e.raise(notes, 0), e.raise(notes, 1)); fmt.Sprint(got) != "[5 5 0 1]" {
			t.Errorf("epochs %v", got)
		}
	})
}

func TestRecordsFitATopicWithASmallLimit(t *testing.T) {
	c := connect(t, oneBroker(t, kfake.BrokerConfigs(map[string]string{"message.max.bytes": "1000"})).ListenAddrs())
	producer, large := c.NewProducer(), noise(2_000_000)
	producer.AddExcerpt(notes, large[:5000], large, kafka.Header{Key: "cause", Value: large[:1000]}, kafka.Header{Key: "offset", Value: []byte("12")})
	for i := range 20 {
		producer.AddExcerpt(notes, nil, large[i*300:][:300])
	}
	must(t, producer.Flush(t.Context()))
	must(t, c.Read(t.Context(), notes, Offsets{0, 21}, func(r *Record) error {
		headers := r.Headers()
		if r.Offset > 0 && (!bytes.Equal(r.Value, large[(r.Offset-1)*300:][:300]) || len(headers) > 0) {
			t.Errorf("offset %d fits, and was changed", r.Offset)
		} else if r.Offset == 0 && (len(r.Value) == 0 || !bytes.HasPrefix(large, r.Value) || !bytes.HasPrefix(large, r.Key) ||
			len(headers) != 3 || string(headers[1].Value) != "12" || string(headers[2].Value) != "2005000") {
			t.Errorf("%d bytes are left, with the headers %q", len(r.Value), headers)
		}
		return nil
	}))
	producer.Add(notes, nil, large[:5000])
	if err := producer.Flush(t.Context()); !errors.Is(err, kafka.MessageSizeTooLarge) {
		t.Errorf("a record that may not be cut gave %v", err)
	}
}

func TestAnOptionalTopicIsTurnedOffAndNamed(t *testing.T) {
	const bills = "lineabase.bills"
	denied := kerr.TopicAuthorizationFailed.Code
	for name, c := range map[string]struct {
		key    kmsg.Key
		answer kmsg.Response
	}{
		"no right to create it": {kmsg.CreateTopics, &kmsg.CreateTopicsResponse{Topics: []kmsg.CreateTopicsResponseTopic{{Topic: bills, ErrorCode: denied}}}},
		"no right to read it":   {kmsg.Fetch, &kmsg.FetchResponse{Topics: []kmsg.FetchResponseTopic{{Topic: bills, Partitions: []kmsg.FetchResponseTopicPartition{{ErrorCode: denied}}}}}},
		"no right to see it": {kmsg.Metadata, &kmsg.MetadataResponse{Topics: []kmsg.MetadataResponseTopic{
			{Topic: new(bills), ErrorCode: denied}, {Topic: new(notes.Topic), Partitions: []kmsg.MetadataResponseTopicPartition{{}}},
		}}},
	} {
		t.Run(name, func(t *testing.T) {
			broker := oneBroker(t)
			broker.ControlKey(int16(c.key), func(r kmsg.Request) (kmsg.Response, error, bool) {
				if asked, ok := r.(*kmsg.MetadataRequest); ok && len(asked.Topics) != 2 {
					return nil, nil, false
				}
				broker.KeepControl()
				c.answer.SetVersion(r.GetVersion())
				return c.answer, nil, true
			})
			client, err := Connect(Config{Brokers: broker.ListenAddrs(), Optional: []string{"bills"}}, zap.NewNop())
			must(t, err)
			defer client.Close()
			_, err = client.EnsureTopics(t.Context(), Layout{Partitions: 1}, notes.Topic, bills)
			must(t, err)
			joined, err := (&Member{Client: client, Session: 10 * time.Second, Balancer: kafka.RangeGroupBalancer{}}).Join(t.Context(), []string{notes.Topic, bills})
			must(t, err)
			ranges, err := client.Offsets(t.Context(), notes.Topic, bills)
			warning := cmp.Or(client.Warnings()...)
			if must(t, err); len(ranges) != 1 || len(joined.Assignments) != 1 || !strings.Contains(warning, bills) || !strings.Contains(warning, "uthoriz") {
				t.Errorf("ranges %v, assignments %v, warning %q", ranges, joined.Assignments, warning)
			}
		})
	}
}

// kafka-go's own group is what the first release runs. It does not read the newer topic.
func TestAGroupIsSharedWithTheFirstRelease(t *testing.T) {
	for _, oldLeads := range []bool{true, false} {
		t.Run(fmt.Sprint("the old node leads: ", oldLeads), func(t *testing.T) {
			t.Parallel()
			topics := []string{notes.Topic, "lineabase.bills"}
			brokers := fake(t, kfake.NumBrokers(1), kfake.SeedTopics(2, topics...)).ListenAddrs()
			member := &Member{Client: connect(t, brokers), Session: 10 * time.Second, Balancer: kafka.RangeGroupBalancer{}}
			join := func() *Joined {
				joined, err := member.Join(t.Context(), topics)
				must(t, err)
				return joined
			}
			var joined *Joined
			if !oldLeads {
				joined = join()
			}
			old, err := kafka.NewConsumerGroup(kafka.ConsumerGroupConfig{ID: DefaultPrefix, Brokers: brokers, Topics: topics[:1], HeartbeatInterval: 50 * time.Millisecond})
			must(t, err)
			defer old.Close()
			if oldLeads {
				_, err = old.Next(t.Context())
				must(t, err)
			}
			for !oldLeads && member.Client.Beat(t.Context(), joined.ID, joined.MemberID) == nil {
				time.Sleep(10 * time.Millisecond)
			}
			joined = join()
			theirs, err := old.Next(t.Context())
			if must(t, err); len(theirs.Assignments[notes.Topic]) != 1 || len(joined.Assignments[notes.Topic]) != 1 || len(joined.Assignments[topics[1]]) != 2 {
				t.Errorf("the old node has %v and the new one %v", theirs.Assignments, joined.Assignments)
			}
		})
	}
}
