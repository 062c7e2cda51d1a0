//go:build kafka && linux

package faults

import (
	"errors"
	"math/rand/v2"
	"os"
	"path/filepath"
	"testing"

	"golang.org/x/sys/unix"

	"lineabase/internal/testenv/rig"
)

// disk is a folder that can run out of space: a small tmpfs, where the test may mount one.
type disk struct {
	t       *testing.T
	dir     string
	mounted bool
}

func newDisk(t *testing.T) *disk {
	d := &disk{t: t, dir: t.TempDir()}
	if err := unix.Mount("tmpfs", d.dir, "tmpfs", unix.MS_NOSUID|unix.MS_NODEV, "size=64m"); err != nil {
		t.Logf("cannot mount a tmpfs (%v): a limit on the node's file size, which gives EFBIG, stands in for ENOSPC", err)
		return d
	}
	d.mounted = true
	t.Cleanup(func() { d.must(unix.Unmount(d.dir, 0)) })
	return d
}

func (d *disk) must(err error) {
	d.t.Helper()
	if err != nil {
		d.t.Fatal(err)
	}
}

// fill leaves no room for n's writes, and returns what n should say of it.
func (d *disk) fill(n *rig.Node) string {
	if !d.mounted {
		d.must(unix.Prlimit(n.Pid(), unix.RLIMIT_FSIZE, &unix.Rlimit{Cur: 1, Max: 1}, nil))
		return "file too large"
	}
	d.refill()
	return "the disk is full"
}

func (d *disk) refill() {
	if !d.mounted {
		return
	}
	ballast, err := os.OpenFile(filepath.Join(d.dir, "ballast"), os.O_CREATE|os.O_APPEND|os.O_WRONLY, 0o600)
	d.must(err)
	defer ballast.Close()
	for block := make([]byte, 1<<20); err == nil; {
		_, err = ballast.Write(block)
	}
	if !errors.Is(err, unix.ENOSPC) {
		d.t.Fatal(err)
	}
}

func (d *disk) free() { d.must(os.RemoveAll(filepath.Join(d.dir, "ballast"))) }

// damages are the ways to corrupt a store. A node notices the first as it opens
// the store, and flipped bits only when it reads their block.
var damages = []struct {
	files string
	harm  func(data []byte, r *rand.Rand) []byte // nil deletes the file
}{
	{"db/*.sst", func(data []byte, _ *rand.Rand) []byte { return data[:len(data)/2] }},
	{"db/*.sst", flipBits},
	{"db/MANIFEST-*", flipBits},
	{"db/*.sst", func([]byte, *rand.Rand) []byte { return nil }},
	{"db/MANIFEST-*", func(data []byte, r *rand.Rand) []byte { return data[:r.IntN(len(data)+1)] }},
	{"FORMAT", func([]byte, *rand.Rand) []byte { return []byte("\x00\x00\x00") }},
}

func flipBits(data []byte, r *rand.Rand) []byte {
	for range min(len(data), 8) {
		data[r.IntN(len(data))] ^= 1 << r.IntN(8)
	}
	return data
}

func storeFiles(dataDir, pattern string) []string {
	paths, _ := filepath.Glob(filepath.Join(dataDir, "store", pattern))
	return paths
}

// corrupt does the nth kind of damage to a stopped node's store.
func corrupt(dataDir string, nth int, r *rand.Rand) (err error) {
	damage := damages[nth%len(damages)]
	for _, path := range storeFiles(dataDir, damage.files) {
		data, failure := os.ReadFile(path)
		if failure != nil {
			return failure
		}
		if data = damage.harm(data, r); data == nil {
			err = errors.Join(err, os.Remove(path))
		} else {
			err = errors.Join(err, os.WriteFile(path, data, 0o600))
		}
	}
	return err
}
