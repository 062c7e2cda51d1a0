//go:build bench

package bench

import (
	"context"
	"math"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/spf13/pflag"
	"go.uber.org/zap"

	"lineabase/internal/config"
	"lineabase/internal/consumer"
	"lineabase/internal/event"
	"lineabase/internal/market"
	"lineabase/internal/node"
	"lineabase/internal/node/output"
	"lineabase/internal/testenv/rig"
)

// BenchmarkCategory measures the memory that each member of a category costs after five years, and projects it to a million.
// The same frontiers are measured twice: with a quarter of them in the category, and with all.
func BenchmarkCategory(b *testing.B) {
	p, s := newWorkload(scaled(1000), 5*year, 1), newStream(b)
	heading(b, "%d frontiers × %d days; a quarter of them in the category, and then all", len(p.codes), p.history.Len())
	join := func(first, end int) events {
		return func(yield func(event.Event) bool) {
			for _, code := range p.codes[first:end] {
				if !yield(&event.Frontier{Header: event.Header{Frontier: code, IssuedAt: 1}, Category: "everyone"}) {
					return
				}
			}
		}
	}
	quarter := len(p.codes) / 4
	s.send(join(0, quarter), p.settlements(p.history))
	s.load(this("category-load"))
	s.node.Stop()
	few, fewPeak := s.held(p, lastDay+1)

	s.start(this("category-join"), s.node.DataDir)
	s.ready(time.Now())
	s.cost(join(quarter, len(p.codes)))
	s.node.Stop()
	all, allPeak := s.held(p, lastDay+8)

	added := float64(len(p.codes) - quarter)
	var each sample // bytes a member, which is also megabytes a million
	for i := range all {
		each.add((all[i] - few[i]) / added)
	}
	figure("The engine's live heap, between days", "%.1f MB with a quarter, %.1f MB with all", few.median()/1e6, all.median()/1e6)
	figure("The same, at its highest while a week and an old restatement are computed", "%.1f MB with a quarter, %.1f MB with all", fewPeak/1e6, allPeak/1e6)
	row("Projected: heap held for a category of a million frontiers, after five years", atMost(500, " MB"), each.median(), "**%s**", each.in("MB"))
	s.check(s.expected())
}

// held runs a node inside this process, on the stopped processor's store, because only here can its heap be told from the store's
// caches. It restates a day of four years ago and sends a week. It returns the engine's bytes after each day, and the most seen.
// The frontiers' own cache is kept small: it has a limit, and is not what is measured.
func (s *stream) held(p *workload, from market.Date) (bytes sample, peak float64) {
	defer func(rate int) { runtime.MemProfileRate = rate }(runtime.MemProfileRate)
	runtime.MemProfileRate = 4096
	settings := node.Config{
		Settings: config.Default(), StoreDir: filepath.Join(s.node.DataDir, "store"), CacheMB: 1, Format: output.Avro, SessionTimeout: consumer.DefaultSessionTimeout,
	}
	settings.Notify.AddFlags(pflag.NewFlagSet("defaults", pflag.PanicOnError))
	n := node.New(rig.Named(s.b, s.Broker, s.Prefix).Client, settings, zap.NewNop())
	ctx, stop := context.WithCancel(s.b.Context())
	defer stop()
	ended := make(chan error, 1)
	go func() { ended <- n.Run(ctx) }()

	s.send(p.restated(0, from-4*year))
	for date := from; date < from+7; date++ {
		s.send(p.settlements(oneDay(date)))
		caughtUp := make(chan bool, 1)
		go func() {
			for ctx.Err() == nil && !n.Status(ctx).CaughtUp {
				time.Sleep(20 * time.Millisecond)
			}
			caughtUp <- true
		}()
		for ; len(caughtUp) == 0; time.Sleep(250 * time.Millisecond) {
			if peak = max(peak, engineHeap()); len(ended) > 0 {
				s.b.Fatal("the node has ended: ", <-ended)
			}
		}
		runtime.GC() // the second collection empties the pools
		bytes.add(engineHeap())
	}
	stop()
	s.Must(<-ended)
	return bytes, max(peak, slices.Max(bytes))
}

// engineHeap returns the live bytes that the engine has allocated. It leaves out the
// store's caches and Kafka's buffers, which have fixed limits.
func engineHeap() (bytes float64) {
	runtime.GC()
	n, _ := runtime.MemProfile(nil, false)
	records := make([]runtime.MemProfileRecord, 2*n+100)
	n, _ = runtime.MemProfile(records, false)
	for _, r := range records[:n] {
		if r.InUseObjects() > 0 && isEngine(r.Stack()) {
			size := float64(r.InUseBytes()) / float64(r.InUseObjects())
			bytes += float64(r.InUseBytes()) / (1 - math.Exp(-size/float64(runtime.MemProfileRate))) // the profile is a sample
		}
	}
	return bytes
}

// isEngine goes by the innermost function of a stack that belongs to the engine, the store or a buffer.
func isEngine(stack []uintptr) bool {
	for frames, more := runtime.CallersFrames(stack), true; more; {
		var frame runtime.Frame
		frame, more = frames.Next()
		in := func(part string) bool { return strings.Contains(frame.Function, part) }
		if slices.ContainsFunc([]string{"/pebble", "/internal/kafka/", "journal.(*Entries)", "journal.(*Packer)", "lineabase/bench."}, in) {
			return false
		} else if slices.ContainsFunc([]string{"/internal/pipeline.", "/internal/portfolio.", "/internal/node/owner."}, in) {
			return true
		}
	}
	return false
}
