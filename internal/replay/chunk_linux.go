package replay

import "golang.org/x/sys/unix"

// preferHugePages spares a chunk a page fault for every 4 KiB. Those were a tenth of the time to load a large file.
func preferHugePages(chunk []byte) {
	_ = unix.Madvise(chunk, unix.MADV_HUGEPAGE) // only a hint, which a kernel may not know
}
