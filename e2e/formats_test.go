package e2e

import (
	"archive/zip"
	"flag"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"lineabase/internal/config"
	"lineabase/internal/event"
	"lineabase/internal/kafka/journaltopic"
	"lineabase/internal/market"
	"lineabase/internal/replay"
	"lineabase/internal/testenv/generate"
	"lineabase/internal/testenv/oracle"
	"lineabase/internal/testenv/rig"
	"lineabase/internal/window"
)

const fixtureFrontiers = 12

var newFixture = flag.String("new-fixture", "", "write a data folder of this release's formats to this zip file")

// embeddedOn runs a processor and its embedded broker on a fixture's data folder.
func embeddedOn(t *testing.T, dir string) (*rig.Cluster, *rig.Node) {
	t.Helper()
	c := rig.Named(t, rig.FreeAddress(t), "fixture")
	return c, rig.StartNode(t, dir, "--listen", c.Broker, "--topic-prefix", c.Prefix, "--partitions", "2", "--fsync=false")
}

func unpacked(t *testing.T, fixture string) string {
	t.Helper()
	archive, err := zip.OpenReader(filepath.Join("testdata", fixture))
	if err != nil {
		t.Fatal(err)
	}
	defer archive.Close()
	dir := t.TempDir()
	if err := os.CopyFS(dir, archive); err != nil {
		t.Fatal(err)
	}
	return dir
}

func TestADataFolderOfFormat1StillOpens(t *testing.T) { stillOpens(t, "format-1.zip") }

func TestADataFolderOfFormat2StillOpens(t *testing.T) { stillOpens(t, "format-2.zip") }

func stillOpens(t *testing.T, fixture string) {
	for name, keepStore := range map[string]bool{"with its store": true, "from its journal alone": false} {
		t.Run(name, func(t *testing.T) {
			dir := unpacked(t, fixture)
			if !keepStore {
				if err := os.RemoveAll(filepath.Join(dir, "store")); err != nil {
					t.Fatal(err)
				}
			}
			c, n := embeddedOn(t, dir)
			n.AwaitCaughtUp()
			if rebuilt := strings.Contains(n.Output(), "rebuilt from the journal"); rebuilt == keepStore || n.Metric("lineabase_store_resets_total") > 0 {
				t.Errorf("rebuilt = %v, or the store was discarded", rebuilt)
			}

			// The output topics hold what the release that wrote the fixture computed from the same journal.
			book := replay.NewBook(replay.Filter{})
			_, err := journaltopic.Scan(t.Context(), c.Client, book.Add)
			c.Must(err)
			if got := len(book.Frontiers()); got != fixtureFrontiers {
				t.Fatalf("the journal has %d frontiers, want %d", got, fixtureFrontiers)
			}
			oracle.Equal(t, c.Published().Standing(), oracle.FromBook(t, config.Default(), book))

			for _, news := range [][]event.Event{revisions(book), cancellations(book)} {
				for _, e := range news {
					c.Must(book.Add(e))
				}
				c.Publish(news...)
				n.AwaitCaughtUp()
				oracle.Equal(t, c.Published().Standing(), oracle.FromBook(t, config.Default(), book))
			}
		})
	}
}

// cancellations takes back the highest version of each day of December that has several. A store of format 1 did not
// keep the hours below it, so the node must find them in the journal.
func cancellations(book *replay.Book) (news []event.Event) {
	facts, december := book.Portfolio(config.Default()).Facts, market.Ending(generate.Last, 31)
	for _, f := range book.Frontiers() {
		_ = facts.Records(f.Code, december, func(date market.Date, r *window.Record) {
			if day, _ := r.Day(); len(r.Statements) > 1 {
				head := event.Header{Frontier: f.Code, IssuedAt: (generate.Last + 90).At(0)}
				news = append(news, &event.Settlement{Header: head, Date: date, Version: day.Version, Cancelled: true})
			}
		})
	}
	return news
}

// revisions restates an old day and adds a new one for each frontier, so that a node computes from all that it stored.
func revisions(book *replay.Book) (news []event.Event) {
	for _, f := range book.Frontiers() {
		for _, date := range []market.Date{market.NewDate(2025, 11, 20), market.NewDate(2026, 1, 1)} {
			s := &event.Settlement{Header: event.Header{Frontier: f.Code, IssuedAt: (date + 60).At(0)}, Date: date, Version: market.TXF + 8}
			s.Hours[12] = 90_000
			news = append(news, s)
		}
	}
	return news
}

func TestAStoreOfANewerFormatIsRefusedAndKept(t *testing.T) {
	dir := unpacked(t, "format-1.zip")
	if err := os.WriteFile(filepath.Join(dir, "store", "FORMAT"), []byte("lineabase store format 99\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	_, n := embeddedOn(t, dir)
	n.AwaitOutput("it has format 99, from a newer release")
	if files, _ := os.ReadDir(filepath.Join(dir, "store", "db")); n.Wait() != 1 || len(files) == 0 {
		t.Errorf("exit code %d, and %d files left in the store; want 1, and the store as it was", n.Wait(), len(files))
	}
}

// TestWriteAFixture makes the fixture of a new format: go test ./e2e -run WriteAFixture -new-fixture testdata/format-N.zip.
func TestWriteAFixture(t *testing.T) {
	if *newFixture == "" {
		t.Skip("skipped: only with -new-fixture")
	}
	c, n := embeddedOn(t, t.TempDir())
	n.AwaitCaughtUp()
	events := generate.Changing(4, fixtureFrontiers, 400)
	for _, e := range events {
		if s, ok := e.(*event.Settlement); ok { // flat days keep the archive small
			for hour := range s.Hours {
				s.Hours[hour] = s.Hours[0] / 100 * 100
			}
		}
	}
	late := func(e event.Event) bool { return e.Kind() == event.Bills && e.Days().To > generate.Last-40 }
	c.Publish(slices.DeleteFunc(slices.Clone(events), late)...)
	n.AwaitCaughtUp()
	c.Publish(slices.DeleteFunc(slices.Clone(events), func(e event.Event) bool { return !late(e) })...) // a category gets only these
	n.AwaitCaughtUp()
	t.Logf("%d events, %d results", len(events), len(c.Published().Standing()))
	n.Stop()
	file, err := os.OpenFile(*newFixture, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o600)
	c.Must(err)
	archive := zip.NewWriter(file)
	c.Must(archive.AddFS(os.DirFS(n.DataDir)))
	c.Must(archive.Close())
	c.Must(file.Close())
}
