package faults

import (
	"encoding/json"
	"fmt"

	"lineabase/internal/config"
	"lineabase/internal/event"
	"lineabase/internal/journal"
	"lineabase/internal/kafka/cluster"
	"lineabase/internal/method/deviation"
	"lineabase/internal/portfolio"
	"lineabase/internal/testenv/oracle"
	"lineabase/internal/testenv/rig"
)

// auditor follows the journal and the results, which must be in JSON, from one check to the next.
type auditor struct {
	*rig.Cluster
	read       map[cluster.Partitioned]int64
	journalled map[string]bool
	published  oracle.Published
	verdicts   map[string]deviation.Verdict // the highest revision of each

	checks, events, raised, withdrawn int
	repeated, late                    int // verdicts that came again, and that came after a higher revision
}

func newAuditor(c *rig.Cluster) *auditor {
	return &auditor{Cluster: c, read: map[cluster.Partitioned]int64{}, journalled: map[string]bool{}, verdicts: map[string]deviation.Verdict{}}
}

func identity(e event.Event) string { return string(event.AppendAvro([]byte{byte(e.Kind())}, e)) }

// check waits until n says that it has caught up, and takes it at its word: there is no second try.
func (a *auditor) check(n *rig.Node, acknowledged []event.Event) {
	a.T.Helper()
	n.AwaitCaughtUp()
	for _, kind := range portfolio.Kinds {
		a.follow(kind)
	}
	var decoder journal.Decoder
	note := journal.Events(func(e event.Event) error {
		a.journalled[identity(e)] = true
		return nil
	})
	a.readOn(cluster.Journal, func(value []byte) error { return decoder.Record(value, cluster.DefaultPartitions, note) })
	for _, e := range acknowledged[a.events:] {
		if !a.journalled[identity(e)] {
			a.T.Fatalf("the journal lacks the acknowledged event %+v", e)
		}
	}
	oracle.Equal(a.T, a.published.Standing(), oracle.Expected(a.T, config.Default(), acknowledged))
	a.checks, a.events = a.checks+1, len(acknowledged)
}

// finish checks everything again from the topics' start, in case a fault undid what an earlier check saw.
func (a *auditor) finish(n *rig.Node, acknowledged []event.Event) {
	a.T.Helper()
	all := newAuditor(a.Cluster)
	all.check(n, acknowledged)
	if all.withdrawn == 0 {
		a.T.Error("the input withdrew no alert, so the run shows little")
	}
	a.T.Log(a.checks+1, "checks;", all)
}

func (a *auditor) String() string {
	return fmt.Sprintf("%d events, %d results; %d alerts raised and %d withdrawn; %d verdicts repeated and %d arrived after a higher revision",
		a.events, a.published.Count, a.raised, a.withdrawn, a.repeated, a.late)
}

func (a *auditor) countVerdict(v *deviation.Verdict) {
	held, seen := a.verdicts[v.ID]
	switch stood := seen && held.IsAlert(); {
	case seen && v.Revision < held.Revision:
		a.late++
		return
	case seen && v.Revision == held.Revision:
		a.repeated++
	case v.IsAlert() && !stood:
		a.raised++
	case !v.IsAlert() && stood:
		a.withdrawn++
	}
	a.verdicts[v.ID] = *v
}

func (a *auditor) follow(kind portfolio.Kind) {
	a.T.Helper()
	a.readOn(kind.Info().Topic, func(value []byte) error {
		result := kind.New()
		if err := json.Unmarshal(value, result); err != nil {
			return err
		}
		if v, ok := result.(*deviation.Verdict); ok {
			a.countVerdict(v)
		}
		return a.published.Add(kind, result)
	})
}

// readOn visits the records that a topic has gained.
func (a *auditor) readOn(topic string, visit func(value []byte) error) {
	a.T.Helper()
	ranges, err := a.Client.Offsets(a.T.Context(), a.Client.Topic(topic))
	a.Must(err)
	for p, held := range ranges {
		if held.Start > 0 || held.End < a.read[p] {
			a.T.Fatalf("%s holds offsets %+v, and had reached %d", p, held, a.read[p])
		}
		held.Start, a.read[p] = a.read[p], held.End
		a.Must(a.Client.Read(a.T.Context(), p, held, func(r *cluster.Record) error { return visit(r.Value) }))
	}
}
