package consumer

import (
	"context"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/twmb/franz-go/pkg/kfake"
	"go.uber.org/zap"

	"lineabase/internal/kafka/cluster"
)

// creating returns a broker that creates any topic that it is asked about, as Kafka does by default.
func creating(t *testing.T) (*kfake.Cluster, *cluster.Client) {
	t.Parallel()
	broker, err := kfake.NewCluster(kfake.NumBrokers(1), kfake.GroupMinSessionTimeout(session), kfake.AllowAutoTopicCreation())
	must(t, err)
	t.Cleanup(broker.Close)
	client, err := cluster.Connect(cluster.Config{Brokers: broker.ListenAddrs(), Optional: []string{"bills"}}, zap.NewNop())
	must(t, err)
	t.Cleanup(client.Close)
	_, err = client.EnsureTopics(t.Context(), cluster.Layout{Partitions: 1}, client.Topics()...)
	must(t, err)
	return broker, client
}

func TestADeletedJournalEndsTheNodeAndIsNotCreatedAgain(t *testing.T) {
	broker, client := creating(t)
	journal := client.Topic(cluster.Journal)
	for range 2 { // under a running member, and then as one joins
		config := Config{SessionTimeout: session, Claim: func() Claim { return Claim{} }}
		err := Run(t.Context(), client, config, func(ctx context.Context, _ *Generation) error {
			must(t, broker.DeleteTopic(journal))
			<-ctx.Done()
			return ctx.Err()
		})
		if !strings.Contains(fmt.Sprint(err), journal+" does not exist") {
			t.Errorf("error %v", err)
		}
	}
	if counts, err := client.Readable(t.Context(), journal); err != nil || len(counts) > 0 {
		t.Errorf("the journal is back: %v, error %v", counts, err)
	}
}

func TestTheGroupFollowsItsTopics(t *testing.T) {
	broker, client := creating(t)
	generations := join(t, client, "a", 0)
	all := len((<-generations).Inputs)
	next := func(what string, inputs, warnings int) {
		t.Helper()
		select {
		case g := <-generations:
			if len(g.Inputs) != inputs || len(g.Journal) != 1 || len(client.Warnings()) != warnings {
				t.Errorf("%s: the member has %v, with the warnings %q", what, g.Inputs, client.Warnings())
			}
		case <-time.After(time.Minute):
			t.Fatalf("%s: no new generation", what)
		}
	}
	must(t, broker.DeleteTopic(client.Topic("bills")))
	next("an optional input is deleted", all-1, 1)

	must(t, broker.DeleteTopic(client.Topic("notes")))
	other, err := cluster.Connect(cluster.Config{Brokers: broker.ListenAddrs()}, zap.NewNop())
	must(t, err)
	defer other.Close()
	_, err = other.EnsureTopics(t.Context(), cluster.Layout{Partitions: 3}, client.Topic("notes"))
	must(t, err)
	next("an input comes back larger", all+1, 1)

	_, err = other.EnsureTopics(t.Context(), cluster.Layout{Partitions: 1}, client.Topic("bills"))
	must(t, err)
	next("the optional input is created", all+2, 0)
}
