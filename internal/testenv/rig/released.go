package rig

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"sync"
	"testing"

	"lineabase/internal/testenv"
)

// firstRelease is the commit of the release that has journal format 1.
const firstRelease = "52a9012"

var errNoHistory = errors.New("the commit is not in this clone")

var releasedProcessor = sync.OnceValues(func() (string, error) {
	source, archive := filepath.Join(binaries, "released"), filepath.Join(binaries, "released.tar")
	if exec.Command("git", "-C", testenv.Root(), "archive", "-o", archive, firstRelease).Run() != nil {
		return "", errNoHistory
	}
	if err := os.Mkdir(source, 0o750); err != nil {
		return "", err
	}
	for _, args := range [][]string{{"tar", "-xf", archive}, {"go", "build", "-buildvcs=false", "./cmd/processor"}} {
		step := exec.Command(args[0], args[1:]...)
		step.Dir = source
		if out, err := step.CombinedOutput(); err != nil {
			return "", fmt.Errorf("%v: %w\n%s", args, err, out)
		}
	}
	return filepath.Join(source, "processor"), nil
})

// StartReleased is StartNode for the first release's processor, which it builds from the repository's history.
func (c *Cluster) StartReleased(dataDir string, flags ...string) *Node {
	c.T.Helper()
	binary, err := releasedProcessor()
	if errors.Is(err, errNoHistory) {
		testenv.Missing(c.T, "the commit "+firstRelease+" of the first release")
	}
	c.Must(err)
	return c.StartBuild(binary, dataDir, flags...)
}

// StartBuild is StartNode for the processor at the given path.
func (c *Cluster) StartBuild(binary, dataDir string, flags ...string) *Node {
	c.T.Helper()
	return startNode(c.T, binary, dataDir, append(c.Flags(), flags...))
}

func startNode(t testing.TB, binary, dataDir string, flags []string) *Node {
	t.Helper()
	address := FreeAddress(t)
	args := append([]string{"run", "--data-dir", dataDir, "--http", address}, flags...)
	return &Node{Start(t, exec.Command(binary, args...)), "http://" + address, dataDir}
}
