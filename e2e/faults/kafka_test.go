//go:build kafka && linux

package faults

import (
	"context"
	"fmt"
	"math/rand/v2"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"github.com/twmb/franz-go/pkg/kerr"
	"github.com/twmb/franz-go/pkg/kgo"
	"github.com/twmb/franz-go/pkg/kmsg"

	"lineabase/internal/testenv"
	"lineabase/internal/testenv/rig"
)

// kafka is a cluster of Apache Kafka brokers, each of them also a controller, behind a proxy.
type kafka struct {
	*proxy
	brokers []*broker
	admin   *kgo.Client
	// steady is locked to stop a broker, and read-locked by whoever needs none to be stopped meanwhile.
	steady sync.RWMutex
}

type broker struct {
	*rig.Process
	id                  int32
	address, advertised string
	arguments           []string
}

func startKafka(t *testing.T, brokers int) *kafka {
	k := &kafka{proxy: &proxy{t: t, armed: map[*write]bool{}, drags: map[*drag]bool{}}}
	var voters []string
	for id := range int32(brokers) {
		port := freePortPair(t)
		b := &broker{id: id + 1, address: loopback(port)}
		b.advertised = k.listen(b)
		b.arguments = []string{"run", t.TempDir(), strconv.Itoa(port), fmt.Sprint("node.id=", b.id), "advertised.listeners=PLAINTEXT://" + b.advertised}
		k.brokers, voters = append(k.brokers, b), append(voters, fmt.Sprintf("%d@%s", b.id, loopback(port+1)))
	}
	for _, b := range k.brokers {
		b.arguments = append(b.arguments, "controller.quorum.voters="+strings.Join(voters, ","), "auto.create.topics.enable=true",
			fmt.Sprint("default.replication.factor=", brokers), fmt.Sprint("offsets.topic.replication.factor=", brokers),
			fmt.Sprint("min.insync.replicas=", min(2, brokers)),
			// A dead broker is replaced soon, and gets its partitions back soon.
			"broker.session.timeout.ms=3000", "broker.heartbeat.interval.ms=500", "leader.imbalance.check.interval.seconds=5", "replica.fetch.backoff.ms=200",
			// A small broker.
			"num.network.threads=1", "num.io.threads=4", "background.threads=2", "log.index.size.max.bytes=65536",
			"log.segment.delete.delay.ms=1000", "log.cleaner.backoff.ms=15000")
		k.run(b)
	}
	var err error
	if k.admin, err = kgo.NewClient(kgo.SeedBrokers(k.addresses()...)); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(k.admin.Close)
	k.awaitWhole(t)
	return k
}

func (k *kafka) addresses() (all []string) {
	for _, b := range k.brokers {
		all = append(all, b.advertised)
	}
	return all
}

// run starts a broker, and does not wait for it.
func (k *kafka) run(b *broker) {
	cmd := exec.Command(filepath.Join(testenv.Root(), "scripts", "kafka.sh"), b.arguments...)
	// Without the optimising compiler and the verifier it starts sooner, and leaves the processors more time.
	cmd.Env = append(os.Environ(), "KAFKA_HEAP=384m", "JDK_JAVA_OPTIONS=-XX:TieredStopAtLevel=1 -XX:+UnlockDiagnosticVMOptions -XX:-BytecodeVerificationRemote -XX:-UsePerfData -Xms384m")
	cmd.SysProcAttr = &syscall.SysProcAttr{Pdeathsig: syscall.SIGKILL} // even if the test times out
	b.Process = rig.Start(k.t, cmd)
}

// view returns what a broker knows of some topics, or of all. It returns nil if the broker does not answer.
func (k *kafka) view(b *broker, create bool, topics ...string) *kmsg.MetadataResponse {
	ctx, cancel := context.WithTimeout(k.t.Context(), 5*time.Second)
	defer cancel()
	request := kmsg.NewPtrMetadataRequest()
	request.AllowAutoTopicCreation = create
	for _, topic := range topics {
		request.Topics = append(request.Topics, kmsg.MetadataRequestTopic{Topic: &topic})
	}
	answer, err := request.RequestWith(ctx, k.admin.SeedBrokers()[slices.Index(k.brokers, b)])
	if err != nil {
		return nil
	}
	return answer
}

// awaitPartitions waits until a broker sees that many brokers, and every partition fits a test.
func (k *kafka) awaitPartitions(t testing.TB, what string, b *broker, brokers int, fits func(kmsg.MetadataResponseTopicPartition) bool) {
	t.Helper()
	rig.Eventually(t, what, func() bool {
		if b.Exited() {
			t.Fatalf("broker %d ended by itself", b.id)
		}
		view := k.view(b, false)
		done := view != nil && len(view.Brokers) == brokers
		for i := 0; done && i < len(view.Topics); i++ {
			for _, p := range view.Topics[i].Partitions {
				done = done && fits(p)
			}
		}
		if !done {
			time.Sleep(200 * time.Millisecond)
		}
		return done
	})
}

// awaitWhole waits until every broker is up and has every partition's records.
func (k *kafka) awaitWhole(t testing.TB) {
	t.Helper()
	for _, b := range k.brokers {
		k.awaitPartitions(t, "every replica is in sync", b, len(k.brokers), func(p kmsg.MetadataResponseTopicPartition) bool { return len(p.ISR) == len(p.Replicas) })
	}
}

// awaitReplaced waits until the others lead the partitions of a broker that has died.
func (k *kafka) awaitReplaced(t testing.TB, dead *broker) {
	t.Helper()
	other := k.brokers[int(dead.id)%len(k.brokers)]
	k.awaitPartitions(t, "every partition has a new leader", other, len(k.brokers)-1, func(p kmsg.MetadataResponseTopicPartition) bool { return p.Leader > 0 && p.Leader != dead.id })
}

func (k *kafka) coordinator(t testing.TB, group string) *broker {
	var id int32
	rig.Eventually(t, "the group has a coordinator", func() bool {
		request := kmsg.NewPtrFindCoordinatorRequest()
		request.CoordinatorKey = group
		answer, err := request.RequestWith(t.Context(), k.admin)
		if err == nil && answer.ErrorCode == 0 {
			id = answer.NodeID
		}
		return id > 0
	})
	return k.brokers[id-1]
}

// topicID waits until a topic exists, and returns what tells it from any later one of that name.
func (k *kafka) topicID(t testing.TB, topic string) (id [16]byte) {
	rig.Eventually(t, topic+" exists", func() bool {
		if view := k.view(k.brokers[rand.IntN(len(k.brokers))], false, topic); view != nil {
			id = view.Topics[0].TopicID
		}
		return id != [16]byte{}
	})
	return id
}

// delete returns once the topics are gone, and no broker that answers believes otherwise.
func (k *kafka) delete(t testing.TB, topics ...string) {
	t.Helper()
	request, ids := kmsg.NewPtrDeleteTopicsRequest(), map[[16]byte]bool{}
	for _, topic := range topics {
		id := k.topicID(t, topic)
		request.Topics, ids[id] = append(request.Topics, kmsg.DeleteTopicsRequestTopic{TopicID: id}), true
	}
	rig.Eventually(t, "the topics are deleted", func() bool {
		answer, err := request.RequestWith(t.Context(), k.admin)
		return err == nil && !slices.ContainsFunc(answer.Topics, func(topic kmsg.DeleteTopicsResponseTopic) bool {
			return topic.ErrorCode != 0 && topic.ErrorCode != kerr.UnknownTopicID.Code
		})
	})
	for _, b := range k.brokers {
		rig.Eventually(t, "every broker knows of the deletion", func() bool {
			view := k.view(b, false, topics...)
			return view == nil || !slices.ContainsFunc(view.Topics, func(topic kmsg.MetadataResponseTopic) bool { return ids[topic.TopicID] })
		})
	}
}

func loopback(port int) string { return "127.0.0.1:" + strconv.Itoa(port) }

var (
	firstPair  = rand.Int32N(1 << 16)
	pairsTaken atomic.Int32
)

// freePortPair returns a port that is free, as is the next. They are below those
// that the kernel hands out, so that no connection takes them before they are used.
func freePortPair(t testing.TB) int {
	free := func(port int) bool {
		listener, err := net.Listen("tcp", loopback(port))
		return err == nil && listener.Close() == nil
	}
	for range 100 {
		if port := 12000 + 2*int((firstPair+pairsTaken.Add(1))%8000); free(port) && free(port+1) {
			return port
		}
	}
	t.Fatal("no two free ports")
	return 0
}
