package deploy

import (
	"debug/elf"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/moby/patternmatcher"
	"github.com/moby/patternmatcher/ignorefile"
)

// buildContext holds what a builder would be sent, and then the commands that the Dockerfile builds from it.
var buildContext string

func TestMain(m *testing.M) {
	var err error
	if buildContext, err = os.MkdirTemp("", "lineabase-image-"); err != nil {
		panic(err)
	}
	defer os.RemoveAll(buildContext)
	m.Run()
}

var build = sync.OnceValue(func() error {
	if err := copyContext(); err != nil {
		return err
	}
	dockerfile, err := os.ReadFile(root + "/Dockerfile")
	if err != nil {
		return err
	}
	step := regexp.MustCompile(`(?m)^RUN (.*go build.*)$`).FindSubmatch(dockerfile)
	if step == nil {
		return errors.New("the Dockerfile has no build step")
	}
	cmd := exec.Command("sh", "-c", string(step[1]))
	cmd.Dir = buildContext
	_, err = output(cmd)
	return err
})

// copyContext applies .dockerignore with Docker's own matcher.
func copyContext() error {
	text, err := os.ReadFile(root + "/.dockerignore")
	if err != nil {
		return err
	}
	patterns, err := ignorefile.ReadAll(strings.NewReader(string(text)))
	if err != nil {
		return err
	}
	matcher, err := patternmatcher.New(patterns)
	if err != nil {
		return err
	}
	return fs.WalkDir(os.DirFS(root), ".", func(path string, entry fs.DirEntry, walkErr error) error {
		if ignored, err := matcher.MatchesOrParentMatches(path); ignored || err != nil {
			return err
		}
		if walkErr != nil || entry.IsDir() {
			return errors.Join(walkErr, os.MkdirAll(filepath.Join(buildContext, path), 0o755))
		}
		content, err := os.ReadFile(filepath.Join(root, path))
		return errors.Join(err, os.WriteFile(filepath.Join(buildContext, path), content, 0o600))
	})
}

// binary returns the path of one of the image's commands.
func binary(t *testing.T, name string) string {
	t.Helper()
	must(t, build())
	return filepath.Join(buildContext, "bin", name)
}

// instruction returns the arguments of the Dockerfile's last instruction of that name.
func instruction(t *testing.T, name string) string {
	t.Helper()
	found := regexp.MustCompile(`(?m)^`+name+` (.*)$`).FindAllStringSubmatch(read(t, root+"/Dockerfile"), -1)
	if found == nil {
		t.Fatalf("the Dockerfile has no %s", name)
	}
	return found[len(found)-1][1]
}

// The image has no C library, so a command that asks for a loader would not start.
func TestCommandsAreStatic(t *testing.T) {
	t.Parallel()
	must(t, build())
	commands, err := os.ReadDir(filepath.Join(buildContext, "bin"))
	must(t, err)
	for _, command := range commands {
		file, err := elf.Open(binary(t, command.Name()))
		if errors.As(err, new(*elf.FormatError)) {
			t.Skip("skipped: this system's commands are not ELF")
		}
		must(t, err)
		equal(t, command.Name()+" needs a loader", slices.ContainsFunc(file.Progs, func(p *elf.Prog) bool { return p.Type == elf.PT_INTERP }), false)
		file.Close()
	}
}

func TestImageAgreesWithModuleAndChart(t *testing.T) {
	t.Parallel()
	goVersion := regexp.MustCompile(`(?m)^go (\d+\.\d+)`).FindStringSubmatch(read(t, root+"/go.mod"))[1]
	contains(t, "the Dockerfile", read(t, root+"/Dockerfile"), "golang:"+goVersion+" ")
	ids := render(t, "minimal", "").processors(t).Spec.Template.Spec.SecurityContext
	equal(t, "user", instruction(t, "USER"), fmt.Sprint(*ids.RunAsUser, ":", *ids.RunAsGroup))
	must(t, build())
	version, err := output(exec.Command(binary(t, "processor"), "--version"))
	must(t, err)
	contains(t, "the chart", read(t, chart+"/Chart.yaml"), fmt.Sprintf("appVersion: %q", strings.Fields(string(version))[2]))
	equal(t, "the licence is in the context", read(t, filepath.Join(buildContext, "LICENSE")), read(t, root+"/LICENSE"))
}
