//go:build bench

package bench

import (
	"context"
	"io/fs"
	"iter"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/twmb/franz-go/pkg/kgo"
	"github.com/twmb/franz-go/pkg/kmsg"

	"lineabase/internal/config"
	"lineabase/internal/event"
	"lineabase/internal/kafka/cluster"
	"lineabase/internal/kafka/feed"
	"lineabase/internal/replay"
	"lineabase/internal/testenv/oracle"
	"lineabase/internal/testenv/rig"
)

// stream is a topic prefix, its one processor, and everything that was sent to it.
type stream struct {
	*rig.Cluster
	b         *testing.B
	node      *rig.Node
	publisher *feed.Publisher
	admin     *kgo.Client
	sent      []iter.Seq[event.Event]
	count     int
}

func newStream(b *testing.B) *stream {
	s := &stream{Cluster: rig.New(b), b: b}
	var err error
	s.publisher, err = feed.NewPublisher(b.Context(), s.Client, feed.PublishOptions{})
	s.Must(err)
	s.admin, err = kgo.NewClient(kgo.SeedBrokers(s.Broker))
	s.Must(err)
	b.Cleanup(func() {
		s.deleteTopics(append(s.Client.Inputs(), s.derivedTopics()...))
		s.admin.Close()
	})
	return s
}

func (s *stream) send(parts ...iter.Seq[event.Event]) {
	ctx := s.b.Context()
	for _, events := range parts {
		s.sent = append(s.sent, events)
		for e := range events {
			if s.count++; s.publisher.Add(ctx, e) != nil {
				s.b.Fatal("the broker refused the input")
			}
		}
	}
	s.Must(s.publisher.Flush(ctx))
}

// start runs the processor, with its default settings. profile names its CPU profile, if those are wanted.
func (s *stream) start(dataDir, profile string) {
	var flags []string
	if *profiles != "" {
		flags = []string{"--cpu-profile", filepath.Join(*profiles, profile+".prof")}
	}
	s.node = s.StartNode(dataDir, flags...)
}

// until polls, and returns the seconds from began to when done held.
func (s *stream) until(began time.Time, every time.Duration, done func() bool) float64 {
	for deadline := began.Add(30 * time.Minute); !done(); time.Sleep(every) {
		if s.node.Exited() || time.Now().After(deadline) {
			s.b.Fatal("the processor has ended, or is stuck")
		}
	}
	return time.Since(began).Seconds()
}

func (s *stream) caughtUp(began time.Time) float64 {
	return s.until(began, 5*time.Millisecond, func() bool { return s.node.Status().CaughtUp })
}

func (s *stream) ready(began time.Time) float64 {
	return s.until(began, 10*time.Millisecond, func() bool {
		code, _ := s.node.Get("/readyz")
		return code == 200
	})
}

// load starts a processor with no state on all that was sent, and returns the
// seconds from the start of its process until its last result is published.
func (s *stream) load(profile string) float64 {
	began := time.Now()
	s.start(s.b.TempDir(), profile)
	s.until(began, 100*time.Millisecond, func() bool { return s.node.Metric("lineabase_events_total") >= float64(s.count) })
	return s.caughtUp(began)
}

func (s *stream) derivedTopics() []string {
	return s.Client.Topics()[len(event.Kinds):]
}

// reset leaves only the input, as if no processor had run.
func (s *stream) reset() {
	s.node.Stop()
	s.Must(os.RemoveAll(s.node.DataDir))
	s.deleteTopics(s.derivedTopics())
	_, err := (&kmsg.DeleteGroupsRequest{Groups: []string{s.Client.Group()}}).RequestWith(s.b.Context(), s.admin)
	s.Must(err)
}

func (s *stream) deleteTopics(topics []string) {
	request := kmsg.DeleteTopicsRequest{TopicNames: topics, TimeoutMillis: 30_000}
	for i := range topics {
		request.Topics = append(request.Topics, kmsg.DeleteTopicsRequestTopic{Topic: &topics[i]})
	}
	_, err := request.RequestWith(context.Background(), s.admin)
	s.Must(err)
}

// check holds the output topics against the replayer's results for everything sent.
func (s *stream) check() {
	book := replay.NewBook(replay.Filter{})
	for _, events := range s.sent {
		for e := range events {
			if err := book.Add(e); err != nil {
				s.b.Fatal(err)
			}
		}
	}
	want := oracle.FromBook(s.b, config.Default(), book)
	oracle.Equal(s.b, s.Published().Standing(), want)
	figure("results equal to the replayer's", "%d", len(want))
}

// sizes prints the bytes that a frontier's year takes in the journal and in the store.
func (s *stream) sizes(what string, frontierDays int) {
	request := kmsg.DescribeLogDirsRequest{Topics: []kmsg.DescribeLogDirsRequestTopic{{Topic: s.Client.Topic(cluster.Journal)}}}
	for partition := range int32(cluster.DefaultPartitions) {
		request.Topics[0].Partitions = append(request.Topics[0].Partitions, partition)
	}
	response, err := request.RequestWith(s.b.Context(), s.admin)
	s.Must(err)
	var journal, store int64
	for _, partition := range response.Dirs[0].Topics[0].Partitions {
		journal += partition.Size
	}
	s.Must(filepath.Walk(s.node.DataDir, func(_ string, info fs.FileInfo, err error) error {
		if err == nil {
			store += info.Size()
		}
		return err
	}))
	years := float64(frontierDays) / 365
	figure("kB a frontier-year of "+what, "journal %.0f, store %.0f", float64(journal)/years/1e3, float64(store)/years/1e3)
}

// rebuild deletes the stopped processor's store, and returns the seconds until it is ready again.
func (s *stream) rebuild(profile string) float64 {
	s.Must(os.RemoveAll(s.node.DataDir))
	began := time.Now()
	s.start(s.node.DataDir, profile)
	return s.ready(began)
}
