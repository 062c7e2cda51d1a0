//go:build install

// Package install gets the product as a user does, from the release and from a clone, and runs its main job outside the checkout.
package install

import (
	"encoding/json"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime"
	"strings"
	"testing"

	"lineabase/internal/cli"
	"lineabase/internal/testenv"
	"lineabase/internal/testenv/rig"
)

// run runs a command in a folder, and returns its standard output.
func run(t *testing.T, dir string, words ...string) string {
	t.Helper()
	var stderr strings.Builder
	cmd := exec.CommandContext(t.Context(), words[0], words[1:]...)
	cmd.Dir, cmd.Stderr = dir, &stderr
	out, err := cmd.Output()
	if err != nil {
		t.Fatalf("%s: %v\n%s%s", cmd, err, out, &stderr)
	}
	return strings.TrimSpace(string(out))
}

// clone commits the work tree, as it is now, to a repository of its own, and clones that by its URL.
func clone(t *testing.T) (dir, commit string) {
	origin, dir := t.TempDir(), t.TempDir()
	run(t, origin, "git", "init", "--quiet")
	run(t, testenv.Root(), "git", "--git-dir", filepath.Join(origin, ".git"), "--work-tree", ".", "add", "--all")
	run(t, origin, "git", "-c", "user.name=test", "-c", "user.email=test@example.invalid", "-c", "commit.gpgsign=false", "commit", "--quiet", "--message", "Test")
	run(t, dir, "git", "clone", "--quiet", "file://"+origin, ".")
	return dir, run(t, dir, "git", "rev-parse", "--short=12", "HEAD")
}

// mainJob computes the example's baseline from files and as a stream, with no Go on the PATH.
func mainJob(t *testing.T, bin, examples, commit string) {
	desk, folder := t.TempDir(), filepath.Join(examples, "xm-folder")
	command := func(name string, args ...string) []string {
		return append([]string{"env", "-i", filepath.Join(bin, name)}, args...)
	}
	for _, name := range []string{"processor", "replayer", "charges"} {
		if got, want := run(t, desk, command(name, "--version")...), name+" version "+cli.Version+" (commit "+commit+")"; got != want {
			t.Errorf("--version says %q, want %q", got, want)
		}
	}
	check := func(source, text string) {
		var got struct {
			DayTypes struct{ Weekday struct{ KWh float64 } } `json:"day_types"`
		}
		const want = 2903.077 // worked out in the example's README
		if err := json.Unmarshal([]byte(text), &got); err != nil || math.Abs(got.DayTypes.Weekday.KWh-want) > 0.001 {
			t.Errorf("the weekday baseline from %s is %v (%v), want %v", source, got.DayTypes.Weekday.KWh, err, want)
		}
	}
	check("files", run(t, desk, command("replayer", "baseline", folder, "--site", "PLANTA-NORTE", "--format", "json")...))
	run(t, desk, command("charges", filepath.Join(examples, "charges", "creg-2003"))...)

	broker, address := rig.FreeAddress(t), rig.FreeAddress(t)
	cmd := exec.Command("env", command("processor", "run", "--listen", broker, "--http", address)[1:]...)
	cmd.Dir = desk
	n := &rig.Node{Process: rig.Start(t, cmd), URL: "http://" + address}
	n.AwaitOutput("the page is at " + n.URL)
	n.AwaitCaughtUp()
	run(t, desk, command("replayer", "publish", folder, "--brokers", broker)...)
	n.AwaitCaughtUp()
	_, body := n.Get("/v1/sites/PLANTA-NORTE/baseline")
	check("the stream", body)
	if _, page := n.Get("/"); !strings.Contains(page, "<html") {
		t.Errorf("the page is %q", page)
	}
	n.Stop()
}

func TestGoInstallFromAClone(t *testing.T) {
	t.Parallel()
	dir, commit := clone(t)
	bin := t.TempDir()
	run(t, dir, "env", "GOBIN="+bin, "GOFLAGS=-buildvcs=auto", "go", "install", "./cmd/...") // Go's default, whatever this machine sets
	mainJob(t, bin, filepath.Join(dir, "examples"), commit)
}

func TestTheLinuxRelease(t *testing.T) {
	t.Parallel()
	dir, commit := clone(t)
	out, name := t.TempDir(), "lineabase_"+cli.Version+"_linux_"+runtime.GOARCH
	run(t, dir, "scripts/release.sh", out, "linux/"+runtime.GOARCH)
	if err := os.RemoveAll(dir); err != nil {
		t.Fatal(err)
	}
	if checked := run(t, out, "sha256sum", "--check", "SHA256SUMS"); strings.Count(checked, ": OK") != 2 {
		t.Errorf("want the checksums of the archive and the package, got %q", checked)
	}
	run(t, out, "tar", "-xzf", name+".tar.gz")
	mainJob(t, filepath.Join(out, name), filepath.Join(out, name, "examples"), commit)

	deb := "lineabase_" + cli.Version + "_" + runtime.GOARCH + ".deb"
	run(t, out, "dpkg-deb", "--raw-extract", deb, "root")
	for _, pair := range [][2]string{{"processor", "usr/bin"}, {"replayer", "usr/bin"}, {"charges", "usr/bin"}, {"examples", "usr/share/lineabase"}} {
		run(t, out, "diff", "--recursive", filepath.Join(name, pair[0]), filepath.Join("root", pair[1], pair[0]))
	}
	if got := run(t, out, "cat", "root/DEBIAN/conffiles"); got != "/etc/lineabase/lineabase.env" {
		t.Errorf("the files that an upgrade keeps are %q", got)
	}
	for _, script := range []string{"postinst", "prerm", "postrm"} {
		run(t, out, "sh", "-n", "root/DEBIAN/"+script)
	}
	checkUnit(t, filepath.Join(out, "root"))
}

// checkUnit requires the unit to start a command of the package, and each variable that the package names to be a flag of that command.
func checkUnit(t *testing.T, root string) {
	text := run(t, root, "cat", "lib/systemd/system/lineabase.service", "etc/lineabase/lineabase.env")
	start := strings.Fields(regexp.MustCompile(`(?m)^ExecStart=(.*)$`).FindStringSubmatch(text)[1])
	help := run(t, root, append(append([]string{root + start[0]}, start[1:]...), "--help")...)
	for _, found := range regexp.MustCompile(`LINEABASE_(\w+)`).FindAllStringSubmatch(text, -1) {
		flag := "--" + strings.ToLower(strings.ReplaceAll(found[1], "_", "-")) + " "
		if !strings.Contains(help, flag) && !strings.Contains(help, "$"+found[0]) {
			t.Errorf("the package names %s, which the processor does not read", found[0])
		}
	}
}

func TestWindowsCompilesAndVets(t *testing.T) {
	t.Parallel()
	windows := func(args ...string) string {
		return run(t, testenv.Root(), append([]string{"env", "GOOS=windows", "GOARCH=amd64", "CGO_ENABLED=0", "go"}, args...)...)
	}
	product := strings.Fields(windows("list", "-deps", "-f", "{{if and .Module .Module.Main}}{{.ImportPath}}{{end}}", "./cmd/..."))
	for _, verb := range []string{"build", "vet"} {
		windows(append([]string{verb, "-trimpath"}, product...)...)
	}
}
