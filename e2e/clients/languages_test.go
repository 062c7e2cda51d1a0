//go:build kafka

package clients

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/twmb/franz-go/pkg/sr/srfake"

	"lineabase/internal/avro"
	"lineabase/internal/config"
	"lineabase/internal/event"
	"lineabase/internal/market"
	"lineabase/internal/portfolio"
	"lineabase/internal/testenv"
	"lineabase/internal/testenv/generate"
	"lineabase/internal/testenv/oracle"
	"lineabase/internal/testenv/rig"
)

func printed(t *testing.T, cmd *exec.Cmd) string {
	t.Helper()
	out, err := cmd.Output()
	must(t, err)
	return strings.TrimSpace(string(out))
}

func TestJava(t *testing.T) {
	t.Parallel()
	testClient(t, []string{"java", "-XX:TieredStopAtLevel=1", "-XX:+UseSerialGC", "-cp", printed(t, script("kafka.sh", "classpath")), "testdata/Client.java"}, "")
}

func TestPython(t *testing.T) {
	t.Parallel()
	client := []string{printed(t, script("python.sh")), "testdata/client.py"}
	t.Run("single-object encoding", func(t *testing.T) { testClient(t, client, "") })
	t.Run("Confluent's serializers", func(t *testing.T) {
		registry := srfake.New()
		t.Cleanup(registry.Close)
		testClient(t, client, registry.URL())
	})
}

// testClient has a program send a history and read the results, which must be the replayer's for that history.
func testClient(t *testing.T, program []string, registry string) {
	c, events, schemas := rig.On(t, kafka(t).plain), history(), filepath.Join(testenv.Root(), "schemas")
	events = append(events, &event.Review{Header: event.Header{Frontier: "Frt00001", IssuedAt: generate.Last.At(0)}, ID: "Frt00001/rolling", State: event.Open})
	client := func(action string, more ...string) string {
		cmd := exec.CommandContext(t.Context(), program[0], slices.Concat(program[1:], []string{action, c.Broker, c.Prefix, schemas}, more)...)
		cmd.Env = append(os.Environ(), "REGISTRY="+registry)
		return printed(t, cmd)
	}
	n := c.StartNode(t.TempDir(), "--partitions", "3", "--schema-registry", registry)
	n.AwaitCaughtUp()
	lines, sent := eventLines(t, events)
	client("produce", write(t, "events", lines))
	n.AwaitCaughtUp()
	for kind, count := range sent {
		if got := n.Metric(fmt.Sprintf(`lineabase_events_total{kind=%q`, event.Kind(kind))); count == 0 || got < float64(count) {
			t.Errorf("%v %s accepted, of %d sent", got, event.Kind(kind), count)
		}
	}

	var published oracle.Published
	seen := map[string]int{}
	for line := range strings.Lines(client("consume")) {
		topic, text, _ := strings.Cut(strings.TrimSpace(line), " ")
		seen[topic]++
		if topic == "fingerprint" {
			name, theirs, _ := strings.Cut(text, "s ")
			if ours := fmt.Sprintf("%016x", avro.Own(name).Fingerprint); ours != theirs {
				t.Errorf("the fingerprint of %s is %s, and theirs %s", name, ours, theirs)
			}
			continue
		}
		must(t, published.AddJSON(portfolio.ByTopic(topic), []byte(text)))
	}
	if len(seen) != 5 || seen["fingerprint"] < 9 {
		t.Errorf("the client printed %v, want every fingerprint and results of four kinds", seen)
	}
	oracle.Equal(t, published.Standing(), oracle.Expected(t, config.Default(), events))
}

// eventLines writes a line "TOPIC JSON" for each record, and counts those of each kind.
func eventLines(t *testing.T, events []event.Event) (lines string, counts [len(event.Kinds)]int) {
	var text []byte
	add := func(e event.Event) {
		line, err := event.AppendJSON([]byte(e.Kind().String()+" "), e)
		must(t, err)
		text = append(append(text, line...), '\n')
		counts[e.Kind()]++
	}
	for _, e := range events {
		if s, ok := e.(*event.Settlement); ok && s.Version == market.Meter {
			for hour, wh := range s.Hours {
				add(&event.Reading{Header: s.Header, Date: s.Date, Hour: hour, Wh: wh})
			}
		} else {
			add(e)
		}
	}
	return string(text), counts
}
