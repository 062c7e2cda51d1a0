package node_test

import (
	"bytes"
	"encoding/json"
	"fmt"
	"slices"
	"sync/atomic"
	"testing"
	"time"

	"github.com/segmentio/kafka-go"
	"github.com/twmb/franz-go/pkg/kgo"
	"github.com/twmb/franz-go/pkg/kmsg"

	"lineabase/internal/config"
	"lineabase/internal/event"
	"lineabase/internal/kafka/cluster"
	"lineabase/internal/kafka/feed"
	"lineabase/internal/kafka/journaltopic"
	"lineabase/internal/method/baseline"
	"lineabase/internal/portfolio"
	"lineabase/internal/replay"
	"lineabase/internal/testenv/generate"
	"lineabase/internal/testenv/oracle"
	"lineabase/internal/testenv/rig"
)

// recreate deletes a topic and creates it again, with the broker's default settings unless it is the journal.
func (w *world) recreate(topic string, partitions int) {
	w.Must(w.broker.DeleteTopic(w.Client.Topic(topic)))
	if topic == cluster.Journal {
		_, err := w.Client.EnsureTopics(w.T.Context(), cluster.Layout{Partitions: partitions}, w.Client.Topic(topic))
		w.Must(err)
		return
	}
	_, err := w.admin.CreateTopics(w.T.Context(), &kafka.CreateTopicsRequest{
		Topics: []kafka.TopicConfig{{Topic: w.Client.Topic(topic), NumPartitions: partitions, ReplicationFactor: 1}},
	})
	w.Must(err)
}

func loaded(t *testing.T, dir string, partitions int) (*world, *running, []event.Event) {
	w, events := newWorld(t), generate.Events(8, 6, 130)
	n := w.start(dir, partitions).catchUp()
	for part := range slices.Chunk(events, len(events)/4) {
		w.Publish(part...)
		n.catchUp()
	}
	return w, n, events
}

func TestAnOutputTopicThatLosesRecordsGetsThemAgain(t *testing.T) {
	t.Parallel()
	for name, harm := range map[string]func(*world){
		"deleted":   func(w *world) { w.Must(w.broker.DeleteTopic(w.Client.Topic("baselines"))) },
		"recreated": func(w *world) { w.recreate("baselines", 1) },
		"emptied": func(w *world) {
			ranges, err := w.Client.Offsets(w.T.Context(), w.Client.Topic("baselines"))
			w.Must(err)
			for p, held := range ranges {
				w.Must(w.broker.DeleteRecords(p.Topic, int32(p.Partition), held.End))
			}
		},
	} {
		for when, down := range map[string]bool{" while running": false, " while down": true} {
			t.Run(name+when, func(t *testing.T) {
				t.Parallel()
				dir := t.TempDir()
				w, n, events := loaded(t, dir, 2)
				if down {
					n.stop()
					harm(w)
					n = w.start(dir, 2)
				} else {
					began := time.Now()
					if harm(w); n.OutputsWhole(t.Context(), began) {
						t.Error("the node did not notice")
					}
					n.await("it says so", func() bool { return n.logged("OUTPUT LOST") > 0 })
				}
				n.catchUp()
				w.agree(events)
				if warned := n.logged("will delete results") > 0; warned != (name == "recreated") {
					t.Errorf("warned of the topic's retention: %v", warned)
				}
			})
		}
	}
}

func TestANodeHasNotCaughtUpWhileATopicLacksItsResults(t *testing.T) {
	t.Parallel()
	w, n, events := loaded(t, t.TempDir(), 2)
	w.recreate("baselines", 1)
	n.catchUp() // sooner than the node would look by itself
	w.agree(events)
}

func TestATopicDeletedDuringARebalanceEndsNoNode(t *testing.T) {
	t.Parallel()
	w, n, events := loaded(t, t.TempDir(), 2)
	for range 3 {
		joining := w.start(t.TempDir(), 2)
		w.Must(w.broker.DeleteTopic(w.Client.Topic("baselines")))
		joining.catchUp().stop()
		n.catchUp()
		w.agree(events)
	}
}

func TestARebuildWithdrawsAFalseResultAndPassesOverJunk(t *testing.T) {
	t.Parallel()
	w, n, events := loaded(t, t.TempDir(), 1)
	n.stop()
	invented := rig.Read[baseline.Result](w.Cluster, "baselines", feed.TailOptions{Latest: true})[0]
	invented.Site = "NOWHERE"
	text, err := json.Marshal(invented)
	w.Must(err)
	producer, to := w.Client.NewProducer(), cluster.Partitioned{Topic: w.Client.Topic("baselines")}
	producer.Add(to, []byte("NOWHERE"), text)
	producer.Add(to, []byte("junk"), []byte(`{"revision":0}`))
	w.Must(producer.Flush(t.Context()))

	n = w.start(t.TempDir(), 1).catchUp()
	standing := w.Published().Standing()
	delete(standing, "baselines ") // the junk
	oracle.Equal(t, standing, oracle.Expected(t, config.Default(), events))
	if published := sum(n.Metrics.Published); published != 1 || n.logged("1 records that are not results") != 1 {
		t.Errorf("it published %v results, want the one withdrawal, and a warning of the junk", published)
	}
}

// cutJournal leaves each partition of the journal with its first half.
func (w *world) cutJournal(partitions int) {
	topic, kept := w.Client.Topic(cluster.Journal), make([][]kafka.Record, partitions)
	ranges, err := w.Client.Offsets(w.T.Context(), topic)
	w.Must(err)
	for p, held := range ranges {
		w.Must(w.Client.Read(w.T.Context(), p, cluster.Offsets{End: held.End / 2}, func(r *cluster.Record) error {
			record := kafka.Record{Time: r.Timestamp.Time(), Value: kafka.NewBytes(bytes.Clone(r.Value))}
			kept[p.Partition] = append(kept[p.Partition], record)
			return nil
		}))
	}
	w.recreate(cluster.Journal, partitions)
	admin := &kafka.Client{Addr: w.admin.Addr, Transport: &kafka.Transport{}}
	defer admin.Transport.(*kafka.Transport).CloseIdleConnections()
	for partition, records := range kept {
		response, err := admin.Produce(w.T.Context(), &kafka.ProduceRequest{
			Topic: topic, Partition: partition, RequiredAcks: kafka.RequireAll, Records: kafka.NewRecordReader(records...),
		})
		w.Must(err)
		w.Must(response.Error)
	}
}

func TestRevisionsDoNotGoBackWhenTheJournalLosesItsTail(t *testing.T) {
	t.Parallel()
	for name, keepStore := range map[string]bool{"with its store": true, "on an empty disk": false} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			dir := t.TempDir()
			w, n, events := loaded(t, dir, 2)
			n.stop()
			if w.cutJournal(2); !keepStore {
				dir = t.TempDir()
			}
			n = w.start(dir, 2).catchUp()
			book := replay.NewBook(replay.Filter{})
			_, err := journaltopic.Scan(t.Context(), w.Client, book.Add)
			w.Must(err)
			oracle.Equal(t, w.Published().Standing(), oracle.FromBook(t, config.Default(), book))
			w.Publish(events...)
			if n.catchUp(); n.logged("JOURNAL LOST") != 2 {
				t.Errorf("it reported %d losses, want one for each partition", n.logged("JOURNAL LOST"))
			}
			w.agree(events)
		})
	}
}

func TestAJournalThatWasCreatedAgainIsRefusedAndTheStoreKept(t *testing.T) {
	t.Parallel()
	for _, partitions := range []int{1, 2, 3} {
		t.Run(fmt.Sprint(partitions, " partitions"), func(t *testing.T) {
			t.Parallel()
			dir := t.TempDir()
			w, n, _ := loaded(t, dir, 2)
			published := w.Published().Count
			w.recreate(cluster.Journal, partitions)
			n.refuses("deleted")
			notes := journaltopic.NewNotes(w.Client, partitions, nil) // as if an ingest had gone on writing
			notes.Add(0, "")
			w.Must(notes.Flush(t.Context()))
			again := w.start(dir, 0)
			again.refuses("the store is untouched")
			w.start(t.TempDir(), 0).refuses("so it was deleted")
			if resets := sum(n.Metrics.StoreResets) + sum(again.Metrics.StoreResets); resets > 0 || w.Published().Count != published {
				t.Errorf("%v stores were wiped, and %d results published", resets, w.Published().Count-published)
			}
		})
	}
}

func TestAJournalThatEndsInATransactionMarkerCatchesUp(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	w, n, events := loaded(t, dir, 1)
	client, err := kgo.NewClient(kgo.SeedBrokers(w.Broker), kgo.TransactionalID("mirror"))
	w.Must(err)
	defer client.Close()
	w.Must(client.BeginTransaction())
	w.Must(client.ProduceSync(t.Context(), &kgo.Record{Topic: w.Client.Topic(cluster.Journal), Value: []byte("aborted")}).FirstErr())
	w.Must(client.EndTransaction(t.Context(), kgo.TryAbort))
	n.catchUp().stop()
	if n = w.start(dir, 1).catchUp(); sum(n.Metrics.StoreResets) > 0 {
		t.Error("the store was discarded")
	}
	n.stop()
	w.start(t.TempDir(), 1).catchUp()
	w.agree(events)
}

func TestUncleanElectionsAreWarnedOf(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	n := w.start(t.TempDir(), 1).catchUp()
	w.configureJournal("unclean.leader.election.enable", "true")
	n.await("it warns", func() bool { return n.logged("unclean.leader.election.enable=true") == 1 })
}

// It is not parallel, because it changes the table of kinds.
func TestALaterKindWhoseTopicIsForbiddenIsTurnedOffAndOnAgain(t *testing.T) {
	portfolio.Baselines.Since = 2
	defer func() { portfolio.Baselines.Since = 0 }()
	w, dir, events := newWorld(t), t.TempDir(), generate.Events(8, 6, 130)
	topic := w.Client.Topic("baselines")
	var allowed atomic.Bool
	w.broker.ControlKey(int16(kmsg.Produce), func(r kmsg.Request) (kmsg.Response, error, bool) {
		request := r.(*kmsg.ProduceRequest)
		if request.Topics[0].Topic != topic || allowed.Load() {
			return nil, nil, false
		}
		w.broker.KeepControl()
		response := request.ResponseKind().(*kmsg.ProduceResponse)
		refusal := kmsg.ProduceResponseTopicPartition{Partition: request.Topics[0].Partitions[0].Partition, ErrorCode: int16(kafka.TopicAuthorizationFailed)}
		response.Topics = []kmsg.ProduceResponseTopic{{Topic: topic, Partitions: []kmsg.ProduceResponseTopicPartition{refusal}}}
		return response, nil, true
	})
	n := w.start(dir, 2).catchUp()
	w.Publish(events...)
	if n.catchUp(); n.logged("nothing is published to "+topic) == 0 {
		t.Error("it did not warn")
	}
	n.stop()
	allowed.Store(true)
	w.start(dir, 2).catchUp()
	w.agree(events)
}
