package deploy

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"testing"

	monitoring "github.com/prometheus-operator/prometheus-operator/pkg/apis/monitoring/v1"
	apps "k8s.io/api/apps/v1"
	batch "k8s.io/api/batch/v1"
	core "k8s.io/api/core/v1"
	policy "k8s.io/api/policy/v1"
	"k8s.io/apimachinery/pkg/runtime"
	"k8s.io/apimachinery/pkg/runtime/serializer"
	"k8s.io/apimachinery/pkg/util/yaml"
)

const (
	root      = "../.."
	chart     = "../helm"
	namespace = "energy"
)

var valueSets = []string{"minimal", "open", "production"}

var (
	findHelm     = sync.OnceValues(func() ([]byte, error) { return output(exec.Command(root+"/scripts/tool.sh", "helm")) })
	findPromtool = sync.OnceValues(func() ([]byte, error) { return output(exec.Command(root + "/scripts/promtool.sh")) })
)

// tool returns a tool's path. Without the tool the test is skipped, or in CI fails.
func tool(t *testing.T, find func() ([]byte, error)) string {
	t.Helper()
	path, err := find()
	if err != nil && os.Getenv("LINEABASE_REQUIRE_ALL") == "" {
		t.Skip("skipped: ", err)
	}
	must(t, err)
	return strings.TrimSpace(string(path))
}

// output returns a command's standard output, or an error with all that it wrote.
func output(cmd *exec.Cmd) ([]byte, error) {
	var stderr bytes.Buffer
	cmd.Stderr = &stderr
	out, err := cmd.Output()
	if err != nil {
		return nil, fmt.Errorf("%s: %w\n%s%s", cmd, err, out, &stderr)
	}
	return out, nil
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func equal[T comparable](t *testing.T, what string, got, want T) {
	t.Helper()
	if got != want {
		t.Errorf("%s: got %v, want %v", what, got, want)
	}
}

func contains(t *testing.T, what, text, part string) {
	t.Helper()
	if !strings.Contains(text, part) {
		t.Errorf("%s lacks %q:\n%s", what, part, text)
	}
}

func write(t *testing.T, path, text string) {
	t.Helper()
	must(t, os.MkdirAll(filepath.Dir(path), 0o755))
	must(t, os.WriteFile(path, []byte(text), 0o600))
}

func read(t *testing.T, path string) string {
	t.Helper()
	text, err := os.ReadFile(path)
	must(t, err)
	return string(text)
}

// helm runs a command that needs no cluster, on a value set and then on more values, as YAML.
func helm(t *testing.T, set, more string, args ...string) ([]byte, error) {
	t.Helper()
	cmd := exec.Command(tool(t, findHelm), append(args, "--namespace", namespace, "--values", "testdata/"+set+".yaml", "--values", "-")...)
	cmd.Stdin = strings.NewReader(more)
	return output(cmd)
}

// release is a rendered chart.
type release []runtime.Object

func render(t *testing.T, set, more string) release {
	t.Helper()
	return renderAs(t, "meters", chart, set, more)
}

// renderAs decodes strictly: an unknown, misplaced or repeated field fails the test.
func renderAs(t *testing.T, name, chart, set, more string) (r release) {
	t.Helper()
	text, err := helm(t, set, more, "template", name, chart)
	must(t, err)
	scheme := runtime.NewScheme()
	types := runtime.NewSchemeBuilder(core.AddToScheme, apps.AddToScheme, batch.AddToScheme, policy.AddToScheme, monitoring.AddToScheme)
	must(t, types.AddToScheme(scheme))
	decoder := serializer.NewCodecFactory(scheme, serializer.EnableStrict).UniversalDeserializer()
	for documents := yaml.NewYAMLReader(bufio.NewReader(bytes.NewReader(text))); ; {
		document, err := documents.Read()
		if errors.Is(err, io.EOF) {
			return r
		}
		must(t, err)
		object, _, err := decoder.Decode(document, nil, nil)
		if err != nil {
			t.Fatalf("%v\n%s", err, document)
		}
		r = append(r, object)
	}
}

func all[T runtime.Object](r release) (found []T) {
	for _, object := range r {
		if typed, ok := object.(T); ok {
			found = append(found, typed)
		}
	}
	return found
}

func one[T runtime.Object](t *testing.T, r release) T {
	t.Helper()
	found := all[T](r)
	if len(found) != 1 {
		t.Fatalf("got %d of %T, want one", len(found), *new(T))
	}
	return found[0]
}

func (r release) processors(t *testing.T) *apps.StatefulSet {
	t.Helper()
	return one[*apps.StatefulSet](t, r)
}

func (r release) pods(t *testing.T) []core.PodTemplateSpec {
	t.Helper()
	pods := []core.PodTemplateSpec{r.processors(t).Spec.Template}
	for _, job := range all[*batch.Job](r) {
		pods = append(pods, job.Spec.Template)
	}
	return pods
}

// flag returns the value of a container's --name=value.
func flag(c core.Container, name string) (value string) {
	for _, arg := range c.Args {
		if rest, ok := strings.CutPrefix(arg, "--"+name+"="); ok {
			value = rest
		}
	}
	return value
}
