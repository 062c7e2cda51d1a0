package main

import "testing"

func TestASmallHeapGetsMoreMargin(t *testing.T) {
	for megabytes, want := range map[uint64]int{0: 100, 30: 100, 64: 100, 128: 50, 150: 40, 256: 25, 4000: 25} {
		if got := gcPercent(megabytes << 20); got != want {
			t.Errorf("%d MB: got %d%%, want %d%%", megabytes, got, want)
		}
	}
}
