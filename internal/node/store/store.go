// Package store is a node's local cache of the journal, kept in Pebble. It can be rebuilt from the journal,
// so it has no write-ahead log. After a crash it opens at an earlier commit, never in the middle of one.
package store

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"sync"
	"syscall"

	"github.com/cockroachdb/pebble/v2"
	"github.com/cockroachdb/pebble/v2/bloom"
	"github.com/cockroachdb/pebble/v2/vfs"
	"go.uber.org/zap"
)

const (
	memTableBytes = 16 << 20
	// Pebble counts its memtables as part of the block cache.
	blockCacheBytes = 3*memTableBytes + 32<<20
)

// ErrCorrupt means that the store cannot be trusted. Remove it, and it is rebuilt from the journal.
var ErrCorrupt = errors.New("the local store is corrupt")

// Store holds the state of every partition that a node has owned.
type Store struct {
	db   *pebble.DB
	lock io.Closer
	// largeTurns is a semaphore that limits how many large batches are built at once. At midnight every
	// partition saves all its frontiers, and building more batches than there are cores would only waste
	// memory.
	largeTurns chan struct{}

	failOnce sync.Once
	failed   chan struct{}
	failure  error
}

// Open opens the store in dir, creating it if needed.
func Open(dir string, log *zap.Logger) (*Store, error) {
	if err := os.MkdirAll(dir, 0o750); err != nil {
		return nil, describe(dir, err)
	}
	lock, err := vfs.Default.Lock(filepath.Join(dir, "LOCK"))
	if errors.Is(err, syscall.ENOSPC) {
		return nil, describe(dir, err)
	} else if err != nil {
		return nil, fmt.Errorf("cannot lock the store in %s; is another processor using this --data-dir? (%w)", dir, err)
	}
	s := &Store{lock: lock, largeTurns: make(chan struct{}, max(1, runtime.GOMAXPROCS(0)/2)), failed: make(chan struct{})}
	if err = checkFormat(dir); err == nil {
		s.db, err = pebble.Open(filepath.Join(dir, "db"), s.options(dir, log))
		// Pebble reports only some damage as corruption. So a missing file counts as corruption too, and so
		// does any error that is not from the operating system.
		if errno := syscall.Errno(0); err != nil && (!errors.As(err, &errno) || errors.Is(err, fs.ErrNotExist)) {
			err = fmt.Errorf("%w: %w", ErrCorrupt, err)
		}
	}
	if err != nil {
		lock.Close()
		return nil, describe(dir, err)
	}
	return s, nil
}

func (s *Store) options(dir string, log *zap.Logger) *pebble.Options {
	fail := func(err error) {
		s.failOnce.Do(func() {
			s.failure = describe(dir, classify(err))
			close(s.failed)
		})
	}
	o := &pebble.Options{
		// Fixed, so that the previous release can still open the files after an upgrade of Pebble.
		FormatMajorVersion:          pebble.FormatTableFormatV6,
		DisableWAL:                  true,
		MemTableSize:                memTableBytes,
		MemTableStopWritesThreshold: 3,
		CacheSize:                   blockCacheBytes,
		L0CompactionThreshold:       8,
		L0StopWritesThreshold:       48,
		LBaseMaxBytes:               256 << 20,
		Logger:                      logger{log.Named("store").Sugar(), dir},
		EventListener: &pebble.EventListener{
			BackgroundError: fail,
			DataCorruption:  func(info pebble.DataCorruptionInfo) { fail(fmt.Errorf("%w: %w", ErrCorrupt, info.Details)) },
		},
	}
	o.Levels[0] = pebble.LevelOptions{BlockSize: 8 << 10, FilterPolicy: bloom.FilterPolicy(10)}
	o.TargetFileSizes[0] = 16 << 20
	// The values are packed numbers, which hardly compress.
	o.ApplyCompressionSettings(func() pebble.DBCompressionSettings { return pebble.DBCompressionNone })
	return o
}

func classify(err error) error {
	if !errors.Is(err, ErrCorrupt) && (pebble.IsCorruptionError(err) || errors.Is(err, fs.ErrNotExist)) {
		return fmt.Errorf("%w: %w", ErrCorrupt, err)
	}
	return err
}

func describe(dir string, err error) error {
	if errors.Is(err, syscall.ENOSPC) {
		return fmt.Errorf("store %s: the disk is full; free some space and start again, nothing is lost: %w", dir, err)
	}
	return fmt.Errorf("store %s: %w", dir, err)
}

// Failed is closed when work in the background fails, as on a full disk.
// Pebble would retry for ever, and writes can then block.
func (s *Store) Failed() <-chan struct{} { return s.failed }

// Err returns the failure, once Failed is closed.
func (s *Store) Err() error {
	select {
	case <-s.failed:
		return s.failure
	default:
		return nil
	}
}

// StartFlush starts to put every commit so far on the disk. If that fails, Failed is closed.
func (s *Store) StartFlush() error {
	if err := s.Err(); err != nil {
		return err
	}
	_, err := s.db.AsyncFlush()
	return err
}

// Flush puts every commit so far on the disk, and waits for that or for a failure.
func (s *Store) Flush() error {
	if err := s.Err(); err != nil {
		return err
	}
	done, err := s.db.AsyncFlush()
	if err != nil {
		return err
	}
	select {
	case <-done:
		return nil
	case <-s.failed:
		return s.failure
	}
}

// Clear deletes everything. No Partition may be open.
func (s *Store) Clear() error {
	return classify(s.db.DeleteRange([]byte{0}, []byte{0xff}, pebble.NoSync))
}

// Bytes returns the store's size on disk.
func (s *Store) Bytes() uint64 { return s.db.Metrics().DiskSpaceUsage() }

// Close flushes and closes the store. Every Partition must have been closed.
func (s *Store) Close() error {
	return errors.Join(s.Flush(), s.db.Close(), s.lock.Close())
}

type logger struct {
	*zap.SugaredLogger
	dir string
}

func (l logger) Infof(format string, args ...any) { l.Debugf(format, args...) }

// Fatalf is called when Pebble cannot continue, for example when a full disk stops it writing its manifest.
// It must not return.
func (l logger) Fatalf(format string, args ...any) {
	l.SugaredLogger.Fatalf("store %s cannot go on; if the disk is full, free some space and start again, nothing is lost: %s", l.dir, fmt.Sprintf(format, args...))
}
