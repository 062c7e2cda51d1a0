package main

import (
	"runtime/debug"
	"runtime/metrics"
	"time"
)

// gcPercent returns how far the heap may grow past its live bytes before it is collected. The heap is mostly
// long-lived and free of pointers, so a large one gets 25%, where Go's default would let it double.
// A small one gets up to 64 MB, since with less the collector runs for much of a load.
func gcPercent(live uint64) int {
	const least, most, step, margin = 25, 100, 5, 64 << 20
	return max(least, int(min(most, 100*margin/max(1, live)))/step*step)
}

// paceCollector keeps the garbage collector at gcPercent. It never returns.
func paceCollector() {
	live := []metrics.Sample{{Name: "/gc/heap/live:bytes"}}
	for percent := 0; ; time.Sleep(250 * time.Millisecond) {
		metrics.Read(live)
		if wanted := gcPercent(live[0].Value.Uint64()); wanted != percent {
			percent = wanted
			debug.SetGCPercent(percent)
		}
	}
}
