package broker

import (
	"encoding/binary"
	"errors"
	"hash/crc32"
	"io/fs"
	"os"
	"path/filepath"
)

// trimLogs removes a half-written last entry from kfake's logs of groups and of producers. kfake repairs its
// topics in this way, but not these logs: it stops reading at the damaged entry, and appends after it. Every
// later commit would then be lost at the next start.
func trimLogs(dir string) error {
	for _, name := range []string{"groups.log", "pids.log"} {
		path := filepath.Join(dir, name)
		log, err := os.ReadFile(path)
		if errors.Is(err, fs.ErrNotExist) {
			continue
		} else if err != nil {
			return err
		}
		if whole := wholeEntries(log); whole < len(log) {
			if err := os.Truncate(path, int64(whole)); err != nil {
				return err
			}
		}
	}
	return nil
}

// wholeEntries returns how many of a log's bytes are whole entries. An entry is
// its body's length and CRC-32C, four bytes each and little-endian, then the body.
func wholeEntries(log []byte) (size int) {
	const head = 8
	castagnoli := crc32.MakeTable(crc32.Castagnoli)
	for len(log)-size > head {
		length, body := uint64(binary.LittleEndian.Uint32(log[size:])), log[size+head:]
		if length == 0 || length > uint64(len(body)) || crc32.Checksum(body[:length], castagnoli) != binary.LittleEndian.Uint32(log[size+4:]) {
			break
		}
		size += head + int(length)
	}
	return size
}
