// Package testenv finds what tests need from outside their own package.
package testenv

import (
	"os"
	"path/filepath"
	"runtime"
	"testing"
)

// Root returns the repository's top folder.
func Root() string {
	_, file, _, _ := runtime.Caller(0)
	return filepath.Dir(filepath.Dir(filepath.Dir(file)))
}

// Case returns a path inside testdata/cases, the reference cases that are part
// of the repository. It fails the test if the path is absent.
func Case(t testing.TB, elem ...string) string {
	t.Helper()
	path := filepath.Join(Root(), "testdata", "cases", filepath.Join(elem...))
	if _, err := os.Stat(path); err != nil {
		t.Fatal(err)
	}
	return path
}

// Shared returns a path inside the folder of data that the repository may not
// hold: "shared" beside the repository, or $LINEABASE_SHARED. It skips the test
// if the path is absent.
func Shared(t testing.TB, elem ...string) string {
	t.Helper()
	dir := os.Getenv("LINEABASE_SHARED")
	if dir == "" {
		dir = filepath.Join(Root(), "..", "shared")
	}
	path := filepath.Join(append([]string{dir}, elem...)...)
	if _, err := os.Stat(path); err != nil {
		Missing(t, "the reference data "+path)
	}
	return path
}

// Missing skips a test because something that it needs is absent. If $LINEABASE_REQUIRE_ALL
// is set, as in .ci/run, the test fails instead, so that no skip goes unnoticed.
func Missing(t testing.TB, what string) {
	t.Helper()
	if os.Getenv("LINEABASE_REQUIRE_ALL") != "" {
		t.Fatalf("%s is absent, and LINEABASE_REQUIRE_ALL is set", what)
	}
	t.Skipf("skipped: %s is absent", what)
}
