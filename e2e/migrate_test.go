package e2e

import (
	"bytes"
	"context"
	"errors"
	"os/exec"
	"slices"
	"strings"
	"testing"

	"lineabase/internal/config"
	"lineabase/internal/event"
	"lineabase/internal/kafka/cluster"
	"lineabase/internal/migrate"
	"lineabase/internal/testenv/generate"
	"lineabase/internal/testenv/oracle"
	"lineabase/internal/testenv/rig"
)

func TestMigrateChangesThePartitionsAndErasesAFrontier(t *testing.T) {
	const erased = "Frt00007"
	source := rig.New(t)
	target := rig.On(t, source.Broker)
	events := slices.DeleteFunc(generate.Changing(3, 10, 240), func(e event.Event) bool {
		d, described := e.(*event.Frontier)
		return described && d.Site == erased // a site's name is not the frontier's data
	})
	n := source.StartNode(t.TempDir(), "--partitions", "3")
	source.Publish(events[:len(events)/2]...)
	n.AwaitCaughtUp()
	run := func(want string, code int, flags ...string) {
		t.Helper()
		args := slices.Concat([]string{"migrate", "--to-prefix", target.Client.Group()}, source.Flags(), flags)
		p := rig.Start(t, exec.Command(rig.Binary("processor"), args...))
		if got := p.Wait(); got != code || !strings.Contains(p.Output(), want) {
			t.Fatalf("%v: exit %d, want %d and %q:\n%s", flags, got, code, want, p.Output())
		}
	}
	run("has no such frontier", 1, "--erase", "Frt0007")

	// The first run is interrupted part of the way through.
	source.Publish(events[len(events)/2:]...)
	n.AwaitCaughtUp()
	ctx, interrupt := context.WithCancel(t.Context())
	defer interrupt()
	m := migrate.Migration{From: source.Client, To: target.Client, Layout: cluster.Layout{Partitions: 5}, Erase: []string{erased},
		Progress: func(_ string, done, total int64) {
			if done == total {
				interrupt()
			}
		}}
	if _, err := m.Run(ctx); !errors.Is(err, context.Canceled) {
		t.Fatal(err)
	}
	plan := []string{"--partitions", "5", "--erase", "frt00007"}
	run("exists with 5 partitions", 1, "--erase", erased)
	run("holds something else", 1, "--partitions", "5")
	run("Resumed", 0, plan...)
	run("Copied 0 events", 0, plan...)
	late := &event.Settlement{Header: event.Header{Frontier: "Frt00001", IssuedAt: 5}, Date: generate.Last, Version: 30}
	source.Publish(late)
	n.AwaitCaughtUp()
	run("Copied 1 events", 0, plan...)

	target.StartNode(t.TempDir()).AwaitCaughtUp()
	kept := slices.DeleteFunc(append(events, late), func(e event.Event) bool { return e.Head().Frontier == erased })
	oracle.Equal(t, target.Published().Standing(), oracle.Expected(t, config.Default(), kept))
	ranges, err := target.Client.Offsets(t.Context(), target.Client.Topic(cluster.Journal))
	target.Must(err)
	for p, held := range ranges {
		target.Must(target.Client.Read(t.Context(), p, held, func(r *cluster.Record) error {
			if bytes.Contains(r.Value, []byte(erased)) || bytes.Contains(r.Key, []byte(erased)) {
				t.Errorf("%s names the erased frontier at offset %d", p, r.Offset)
			}
			return nil
		}))
	}
	if len(ranges) != 5 {
		t.Errorf("the new journal has %d partitions", len(ranges))
	}
	run("the target is in use", 1, plan...)
}
