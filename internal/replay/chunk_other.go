//go:build !linux

package replay

func preferHugePages([]byte) {}
