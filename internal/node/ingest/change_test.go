package ingest

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/twmb/franz-go/pkg/kgo"
	"go.uber.org/zap"

	"lineabase/internal/event"
	"lineabase/internal/kafka/cluster"
)

func TestADatabasesChangesWinInTheirOrder(t *testing.T) {
	w := newWorld(t)
	row := func(hour, kwh int) string { return reading(hour, kwh, `,"issued_at":"2026-01-02T13:00:00Z"`) }
	change := func(op, before, after string) string {
		return fmt.Sprintf(`{"op":%q,"before":%s,"after":%s}`, op, before, after)
	}
	w.send(0, change("r", "null", row(0, 9)), change("u", row(0, 9), row(0, 8)), change("u", row(0, 8), row(1, 8)), change("d", row(1, 8), "null"))
	old := w.start(1)
	w.eventually("the cancellation is held back", func() bool { return len(old.HeldBack()) == 1 })
	w.awaitCommit(2)
	old.stop()
	n := w.start(2)
	w.awaitCommit(4)
	n.stop()

	w.send(0, "", change("c", "null", row(1, 7))) // the delete's tombstone, after a restart
	w.must(w.franz().ProduceSync(w.Context(), &kgo.Record{Key: []byte("another row"), Timestamp: noon}).FirstErr())
	n = w.start(2)
	w.awaitCommit(7)
	n.stop()
	w.wantJournal("9@0 8@1 0@2 8@0 0@1 7@2") // a cancellation has no energy
	if rejects := n.metric("rejects_total"); rejects != 1 {
		t.Errorf("%v rejects, want only the tombstone that follows no delete", rejects)
	}
}

func TestAMappedTopicIsReadButNeverCreated(t *testing.T) {
	w := newWorld(t)
	w.config.InputsFile = filepath.Join(t.TempDir(), "inputs.yaml")
	w.must(os.WriteFile(w.config.InputsFile, []byte(`inputs: [{topic: facturas, kind: bills, fields: {kwh: energia}, unit: MWh}]`), 0o600))
	client := w.connect(zap.NewNop())
	counts, err := client.EnsureTopics(w.Context(), cluster.Layout{}, client.Inputs()...)
	if w.must(err); counts["facturas"] != 0 || !strings.Contains(fmt.Sprint(client.Warnings()), "facturas of --inputs is not being read") {
		t.Errorf("partitions %v, warnings %v", counts, client.Warnings())
	}

	n := w.start(1)
	w.eventually("the node warns", func() bool { return len(n.Client.Warnings()) == 1 })
	_, err = w.client.EnsureTopics(w.Context(), cluster.Layout{Partitions: 1}, "facturas") // as its producer would
	w.must(err)
	bill := &kgo.Record{Topic: "facturas", Value: []byte(`{"frontier":"F","from":"2025-01-01","to":"2025-01-31","energia":1.5}`)}
	w.must(w.franz().ProduceSync(w.Context(), bill).FirstErr())
	w.eventually("the bill is journalled", func() bool { return len(w.journalled()) > 0 })
	if got := w.journalled()[0].(*event.Bill); got.Wh != 1_500_000 || len(n.Client.Warnings()) > 0 {
		t.Errorf("got %+v, warnings %v", got, n.Client.Warnings())
	}
}
