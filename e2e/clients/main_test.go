// Package clients tests the product beside what others run: schema registries,
// secured brokers, and producers and consumers in other languages.
//
// With the build tag "kafka" it also starts an Apache Kafka broker of its own,
// and needs Java 17, Maven and Python 3.
package clients

import (
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/twmb/franz-go/pkg/kgo"

	"lineabase/internal/event"
	"lineabase/internal/kafka/journaltopic"
	"lineabase/internal/market"
	"lineabase/internal/testenv/rig"
)

// stopKafka is replaced by the first test that needs Apache Kafka.
var stopKafka = func() {}

func TestMain(m *testing.M) {
	code := rig.Main(m)
	stopKafka()
	os.Exit(code)
}

// day is the date of the readings that the tests send.
var day = market.NewDate(2026, 1, 1)

func reading(frontier string) *event.Reading {
	return &event.Reading{Header: event.Header{Frontier: frontier, IssuedAt: day.At(1)}, Date: day, Wh: 1500}
}

// oneDay writes a file of one settled day of the frontier Frt1.
func oneDay(t testing.TB) string {
	return write(t, "day.csv", "frontier,date,version,h00,h01,h02,h03,h04,h05,h06,h07,h08,h09,h10,h11,h12,h13,h14,h15,h16,h17,h18,h19,h20,h21,h22,h23\n"+
		"Frt1,2026-01-01,TX2"+strings.Repeat(",7", 24)+"\n")
}

// readingRecord returns a record for partition 0 of the readings, keyed by frontier.
func readingRecord(c *rig.Cluster, e *event.Reading) *kgo.Record {
	value := event.AppendAvro(event.Readings.Schema().SingleObjectHeader(), e)
	return &kgo.Record{Topic: c.Client.Topic("readings"), Key: []byte(e.Frontier), Value: value}
}

// franz returns a franz-go client, which shares no code with the product's.
func franz(t testing.TB, broker string, options ...kgo.Opt) *kgo.Client {
	t.Helper()
	client, err := kgo.NewClient(append(options, kgo.SeedBrokers(broker), kgo.RecordPartitioner(kgo.ManualPartitioner()))...)
	must(t, err)
	t.Cleanup(client.Close)
	return client
}

// journalled returns the distinct readings in the journal, by frontier.
func journalled(c *rig.Cluster) map[string][]event.Reading {
	c.T.Helper()
	found := map[string][]event.Reading{}
	_, err := journaltopic.Scan(c.T.Context(), c.Client, func(e event.Event) error {
		if r, ok := e.(*event.Reading); ok && !slices.Contains(found[r.Frontier], *r) {
			found[r.Frontier] = append(found[r.Frontier], *r)
		}
		return nil
	})
	c.Must(err)
	return found
}

// outcome is how a command ended.
type outcome struct {
	code   int
	output string
}

// run runs one of the product's commands to its end, with env added to the environment.
func run(t testing.TB, env []string, command string, args ...string) outcome {
	t.Helper()
	cmd := exec.Command(rig.Binary(command), args...)
	cmd.Env = append(os.Environ(), env...)
	p := rig.Start(t, cmd)
	return outcome{p.Wait(), p.Output()}
}

// want fails the test unless the command ended with code and wrote each text.
func (o outcome) want(t testing.TB, code int, texts ...string) {
	t.Helper()
	if o.code != code || slices.ContainsFunc(texts, func(text string) bool { return !strings.Contains(o.output, text) }) {
		t.Errorf("exit code %d, want %d and %q in:\n%s", o.code, code, texts, o.output)
	}
}

// processorArgs returns the arguments of a processor with a store and a port of its own.
func processorArgs(t testing.TB, flags ...string) []string {
	return append([]string{"run", "--data-dir", t.TempDir(), "--http", "127.0.0.1:0"}, flags...)
}

// write makes a file in a new folder and returns its path.
func write(t testing.TB, name, text string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	must(t, os.WriteFile(path, []byte(text), 0o600))
	return path
}

func must(t testing.TB, err error) {
	t.Helper()
	if exit := new(exec.ExitError); errors.As(err, &exit) {
		t.Fatalf("%v\n%s", err, exit.Stderr)
	}
	if err != nil {
		t.Fatal(err)
	}
}
