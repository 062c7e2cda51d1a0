package broker

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/segmentio/kafka-go"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// crashed returns a copy of a running broker's folder, which is what a kill would leave.
func crashed(t *testing.T, dir string) string {
	t.Helper()
	left := t.TempDir()
	must(t, os.CopyFS(left, os.DirFS(dir)))
	return left
}

func connect(t *testing.T, dir string) *kafka.Client {
	t.Helper()
	b, err := Start(Config{Listen: "127.0.0.1:0", DataDir: dir, NoSync: true})
	must(t, err)
	transport := &kafka.Transport{}
	t.Cleanup(b.Close)
	t.Cleanup(transport.CloseIdleConnections)
	return &kafka.Client{Addr: kafka.TCP(b.Addr()), Transport: transport}
}

func commit(t *testing.T, c *kafka.Client, offset int64) {
	t.Helper()
	response, err := c.OffsetCommit(t.Context(), &kafka.OffsetCommitRequest{
		GroupID: "group", GenerationID: -1, Topics: map[string][]kafka.OffsetCommit{"topic": {{Offset: offset}}},
	})
	must(t, err)
	must(t, response.Topics["topic"][0].Error)
}

func TestCommitsAfterATornOneAreKept(t *testing.T) {
	dir := t.TempDir()
	c := connect(t, dir)
	_, err := c.CreateTopics(t.Context(), &kafka.CreateTopicsRequest{Topics: []kafka.TopicConfig{{Topic: "topic", NumPartitions: 1, ReplicationFactor: 1}}})
	must(t, err)
	restart := func(tear, want int64) {
		t.Helper()
		dir = crashed(t, dir)
		log, err := os.Stat(filepath.Join(dir, "groups.log"))
		must(t, err)
		must(t, os.Truncate(filepath.Join(dir, "groups.log"), log.Size()-tear))
		c = connect(t, dir)
		response, err := c.OffsetFetch(t.Context(), &kafka.OffsetFetchRequest{GroupID: "group", Topics: map[string][]int{"topic": {0}}})
		must(t, err)
		if got := response.Topics["topic"][0].CommittedOffset; got != want {
			t.Fatalf("the committed offset is %d, want %d", got, want)
		}
	}
	commit(t, c, 1)
	commit(t, c, 2)
	restart(5, 1)
	commit(t, c, 3)
	restart(0, 3)
}
