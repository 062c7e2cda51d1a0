package node_test

import (
	"testing"

	"github.com/segmentio/kafka-go"
	"github.com/twmb/franz-go/pkg/kmsg"
	"go.uber.org/zap"

	"lineabase/internal/event"
	"lineabase/internal/kafka/cluster"
	"lineabase/internal/testenv/generate"
)

func (w *world) growJournal(partitions int32) {
	topic := w.Client.Topic(cluster.Journal)
	response, err := w.admin.CreatePartitions(w.T.Context(), &kafka.CreatePartitionsRequest{Topics: []kafka.TopicPartitionsConfig{{Name: topic, Count: partitions}}})
	w.Must(err)
	w.Must(response.Errors[topic])
}

func TestAJournalThatCouldGiveWrongResultsIsRefused(t *testing.T) {
	t.Parallel()
	for says, harm := range map[string]func(*world){
		"with 2 partitions and now has 3": func(w *world) { w.growJournal(3) },
		"retention.ms=604800000":          func(w *world) { w.configureJournal("retention.ms", "604800000") },
		"retention.bytes=1000000":         func(w *world) { w.configureJournal("retention.bytes", "1000000") },
		"must not be compacted":           func(w *world) { w.configureJournal("cleanup.policy", "compact") },
		"starts at offset 1":              func(w *world) { w.Must(w.broker.DeleteRecords(w.Client.Topic(cluster.Journal), 1, 1)) },
	} {
		t.Run(says, func(t *testing.T) {
			t.Parallel()
			w, dir := newWorld(t), t.TempDir()
			w.start(dir, 2).catchUp().stop()
			harm(w)
			w.start(dir, 0).refuses(says)
		})
	}
}

func TestADeletedJournalIsNotReplacedUnderItsResults(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	n := w.start(t.TempDir(), 1).catchUp()
	w.Publish(settlements(7)...)
	n.catchUp().stop()
	w.Must(w.broker.DeleteTopic(w.Client.Topic(cluster.Journal)))
	for range 2 { // the first try leaves an empty journal behind
		w.start(t.TempDir(), 1).refuses("so it was deleted")
	}
}

func TestTopicsChangedUnderARunningNode(t *testing.T) {
	t.Parallel()
	t.Run("journal partitions added", func(t *testing.T) {
		t.Parallel()
		w := newWorld(t)
		n := w.start(t.TempDir(), 2).catchUp()
		w.growJournal(3)
		n.refuses("partitions were added to the journal")
	})
	t.Run("journal retention limited", func(t *testing.T) {
		t.Parallel()
		w := newWorld(t)
		n := w.start(t.TempDir(), 2).catchUp()
		w.configureJournal("retention.ms", "604800000")
		n.await("it says so", func() bool { return n.logged("JOURNAL AT RISK") > 0 })
	})
	t.Run("input deleted", func(t *testing.T) {
		t.Parallel()
		w, dir := newWorld(t), t.TempDir()
		n := w.start(dir, 2).catchUp()
		w.Must(w.broker.DeleteTopic(w.Client.Topic("notes")))
		n.refuses(w.Client.Topic("notes") + " does not exist")
		w.start(dir, 2).catchUp()
	})
}

func settlements(seed uint64) (days []event.Event) {
	for _, e := range generate.Events(seed, 3, 130) {
		if e.Kind() == event.Settlements {
			days = append(days, e)
		}
	}
	return days
}

func TestInputLostToRetentionIsReported(t *testing.T) {
	t.Parallel()
	w, dir, days := newWorld(t), t.TempDir(), settlements(5)
	n := w.start(dir, 1).catchUp()
	w.Publish(days[:100]...)
	n.catchUp().stop()
	w.Publish(days[100:]...)
	w.Must(w.broker.DeleteRecords(w.Client.Topic("settlements"), 0, 130))

	n = w.start(dir, 1).catchUp()
	errors := n.logs.FilterLevelExact(zap.ErrorLevel).FilterMessageSnippet("INPUT LOST").Len()
	if status, metric := n.Status(t.Context()).LostInput, sum(n.Metrics.LostRecords); errors != 1 || status != 30 || metric != 30 {
		t.Errorf("%d errors logged, %d lost by the status and %v by the metric; want 1, 30 and 30", errors, status, metric)
	}
	w.agree(append(days[:100:100], days[130:]...))
	w.Publish(days[100:130]...)
	n.catchUp()
	w.agree(days)
}

func TestACommitPastTheEndOfAnInputDoesNotCountAsCaughtUp(t *testing.T) {
	t.Parallel()
	w, dir, days := newWorld(t), t.TempDir(), settlements(6)
	w.start(dir, 1).catchUp().stop()
	topic := w.Client.Topic("settlements")
	response, err := w.admin.OffsetCommit(t.Context(), &kafka.OffsetCommitRequest{
		GroupID: w.Client.Group(), GenerationID: -1, Topics: map[string][]kafka.OffsetCommit{topic: {{Offset: 1_000_000}}},
	})
	w.Must(err)
	w.Must(response.Topics[topic][0].Error)
	w.Publish(days...)

	release := make(chan struct{})
	w.broker.ControlKey(int16(kmsg.Fetch), func(r kmsg.Request) (kmsg.Response, error, bool) {
		if r.(*kmsg.FetchRequest).Topics[0].Topic == topic {
			w.broker.SleepControl(func() { <-release })
		}
		return nil, nil, false
	})
	n := w.start(dir, 1)
	n.await("it is ready", n.Ready)
	status := n.Status(t.Context())
	if close(release); status.CaughtUp || status.InputLag != int64(len(days)) {
		t.Errorf("with %d records unread the status is %+v", len(days), status)
	}
	if n.catchUp(); n.logged("recreated or truncated") != 1 {
		t.Error("it did not say that it read the input again")
	}
	w.agree(days)
}
