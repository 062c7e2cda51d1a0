// Package folder serves the page and the API straight from files, and follows them as they change.
// It is a web.Backend with no broker behind it.
package folder

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/prometheus/client_golang/prometheus"

	"lineabase/internal/config"
	"lineabase/internal/files/meterfile"
	"lineabase/internal/market"
	"lineabase/internal/node"
	"lineabase/internal/node/owner"
	"lineabase/internal/replay"
	"lineabase/internal/view/query"
	"lineabase/internal/view/web"
)

// pollEvery is how often the files are looked at. Polling also works on network drives, which send no notices of changes.
const pollEvery = 500 * time.Millisecond

// Config says which files to serve, and how to read them.
type Config struct {
	Paths    []string
	Options  meterfile.Options
	Filter   replay.Filter
	Settings config.Settings
}

// Folder is some files and the last good results from them. It is safe for concurrent use.
type Folder struct {
	config   Config
	registry *prometheus.Registry
	history  history

	mu      sync.RWMutex // held for reading by each query, and for writing while the snapshot is changed
	current *snapshot
	problem string
}

// Open reads the files. It fails if any is refused, since there are no good results to show yet.
func Open(ctx context.Context, c Config) (*Folder, error) {
	f := &Folder{config: c, registry: prometheus.NewRegistry()}
	for _, path := range c.Paths {
		if info, err := os.Stat(path); err != nil || !info.IsDir() && !info.Mode().IsRegular() {
			return nil, cmp.Or(err, fmt.Errorf("%s cannot be followed: it is neither a file nor a folder", path))
		}
	}
	return f, f.read(ctx, list(c.Paths))
}

// listing has the size and the modification time of each file.
type listing map[string]stamp

type stamp struct{ size, modified int64 }

// list leaves out what it cannot look at: reading the files then names the cause.
func list(paths []string) listing {
	files := listing{}
	var walk func(root string, depth int)
	walk = func(root string, depth int) {
		// With the separator, a link to a folder is entered too.
		if info, err := os.Stat(root); err == nil && info.IsDir() {
			root += string(filepath.Separator)
		}
		_ = filepath.WalkDir(root, func(path string, entry fs.DirEntry, _ error) error {
			const maxLinks = 4
			switch info, err := os.Stat(path); {
			case err != nil || entry == nil:
			case path != root && (strings.HasPrefix(entry.Name(), ".") || strings.HasPrefix(entry.Name(), "~$")):
				if entry.IsDir() {
					return fs.SkipDir
				}
			case !info.IsDir():
				files[filepath.Clean(path)] = stamp{info.Size(), info.ModTime().UnixNano()}
			case !entry.IsDir() && depth < maxLinks:
				walk(path, depth+1)
			}
			return nil //nolint:nilerr // a file that cannot be opened is reported when the files are read
		})
	}
	for _, path := range paths {
		walk(path, 0)
	}
	return files
}

// changed returns the first file that is new or different since the earlier listing.
func (l listing) changed(earlier listing) string {
	for _, path := range slices.Sorted(maps.Keys(l)) {
		if l[path] != earlier[path] {
			return path
		}
	}
	return ""
}

// read replaces the snapshot, unless a file is refused or changes while it is read.
func (f *Folder) read(ctx context.Context, files listing) error {
	next := &snapshot{book: replay.NewBook(f.config.Filter), settings: f.config.Settings, files: files, readAt: time.Now()}
	if len(files) > 0 {
		var err error
		if next.report, err = meterfile.Read(ctx, f.config.Paths, f.config.Options, next.book.Add); err != nil {
			return err
		}
	}
	if path := list(f.config.Paths).changed(files); path != "" && f.current != nil {
		return stillWriting(path)
	}
	next.index(ctx, &f.history, f.current)
	f.mu.Lock()
	defer f.mu.Unlock()
	f.current, f.problem = next, ""
	return nil
}

type stillWriting string

func (path stillWriting) Error() string { return string(path) + " is still being written" }

// Follow reads the files again after each change, until ctx ends. It calls say with each new problem, and with "" when there is none any more.
func (f *Folder) Follow(ctx context.Context, say func(problem string)) {
	ticker := time.NewTicker(pollEvery)
	defer ticker.Stop()
	for seen, refused, said := listing(nil), listing(nil), ""; ; {
		select {
		case <-ctx.Done():
			return
		case <-ticker.C:
		}
		files := list(f.config.Paths)
		var err error
		switch previous := seen; {
		case f.shows(files):
		case maps.Equal(files, refused):
			continue
		case !maps.Equal(files, previous): // wait until the files have been still for one poll
			if path := files.changed(previous); path != "" && !f.shows(previous) && previous != nil {
				err = stillWriting(path)
				break
			}
			seen = files
			continue
		default:
			if err = f.read(ctx, files); err != nil && !errors.As(err, new(stillWriting)) {
				refused = files
			}
		}
		if seen = files; ctx.Err() != nil {
			return
		}
		problem := ""
		if err != nil {
			problem = err.Error()
		} else {
			refused = nil
		}
		f.mu.Lock()
		f.problem = problem
		f.mu.Unlock()
		if problem != said {
			said = problem
			say(problem)
		}
	}
}

// shows reports whether the results are those of the listed files.
func (f *Folder) shows(files listing) bool {
	f.mu.RLock()
	defer f.mu.RUnlock()
	return maps.Equal(files, f.current.files)
}

// Queries returns the service that answers from the files.
func (f *Folder) Queries() *query.Service {
	return query.Over(func(use func(query.View) error) error {
		f.mu.RLock()
		defer f.mu.RUnlock()
		return use(f.current)
	})
}

// Status says that the server has caught up if the results are those of the files as they are now.
func (f *Folder) Status(context.Context) node.Status {
	status := node.Status{Ready: true, CaughtUp: f.shows(list(f.config.Paths)), Partitions: []owner.Progress{}, Warnings: []string{}}
	if problem := f.Files().Problem; problem != "" {
		status.Warnings = append(status.Warnings, problem)
	}
	return status
}

// Ready is true, since Open has read the files.
func (f *Folder) Ready() bool { return true }

// Registry has no metrics.
func (f *Folder) Registry() *prometheus.Registry { return f.registry }

// Rejects returns none: a bad row refuses its file, or is a warning.
func (f *Folder) Rejects(context.Context, int) (query.Rejects, error) {
	return query.Rejects{Rejects: []query.Reject{}}, nil
}

// Files describes what was read last.
func (f *Folder) Files() *web.Files {
	const maxWarnings = 50
	f.mu.RLock()
	defer f.mu.RUnlock()
	s, versions := f.current, []market.Version{}
	for _, file := range s.report.Files {
		versions = append(versions, file.Versions...)
	}
	slices.Sort(versions)
	warnings := s.report.Warnings()
	return &web.Files{
		Paths: f.config.Paths, Count: len(s.files), ReadAt: s.readAt, Versions: slices.Compact(versions), Limits: f.config.Filter,
		Problem: f.problem, Warnings: append([]string{}, warnings[:min(len(warnings), maxWarnings)]...),
	}
}

// Compare returns what changes from one highest settlement version to another.
func (f *Folder) Compare(ctx context.Context, from, to market.Version, q replay.DiffQuery) (*replay.Diff, error) {
	f.mu.RLock()
	before, err := f.current.book.UpTo(from)
	after, afterErr := f.current.book.UpTo(to)
	f.mu.RUnlock()
	if err = cmp.Or(err, afterErr); err != nil {
		return nil, err
	}
	return replay.Compare(ctx, f.config.Settings, before, after, q)
}

// Journal returns nothing: files have none.
func (f *Folder) Journal() string { return "" }

// Settings returns those that the results are computed with.
func (f *Folder) Settings() (config.Settings, error) { return f.config.Settings, nil }
