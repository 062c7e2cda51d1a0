package node_test

import (
	"context"
	"fmt"
	"net"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/segmentio/kafka-go"
	"github.com/twmb/franz-go/pkg/kfake"
	"github.com/twmb/franz-go/pkg/kmsg"
	"go.uber.org/zap"
	"go.uber.org/zap/zaptest/observer"

	"lineabase/internal/config"
	"lineabase/internal/event"
	"lineabase/internal/kafka/cluster"
	"lineabase/internal/node"
	"lineabase/internal/testenv/oracle"
	"lineabase/internal/testenv/rig"
)

const session = 2 * time.Second

// world is a broker in memory, whose requests a test can watch and delay.
type world struct {
	*rig.Cluster
	broker   *kfake.Cluster
	admin    *kafka.Client
	standbys int
}

func newWorld(t *testing.T) *world {
	broker, err := kfake.NewCluster(kfake.NumBrokers(1), kfake.GroupMinSessionTimeout(session), kfake.SleepOutOfOrder(),
		kfake.ListenFn(func(string, string) (net.Listener, error) { return net.Listen("tcp", "127.0.0.1:0") }))
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(broker.Close)
	transport := &kafka.Transport{}
	t.Cleanup(transport.CloseIdleConnections)
	address := broker.ListenAddrs()[0]
	return &world{rig.On(t, address), broker, &kafka.Client{Addr: kafka.TCP(address), Transport: transport}, 0}
}

// onFetch makes each fetch from a topic return one batch, and calls see before it is answered.
func (w *world) onFetch(topic string, see func(offset int64)) {
	w.broker.ControlKey(int16(kmsg.Fetch), func(r kmsg.Request) (kmsg.Response, error, bool) {
		if t := r.(*kmsg.FetchRequest).Topics[0]; t.Topic == w.Client.Topic(topic) {
			t.Partitions[0].PartitionMaxBytes = 1
			see(t.Partitions[0].FetchOffset)
		}
		return nil, nil, false
	})
}

func (w *world) configureJournal(name, value string) {
	response, err := w.admin.IncrementalAlterConfigs(w.T.Context(), &kafka.IncrementalAlterConfigsRequest{
		Resources: []kafka.IncrementalAlterConfigsRequestResource{{
			ResourceType: kafka.ResourceTypeTopic, ResourceName: w.Client.Topic(cluster.Journal),
			Configs: []kafka.IncrementalAlterConfigsRequestConfig{{Name: name, Value: value}},
		}},
	})
	w.Must(err)
	w.Must(response.Resources[0].Error)
}

func (w *world) agree(events []event.Event) {
	w.T.Helper()
	oracle.Equal(w.T, w.Published().Standing(), oracle.Expected(w.T, config.Default(), events))
}

// running is a node in this process.
type running struct {
	*node.Node
	t     testing.TB
	logs  *observer.ObservedLogs
	ended chan struct{}
	err   error // once ended
	stop  func()
}

func (w *world) start(dir string, partitions int) *running {
	core, logs := observer.New(zap.InfoLevel)
	client, err := cluster.Connect(cluster.Config{Brokers: []string{w.Broker}, Prefix: w.Prefix, Patience: -1}, zap.New(core))
	w.Must(err)
	settings := node.Config{StoreDir: dir, Settings: config.Default(), SessionTimeout: session, Standbys: w.standbys, Layout: cluster.Layout{Partitions: partitions}}
	n := &running{Node: node.New(client, settings, zap.New(core)), t: w.T, logs: logs, ended: make(chan struct{})}
	ctx, cancel := context.WithCancel(context.Background())
	go func() {
		defer close(n.ended)
		defer client.Close()
		n.err = n.Run(ctx)
	}()
	n.stop = sync.OnceFunc(func() { cancel(); <-n.ended })
	w.T.Cleanup(n.stop)
	return n
}

func (n *running) hasEnded() bool {
	select {
	case <-n.ended:
		return true
	default:
		return false
	}
}

func (n *running) await(what string, done func() bool) {
	n.t.Helper()
	rig.Eventually(n.t, what, func() bool {
		if n.hasEnded() {
			n.t.Fatalf("the node ended: %v", n.err)
		}
		return done()
	})
}

func (n *running) catchUp() *running {
	n.t.Helper()
	n.await("the node has caught up", func() bool { return n.Status(n.t.Context()).CaughtUp })
	return n
}

// refuses waits for the node to end with an error that has the text.
func (n *running) refuses(text string) {
	n.t.Helper()
	rig.Eventually(n.t, "the node ends", n.hasEnded)
	if !strings.Contains(fmt.Sprint(n.err), text) {
		n.t.Errorf("the node ended with %q, want %q", n.err, text)
	}
}

func (n *running) logged(text string) int { return n.logs.FilterMessageSnippet(text).Len() }

// sum adds up the series of a counter or a gauge.
func sum(c prometheus.Collector) (total float64) {
	registry := prometheus.NewRegistry()
	registry.MustRegister(c)
	families, _ := registry.Gather()
	for _, family := range families {
		for _, series := range family.Metric {
			total += series.GetCounter().GetValue() + series.GetGauge().GetValue()
		}
	}
	return total
}
