package notify

import (
	"crypto/hmac"
	"crypto/sha256"
	"encoding/base64"
	"encoding/json"
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/segmentio/kafka-go"

	"lineabase/internal/event"
	"lineabase/internal/kafka/cluster"
	"lineabase/internal/kafka/feed"
	"lineabase/internal/market"
	"lineabase/internal/method/deviation"
	"lineabase/internal/testenv/rig"
)

func (r *receiver) flags(more ...string) []string {
	return append([]string{"--webhook", r.URL + "/hook?token=hush", "--public-url", page, "--notify-quiet", "0s", "--session-timeout", "4s", "--partitions", "2"}, more...)
}

func revisions(results []result) map[string][]int64 {
	byID := map[string][]int64{}
	for _, r := range results {
		byID[r.ID] = append(byID[r.ID], r.Revision)
	}
	return byID
}

func TestAWebhookGetsTheTopicsObjectsSigned(t *testing.T) {
	t.Parallel()
	key, file := []byte("a secret of thirty-two bytes ..."), filepath.Join(t.TempDir(), "secret")
	r, c := newReceiver(t), rig.New(t)
	c.Must(os.WriteFile(file, []byte("whsec_"+base64.StdEncoding.EncodeToString(key)+"\n"), 0o600))
	r.handles(func(request *http.Request, body []byte) int {
		mac := hmac.New(sha256.New, key)
		mac.Write([]byte(request.Header.Get("webhook-id") + "." + request.Header.Get("webhook-timestamp") + "." + string(body)))
		if got, want := request.Header.Get("webhook-signature"), "v1,"+base64.StdEncoding.EncodeToString(mac.Sum(nil)); got != want {
			t.Errorf("the signature is %q, want %q", got, want)
		}
		return http.StatusOK
	})
	n := c.StartNode(t.TempDir(), r.flags("--webhook-secret-file", file)...)
	n.AwaitOutput("the page is at " + n.URL)
	c.Publish(deviating("Frt1", may)...)
	id := monthly("Frt1", may)
	if got := r.await(id, "significant"); got.URL != page+"/#/frontier?code=Frt1&month=2026-05" || got.Sentence == "" {
		t.Errorf("the link is %q and the sentence %q", got.URL, got.Sentence)
	}
	c.Publish(settled("Frt1", may, may, market.TXF, 1000)...)
	r.await(id, "normal")
	awaitSent(t, c, n)
	got := listed[map[string]any](r, "alerts")
	for _, object := range got {
		delete(object, "url")
	}
	var want []map[string]any
	for _, v := range rig.Read[deviation.Verdict](c, "alerts", feed.TailOptions{}) {
		text, err := json.Marshal(v)
		c.Must(err)
		want = append(want, nil)
		c.Must(json.Unmarshal(text, &want[len(want)-1]))
	}
	if diff := cmp.Diff(want, got); diff != "" {
		t.Errorf("the webhook's objects differ from the topic's:\n%s", diff)
	}
	listed[result](r, "anomalies") // which must be there, even if empty
}

func TestEveryRevisionArrivesInOrderThroughOutagesCrashesAndRebalances(t *testing.T) {
	t.Parallel()
	r, c := newReceiver(t), rig.New(t)
	r.answers(http.StatusServiceUnavailable)
	nodes := []*rig.Node{c.StartNode(t.TempDir(), r.flags()...), c.StartNode(t.TempDir(), r.flags()...)}
	nodes[0].AwaitCaughtUp()
	frontiers := []string{"Frt1", "Frt2", "Frt3", "Frt4"}
	for _, f := range frontiers {
		c.Publish(deviating(f, may)...)
	}
	version := market.TX2
	restate := func(n *rig.Node, energies ...market.Wh) {
		for _, hourly := range energies {
			n.AwaitCaughtUp() // whatever the receiver does
			version++
			for _, f := range frontiers {
				c.Publish(settled(f, may, may, version, hourly)...)
			}
		}
		n.AwaitCaughtUp()
	}
	restate(nodes[0], 1300, 1000, 1250)
	warnings := func(n *rig.Node) string { return strings.Join(n.Status().Warnings, "\n") }
	for _, n := range nodes {
		rig.Eventually(t, "each node warns of the webhook", func() bool { return strings.Contains(warnings(n), "503 Service Unavailable") })
		if strings.Contains(warnings(n)+n.Output(), "hush") {
			t.Error("the webhook's URL is in a warning or in the log")
		}
	}
	sender := func() (at int) {
		rig.Eventually(t, "a node sends", func() bool {
			at = slices.IndexFunc(nodes, func(n *rig.Node) bool { return n.Metric("lineabase_notify_lag_records") > 0 })
			return at >= 0
		})
		return at
	}
	if n := nodes[sender()]; n.Metric("lineabase_notify_failing_seconds") == 0 {
		t.Error("the metrics do not show the failure")
	}

	// The receiver takes two requests, and the node dies before it hears the answer to the second.
	var requests atomic.Int32
	r.handles(func(request *http.Request, body []byte) int {
		if requests.Add(1) != 2 {
			return http.StatusOK
		}
		r.answers(http.StatusBadRequest)
		r.keep(body)
		<-request.Context().Done()
		return http.StatusBadGateway
	})
	rig.Eventually(t, "the second request arrives", func() bool { return requests.Load() >= 2 })
	dead := sender()
	nodes[dead].Kill()
	restate(nodes[1-dead], 1350)
	r.answers(http.StatusOK)
	nodes[dead] = c.StartNode(t.TempDir(), r.flags()...)
	restate(nodes[dead], 1000)
	awaitSent(t, c, nodes[dead])

	want, got := revisions(rig.Read[result](c, "alerts", feed.TailOptions{})), revisions(listed[result](r, "alerts"))
	for id := range want {
		want[id], got[id] = slices.Compact(slices.Sorted(slices.Values(want[id]))), slices.Compact(got[id])
	}
	if diff := cmp.Diff(want, got); diff != "" || len(want[monthly("Frt1", may)]) < 6 {
		t.Errorf("the topic has %v; repeats aside, the webhook differs:\n%s", want, diff)
	}
	for _, n := range nodes {
		rig.Eventually(t, "the warning is gone", func() bool { return !strings.Contains(warnings(n), "webhook") })
	}
}

func TestALoadOfHistorySendsOnlyRecentResults(t *testing.T) {
	t.Parallel()
	r, c := newReceiver(t), rig.New(t)
	n := c.StartNode(t.TempDir(), r.flags("--notify-quiet", "1h")...)
	old := market.NewMonth(2019, 5)
	c.Publish(deviating("Frt1", old)...)
	n.AwaitCaughtUp() // the clock is in 2019, and the alert is on the topic
	if got := rig.Read[result](c, "alerts", feed.TailOptions{}); len(got) == 0 {
		t.Fatal("2019 has no alert")
	}
	last := market.DateOf(time.Now()).Month() - 1
	c.Publish(settled("Frt1", old+1, last-1, market.TX2, 1000)...)
	n.AwaitCaughtUp()
	c.Publish(settled("Frt1", old, old, market.TXF, 1000)...) // a withdrawal, of an alert that nobody heard of
	// The load reaches the present, which needs no quiet.
	today := market.DateOf(time.Now())
	c.Publish(slices.DeleteFunc(settled("Frt1", last, last+1, market.TX2, 1200), func(e event.Event) bool { return e.(*event.Settlement).Date >= today })...)
	r.await(monthly("Frt1", last), "significant")
	awaitSent(t, c, n)
	for _, got := range listed[result](r, "alerts") {
		if got.ID != monthly("Frt1", last) {
			t.Errorf("%s was sent", got.ID)
		}
	}
}

func TestAnAlertThatWasSentIsWithdrawnHoweverLate(t *testing.T) {
	t.Parallel()
	r, c := newReceiver(t), rig.New(t)
	n := c.StartNode(t.TempDir(), r.flags()...)
	c.Publish(deviating("Frt1", may)...)
	id := monthly("Frt1", may)
	r.await(id, "significant")
	c.Publish(settled("Frt1", may+1, may+4, market.TX2, 1000)...)
	awaitSent(t, c, n)
	n.Kill()
	before := len(listed[result](r, "alerts"))

	n = c.StartNode(t.TempDir(), r.flags()...)
	c.Publish(settled("Frt1", may, may, market.TXR, 1300)...) // a change in an old alert is no news
	awaitSent(t, c, n)
	c.Publish(settled("Frt1", may, may, market.TXF, 1000)...)
	r.await(id, "normal")
	if got := listed[result](r, "alerts")[before:]; len(got) != 1 {
		t.Errorf("after the restart the webhook got %+v, want only the withdrawal", got)
	}
}

func TestANewReceiverGetsOnlyTheHighestRevisionAndNeverALowerOne(t *testing.T) {
	t.Parallel()
	r, c := newReceiver(t), rig.New(t)
	n := c.StartNode(t.TempDir(), "--output-format", "json")
	c.Publish(deviating("Frt1", may)...)
	n.AwaitCaughtUp()
	c.Publish(settled("Frt1", may, may, market.TXR, 1300)...)
	n.AwaitCaughtUp()
	n.Stop()
	published := rig.Read[json.RawMessage](c, "alerts", feed.TailOptions{})
	id := monthly("Frt1", may)
	history := revisions(rig.Read[result](c, "alerts", feed.TailOptions{}))[id]

	n = c.StartNode(n.DataDir, r.flags("--partitions", "0")...)
	r.await(id, "significant")
	// A node that was frozen publishes the first revision late, and someone writes what is no result.
	producer := c.Client.NewProducer()
	for _, value := range [][]byte{published[0], []byte("not a result")} {
		producer.Add(cluster.Partitioned{Topic: c.Client.Topic("alerts")}, []byte(id), value)
	}
	c.Must(producer.Flush(t.Context()))
	awaitSent(t, c, n)
	if got, want := fmt.Sprint(revisions(listed[result](r, "alerts"))[id]), fmt.Sprint(history[len(history)-1:]); got != want || len(history) < 2 {
		t.Errorf("of the revisions %v the webhook got %s, want %s", history, got, want)
	}
}

func TestTheSendingGoesOnAfterTheTopicIsDeleted(t *testing.T) {
	t.Parallel()
	r, c := newReceiver(t), rig.New(t)
	n := c.StartNode(t.TempDir(), r.flags("--partitions", "1")...)
	c.Publish(deviating("Frt1", may)...)
	awaitSent(t, c, n)
	n.Stop()
	admin := kafka.Client{Addr: kafka.TCP(c.Broker), Transport: new(kafka.Transport)}
	deleted, err := admin.DeleteTopics(t.Context(), &kafka.DeleteTopicsRequest{Topics: []string{c.Client.Topic("alerts")}})
	c.Must(err)
	c.Must(deleted.Errors[c.Client.Topic("alerts")])
	// With no receiver, the new topic grows past the old cursor.
	n = c.StartNode(n.DataDir, "--partitions", "1")
	frontiers := []string{"Frt2", "Frt3", "Frt4"}
	for _, f := range frontiers {
		c.Publish(deviating(f, may)...)
	}
	n.AwaitCaughtUp()
	n.Stop()
	c.StartNode(n.DataDir, r.flags("--partitions", "1")...)
	for _, f := range frontiers {
		r.await(monthly(f, may), "significant")
	}
}
