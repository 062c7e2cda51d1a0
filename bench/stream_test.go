//go:build bench

package bench

import (
	"context"
	"io/fs"
	"net/http"
	"os"
	"path/filepath"
	"runtime/debug"
	"slices"
	"testing"
	"time"

	"github.com/twmb/franz-go/pkg/kgo"
	"github.com/twmb/franz-go/pkg/kmsg"

	"lineabase/internal/event"
	"lineabase/internal/kafka/cluster"
	"lineabase/internal/kafka/feed"
	"lineabase/internal/testenv/rig"
)

// stream is a topic prefix, its processor, and everything that was sent to it.
type stream struct {
	*rig.Cluster
	b         *testing.B
	node      *rig.Node
	flags     []string // for each of its processors
	publisher *feed.Publisher
	admin     *kgo.Client
	sent      []events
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
		s.deleteTopics(s.Client.Topics())
		s.admin.Close()
		debug.FreeOSMemory()
	})
	return s
}

// send writes events in lineabase's own Avro schemas.
func (s *stream) send(parts ...events) {
	ctx := s.b.Context()
	for _, part := range parts {
		s.sent = append(s.sent, part)
		for e := range part {
			s.count++
			if err := s.publisher.Add(ctx, e); err != nil {
				s.b.Fatal(err)
			}
		}
	}
	s.Must(s.publisher.Flush(ctx))
}

// build is a processor to run, and the flags that differ from its defaults.
type build struct {
	name, binary string
	flags        []string
}

// this returns the build being measured. name is that of its CPU profile, if those are wanted.
func this(name string, flags ...string) build { return build{name, rig.Binary("processor"), flags} }

func withoutAnomalies(b *testing.B, name string) build {
	path := filepath.Join(b.TempDir(), "settings.yaml")
	must(b, os.WriteFile(path, []byte("anomaly:\n  enabled: false\n"), 0o600))
	return this(name+"-without-anomalies", "--config", path)
}

func other(name string) build {
	return build{name: name + "-other", binary: filepath.Join(*against, "processor")}
}

func (s *stream) start(which build, dataDir string) {
	flags := slices.Concat(s.flags, which.flags)
	if *profiles != "" {
		flags = append(flags, "--cpu-profile", filepath.Join(*profiles, which.name+".prof"))
	}
	s.node = s.StartBuild(which.binary, dataDir, flags...)
}

func (s *stream) cpu() float64  { return cpuSeconds(s.b, s.node.Pid()) }
func (s *stream) peak() float64 { return peakResident(s.node.Pid()) }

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

func (s *stream) answers(path string) bool {
	code, _ := s.node.Get(path)
	return code == http.StatusOK
}

func (s *stream) ready(began time.Time) float64 {
	return s.until(began, 10*time.Millisecond, func() bool { return s.answers("/readyz") })
}

// idle waits until a node has used less than a tenth of a core for a second.
func (s *stream) idle(node *rig.Node) {
	used := -1.0
	s.until(time.Now(), time.Second, func() bool {
		before := used
		used = cpuSeconds(s.b, node.Pid())
		return used-before < 0.1
	})
}

// load starts a processor with no state on all that was sent, and returns the
// seconds from the start of its process until its last result is published.
func (s *stream) load(which build) float64 {
	began := time.Now()
	s.start(which, s.b.TempDir())
	// Metrics cost the node less than its status does. The first release rejects the events that are newer than it.
	s.until(began, 100*time.Millisecond, func() bool {
		return s.node.Metric("lineabase_events_total")+s.node.Metric("lineabase_rejects_total") >= float64(s.count)
	})
	return s.caughtUp(began)
}

// cost sends events, and returns the seconds and the processor's CPU seconds until their results are published.
func (s *stream) cost(parts ...events) (seconds, cpu float64) {
	began, used := time.Now(), s.cpu()
	s.send(parts...)
	return s.caughtUp(began), s.cpu() - used
}

// reset leaves only the input, as if no processor had run.
func (s *stream) reset() {
	s.node.Stop()
	s.Must(os.RemoveAll(s.node.DataDir))
	s.deleteTopics(s.Client.Topics()[len(event.Kinds):])
	_, err := (&kmsg.DeleteGroupsRequest{Groups: []string{s.Client.Group()}}).RequestWith(s.b.Context(), s.admin)
	s.Must(err)
	time.Sleep(time.Second) // the broker deletes in the background
}

func (s *stream) deleteTopics(topics []string) {
	request := kmsg.DeleteTopicsRequest{TopicNames: topics, TimeoutMillis: 30_000}
	for i := range topics {
		request.Topics = append(request.Topics, kmsg.DeleteTopicsRequestTopic{Topic: &topics[i]})
	}
	_, err := request.RequestWith(context.Background(), s.admin)
	s.Must(err)
}

// journalBytes returns the journal's size on the broker's disk.
func (s *stream) journalBytes() (bytes float64) {
	request := kmsg.DescribeLogDirsRequest{Topics: []kmsg.DescribeLogDirsRequestTopic{{Topic: s.Client.Topic(cluster.Journal)}}}
	for partition := range int32(cluster.DefaultPartitions) {
		request.Topics[0].Partitions = append(request.Topics[0].Partitions, partition)
	}
	response, err := request.RequestWith(s.b.Context(), s.admin)
	s.Must(err)
	for _, partition := range response.Dirs[0].Topics[0].Partitions {
		bytes += float64(partition.Size)
	}
	return bytes
}

// sizes prints the bytes that a frontier's year takes in the journal and in the stopped processor's store.
func (s *stream) sizes(what string, p *workload) {
	var store float64
	s.Must(filepath.Walk(s.node.DataDir, func(_ string, info fs.FileInfo, err error) error {
		if err == nil {
			store += float64(info.Size())
		}
		return err
	}))
	years := float64(len(p.codes)*p.history.Len()) / 365
	figure("A frontier-year of "+what+", loaded in bulk", "journal %.0f kB, store %.0f kB", s.journalBytes()/years/1e3, store/years/1e3)
}

// rebuild deletes the stopped processor's store, and returns the seconds until it is ready again.
func (s *stream) rebuild(which build) float64 {
	s.Must(os.RemoveAll(s.node.DataDir))
	began := time.Now()
	s.start(which, s.node.DataDir)
	return s.ready(began)
}
