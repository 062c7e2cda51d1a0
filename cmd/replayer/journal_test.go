package main

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"go.uber.org/zap"

	"lineabase/internal/event"
	"lineabase/internal/files/meterfile"
	"lineabase/internal/kafka/broker"
	"lineabase/internal/kafka/cluster"
	"lineabase/internal/kafka/journaltopic"
	"lineabase/internal/testenv"
)

// journalOf returns the address of a broker whose journal has the folder's events and the settings.
func journalOf(t *testing.T, folder, settings string) string {
	const partitions = 2
	b := must(broker.Start(broker.Config{Listen: "127.0.0.1:0", DataDir: t.TempDir(), NoSync: true}))
	t.Cleanup(b.Close)
	client := must(cluster.Connect(cluster.Config{Brokers: []string{b.Addr()}, Prefix: cluster.DefaultPrefix}, zap.NewNop()))
	defer client.Close()
	topic, producer := client.Topic(cluster.Journal), client.NewProducer()
	must(client.EnsureTopics(t.Context(), cluster.Layout{Partitions: partitions}, topic))
	packer := journaltopic.Into(producer, topic, partitions)
	packer.To(0).Settings([]byte(settings))
	must(meterfile.Read(t.Context(), []string{folder}, meterfile.Options{}, func(e event.Event) error { packer.Event(e); return nil }))
	packer.Flush()
	must(0, producer.Flush(t.Context()))
	return b.Addr()
}

func TestJournalGivesWhatTheFilesGive(t *testing.T) {
	const settings = "extra_holidays: [2025-07-29]\n"
	folder, running := filepath.Join(testenv.Root(), "examples", "xm-folder"), filepath.Join(t.TempDir(), "running.yaml")
	must(0, os.WriteFile(running, []byte(settings), 0o600))
	address := journalOf(t, folder, settings)
	for _, command := range []string{"baseline", "baseline --max-version TX3", "reductions", "backtest --since 2025-07-20", "diff --from TX2 --to TXF --explain"} {
		run := func(more ...string) string { return replayer(t, append(strings.Fields(command), more...)...) }
		withSettings, withDefaults := run(folder, "--config", running), run(folder)
		if withSettings == withDefaults {
			t.Fatalf("%s: the settings change nothing, so the test shows nothing", command)
		}
		if got := run("--brokers", address); got != withSettings {
			t.Errorf("%s: the running system's settings do not hold: got\n%s\nwant\n%s", command, got, withSettings)
		}
		if got := run("--brokers", address, "--config", os.DevNull); got != withDefaults {
			t.Errorf("%s: --config does not win: got\n%s\nwant\n%s", command, got, withDefaults)
		}
	}
}
