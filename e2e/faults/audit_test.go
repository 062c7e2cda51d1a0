package faults

import (
	"encoding/json"
	"errors"
	"maps"
	"strings"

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
	settings   config.Settings
	read       map[cluster.Partitioned]int64
	journalled map[string]bool
	// published is a consumer that has run from the start. held is, by topic, one that
	// reads what the topic holds now, which is less once the topic has been deleted.
	published oracle.Published
	held      map[string]*oracle.Published
	deleted   map[string]bool
	verdicts  map[string]deviation.Verdict // the highest revision of each

	checks, events, raised, withdrawn int
	repeated, late                    int // verdicts that came again, and that came after a higher revision
}

func newAuditor(c *rig.Cluster) *auditor {
	a := &auditor{
		Cluster: c, settings: config.Default(), read: map[cluster.Partitioned]int64{}, journalled: map[string]bool{},
		held: map[string]*oracle.Published{}, deleted: map[string]bool{}, verdicts: map[string]deviation.Verdict{},
	}
	for _, topic := range portfolio.Topics() {
		a.held[topic] = new(oracle.Published)
	}
	return a
}

// startOver makes the next check read a deleted topic of results from its start.
func (a *auditor) startOver(topic string) {
	a.held[topic], a.deleted[topic] = new(oracle.Published), true
	maps.DeleteFunc(a.read, func(p cluster.Partitioned, _ int64) bool { return p.Topic == a.Client.Topic(topic) })
}

func identity(e event.Event) string { return string(event.AppendAvro([]byte{byte(e.Kind())}, e)) }

// check waits until n says that it has caught up, and takes it at its word: there is no second try.
func (a *auditor) check(n *rig.Node, acknowledged []event.Event) {
	a.T.Helper()
	n.AwaitCaughtUp()
	standing := oracle.Results{}
	for _, kind := range portfolio.Kinds {
		a.follow(kind)
		maps.Copy(standing, a.held[kind.Info().Topic].Standing())
	}
	a.checkJournal(acknowledged)
	want := oracle.Expected(a.T, a.settings, acknowledged)
	oracle.Equal(a.T, standing, want)
	// A consumer that has run from the start must agree. A withdrawal that was deleted with its topic is not sent again, though.
	kept := a.published.Standing()
	maps.DeleteFunc(kept, func(key, _ string) bool {
		topic, _, _ := strings.Cut(key, " ")
		return a.held[topic].Revision(key) == 0 && a.deleted[topic]
	})
	oracle.Equal(a.T, kept, want)
	a.checks++
}

func (a *auditor) followJournal() {
	a.T.Helper()
	var decoder journal.Decoder
	note := journal.Events(func(e event.Event) error {
		a.journalled[identity(e)] = true
		return nil
	})
	a.readOn(cluster.Journal, func(value []byte) error { return decoder.Record(value, cluster.DefaultPartitions, note) })
}

// checkJournal requires every acknowledged event to be in the journal.
func (a *auditor) checkJournal(acknowledged []event.Event) {
	a.T.Helper()
	a.followJournal()
	for _, e := range acknowledged[a.events:] {
		if !a.journalled[identity(e)] {
			a.T.Fatalf("the journal lacks the acknowledged event %+v", e)
		}
	}
	a.events = len(acknowledged)
}

// finish checks everything again from the topics' start, in case a fault undid what an earlier check saw.
func (a *auditor) finish(n *rig.Node, acknowledged []event.Event) {
	a.T.Helper()
	all := newAuditor(a.Cluster)
	all.settings = a.settings
	all.check(n, acknowledged)
	if a.checks++; a.withdrawn == 0 {
		a.T.Error("the input withdrew no alert, so the run shows little")
	}
}

func (a *auditor) counts() map[string]int {
	return map[string]int{
		"checks": a.checks, "events acknowledged": a.events, "results published": a.published.Count, "alerts raised": a.raised,
		"alerts withdrawn": a.withdrawn, "verdicts repeated": a.repeated, "verdicts after a higher revision": a.late,
	}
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

// follow reads a topic of results. Before the first check two releases share the group, and both may run
// one tick. So a revision may then have two contents, provided that a higher revision replaces it.
func (a *auditor) follow(kind portfolio.Kind) {
	a.T.Helper()
	var conflicts []*oracle.Conflict
	a.readOn(kind.Info().Topic, func(value []byte) error {
		result := kind.New()
		if err := json.Unmarshal(value, result); err != nil {
			return err
		}
		if v, ok := result.(*deviation.Verdict); ok {
			a.countVerdict(v)
		}
		err := errors.Join(a.published.Add(kind, result), a.held[kind.Info().Topic].Add(kind, result))
		if conflict, ok := errors.AsType[*oracle.Conflict](err); ok && a.checks == 0 {
			conflicts = append(conflicts, conflict)
			return nil
		}
		return err
	})
	for _, c := range conflicts {
		if a.published.Revision(c.Key) <= c.Revision {
			a.T.Fatal("after the upgrade,", c)
		}
	}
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
