package consumer

import (
	"context"
	"errors"
	"net"
	"sync"
	"testing"
	"time"

	"github.com/twmb/franz-go/pkg/kfake"
	"go.uber.org/zap"

	"lineabase/internal/kafka/cluster"
)

const session = 2 * time.Second

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// connect returns a client of three brokers, which starts from one that is not the coordinator.
func connect(t *testing.T) *cluster.Client {
	brokers, err := kfake.NewCluster(kfake.NumBrokers(3), kfake.GroupMinSessionTimeout(session),
		kfake.ListenFn(func(string, string) (net.Listener, error) { return net.Listen("tcp", "127.0.0.1:0") }))
	must(t, err)
	t.Cleanup(brokers.Close)
	other := brokers.ListenAddrs()[(brokers.CoordinatorFor(cluster.DefaultPrefix)+1)%3]
	client, err := cluster.Connect(cluster.Config{Brokers: []string{other}}, zap.NewNop())
	must(t, err)
	t.Cleanup(client.Close)
	_, err = client.EnsureTopics(t.Context(), cluster.Layout{Partitions: 2}, append(client.Inputs(), client.Topic(cluster.Journal))...)
	must(t, err)
	return client
}

// join runs a member that hands out its generations, and takes linger to let go of the first.
func join(t *testing.T, client *cluster.Client, url string, linger time.Duration) <-chan *Generation {
	generations := make(chan *Generation, 64)
	var running sync.WaitGroup
	t.Cleanup(running.Wait)
	running.Go(func() {
		config := Config{SessionTimeout: session, Claim: func() Claim { return Claim{URL: url} }}
		err := Run(t.Context(), client, config, func(ctx context.Context, g *Generation) error {
			generations <- g
			<-ctx.Done()
			time.Sleep(linger)
			linger = 0
			return ctx.Err()
		})
		if err != nil {
			t.Error(err)
		}
	})
	return generations
}

func TestAMemberThatIsSlowToLetGoIsNotEvicted(t *testing.T) {
	t.Parallel()
	client := connect(t)
	slow := join(t, client, "slow", session*5/4)
	first := <-slow
	other := <-join(t, client, "other", 0)
	if second := <-slow; len(other.Journal) != 1 || second.joined.MemberID != first.joined.MemberID {
		t.Errorf("the newcomer got %v, and the slow member's id went from %s to %s", other.Journal, first.joined.MemberID, second.joined.MemberID)
	}
}

func TestAFormerOwnerCanNeitherWriteNorCommit(t *testing.T) {
	t.Parallel()
	client := connect(t)
	generations := join(t, client, "a", 0)
	former := <-generations
	part := former.Journal[0]
	former.Commit(part, cluster.Commit{Next: 7})
	b := <-join(t, client, "b", 0)
	a := <-generations

	must(t, a.Confirm(t.Context()))
	if err := former.Confirm(t.Context()); !errors.Is(err, cluster.ErrEvicted) {
		t.Errorf("a past generation was confirmed with %v", err)
	}
	owners, err := Owners(t.Context(), client)
	if must(t, err); len(owners) != 2 || owners[a.Journal[0].Partition] != "a" || owners[b.Journal[0].Partition] != "b" {
		t.Errorf("the owners are %v, with %v at a and %v at b", owners, a.Journal, b.Journal)
	}
	stopped := make(chan struct{})
	close(stopped)
	former.Commit(part, cluster.Commit{Next: 3})
	if err := former.commitUntil(stopped); err == nil {
		t.Error("a past generation committed")
	}
	committed, err := client.Committed(t.Context(), []cluster.Partitioned{part})
	if must(t, err); committed[part] != 7 {
		t.Errorf("the committed offset is %d, want 7", committed[part])
	}
}
