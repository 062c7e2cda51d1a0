package rig

import (
	"crypto/rand"
	"encoding/json"
	"errors"
	"io"
	"net/http"
	"os"
	"os/exec"
	"strconv"
	"strings"
	"testing"

	"go.uber.org/zap"

	"lineabase/internal/event"
	"lineabase/internal/kafka/broker"
	"lineabase/internal/kafka/cluster"
	"lineabase/internal/kafka/feed"
	"lineabase/internal/node"
	"lineabase/internal/portfolio"
	"lineabase/internal/testenv/oracle"
	"lineabase/internal/wire"
)

// BrokersVariable names a real Kafka broker for the tests to use in place of the embedded one.
const BrokersVariable = "LINEABASE_TEST_BROKERS"

// Cluster is a topic prefix of a test's own, on some broker.
type Cluster struct {
	T              testing.TB
	Broker, Prefix string
	Client         *cluster.Client
}

// New uses the broker in $LINEABASE_TEST_BROKERS, or else starts an embedded one.
func New(t testing.TB) *Cluster {
	t.Helper()
	address := os.Getenv(BrokersVariable)
	if address == "" {
		b, err := broker.Start(broker.Config{Listen: "127.0.0.1:0", DataDir: t.TempDir(), NoSync: true})
		if err != nil {
			t.Fatal(err)
		}
		t.Cleanup(b.Close)
		address = b.Addr()
	}
	return On(t, address)
}

// On uses the given broker.
func On(t testing.TB, address string) *Cluster {
	t.Helper()
	return Named(t, address, "test-"+strings.ToLower(rand.Text()[:10]))
}

// Named uses the given broker and topic prefix.
func Named(t testing.TB, address, prefix string) *Cluster {
	t.Helper()
	c := &Cluster{T: t, Broker: address, Prefix: prefix}
	var err error
	c.Client, err = cluster.Connect(cluster.Config{Brokers: []string{address}, Prefix: c.Prefix, Patience: Patience}, zap.NewNop())
	c.Must(err)
	t.Cleanup(c.Client.Close)
	return c
}

// Must ends the test on an error.
func (c *Cluster) Must(err error) {
	c.T.Helper()
	if err != nil {
		c.T.Fatal(err)
	}
}

// Flags returns the flags that aim a command at the cluster.
func (c *Cluster) Flags() []string {
	return []string{"--brokers", c.Broker, "--topic-prefix", c.Prefix}
}

// Replayer runs the replayer and returns its standard output.
func (c *Cluster) Replayer(args ...string) string {
	c.T.Helper()
	out, err := exec.CommandContext(c.T.Context(), Binary("replayer"), args...).Output()
	if exit := new(exec.ExitError); errors.As(err, &exit) {
		c.T.Fatalf("replayer %v: %v\n%s", args, err, exit.Stderr)
	}
	c.Must(err)
	return string(out)
}

// Publish writes events to the input topics, as Avro.
func (c *Cluster) Publish(events ...event.Event) {
	c.T.Helper()
	publisher, err := feed.NewPublisher(c.T.Context(), c.Client, feed.PublishOptions{})
	c.Must(err)
	for _, e := range events {
		c.Must(publisher.Add(c.T.Context(), e))
	}
	c.Must(publisher.Flush(c.T.Context()))
}

// PublishEverywhere writes an event to every partition of its input topic, so that each node reads it.
func (c *Cluster) PublishEverywhere(e event.Event) {
	c.T.Helper()
	c.Publish(e)
	topic, producer := c.Client.Topic(e.Kind().String()), c.Client.NewProducer()
	ranges, err := c.Client.Offsets(c.T.Context(), topic)
	c.Must(err)
	home := cluster.Partitioned{Topic: topic, Partition: wire.Partition(e.Head().Frontier, len(ranges))}
	c.Must(c.Client.ReadAt(c.T.Context(), home, ranges[home].End-1, func(r *cluster.Record) {
		for p := range ranges {
			producer.Add(p, r.Key, r.Value)
		}
	}))
	c.Must(producer.Flush(c.T.Context()))
}

// Send writes records, as they are and without keys, to partition 0 of a topic such as "readings".
func (c *Cluster) Send(topic string, values ...string) {
	c.T.Helper()
	producer := c.Client.NewProducer()
	for _, value := range values {
		producer.Add(cluster.Partitioned{Topic: c.Client.Topic(topic)}, nil, []byte(value))
	}
	c.Must(producer.Flush(c.T.Context()))
}

// Read returns every record of a topic such as "alerts", decoded into T.
func Read[T any](c *Cluster, topic string, o feed.TailOptions) (records []T) {
	c.T.Helper()
	c.Must(feed.Tail(c.T.Context(), c.Client, topic, o, func(line []byte) error {
		records = append(records, *new(T))
		return json.Unmarshal(line, &records[len(records)-1])
	}))
	return records
}

// Published reads the topics of results from their start.
func (c *Cluster) Published() *oracle.Published {
	c.T.Helper()
	var p oracle.Published
	for _, kind := range portfolio.Kinds {
		c.Must(feed.Tail(c.T.Context(), c.Client, kind.Info().Topic, feed.TailOptions{}, func(line []byte) error { return p.AddJSON(kind, line) }))
	}
	return &p
}

// Node is a running processor.
type Node struct {
	*Process
	URL, DataDir string
}

// StartNode runs a processor on the cluster, with its store under dataDir.
func (c *Cluster) StartNode(dataDir string, flags ...string) *Node {
	c.T.Helper()
	return StartNode(c.T, dataDir, append(c.Flags(), flags...)...)
}

// StartNode runs "processor run" with the flags, serving HTTP on a free port.
func StartNode(t testing.TB, dataDir string, flags ...string) *Node {
	t.Helper()
	return startNode(t, Binary("processor"), dataDir, flags)
}

// Get returns the status code and body of a request, or 0 if the node does not answer.
func (n *Node) Get(path string) (int, string) {
	client := http.Client{Timeout: Patience, Transport: &http.Transport{DisableKeepAlives: true}}
	response, err := client.Get(n.URL + path)
	if err != nil {
		return 0, ""
	}
	defer response.Body.Close()
	body, err := io.ReadAll(response.Body)
	if err != nil {
		return 0, ""
	}
	return response.StatusCode, string(body)
}

// Status returns the node's /v1/status, which is zero if it does not answer.
func (n *Node) Status() (status node.Status) {
	if code, body := n.Get("/v1/status"); code == http.StatusOK {
		if err := json.Unmarshal([]byte(body), &status); err != nil {
			n.t.Fatal(err)
		}
	}
	return status
}

// AwaitCaughtUp waits until everything sent so far has had its results published.
func (n *Node) AwaitCaughtUp() {
	n.t.Helper()
	Eventually(n.t, "the processor has caught up", func() bool {
		if n.Exited() {
			n.t.Fatal("the processor has ended")
		}
		return n.Status().CaughtUp
	})
}

// Metric returns the sum of the series whose text starts with prefix, such as `lineabase_rejects_total{cause="bad_energy"`.
func (n *Node) Metric(prefix string) (sum float64) {
	_, body := n.Get("/metrics")
	for line := range strings.Lines(body) {
		if strings.HasPrefix(line, prefix) {
			value, _ := strconv.ParseFloat(strings.TrimSpace(line[strings.LastIndexByte(line, ' '):]), 64)
			sum += value
		}
	}
	return sum
}
