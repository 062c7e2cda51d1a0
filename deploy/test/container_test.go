package deploy

import (
	"io"
	"net"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"syscall"
	"testing"
	"time"
)

const (
	token    = "0f3c9a7e51d84b26a9c07e5d3b18f642"
	patience = 90 * time.Second
)

// container is a command line and environment as a container would get them. Running it
// rewrites addresses to loopback and mounted paths to temporary folders, and nothing else.
type container struct {
	t         *testing.T
	argv, env []string
	dir       string
	mounts    map[string]string // path in the container → path here
	addresses map[string]string // host:port in the container's network → host:port here
	http      string            // where it listens
}

func newContainer(t *testing.T, addresses map[string]string) *container {
	t.Helper()
	return &container{
		t: t, env: strings.Fields(instruction(t, "ENV")), dir: instruction(t, "WORKDIR"),
		mounts: map[string]string{}, addresses: addresses, http: freeAddress(t),
	}
}

// local rewrites a path. One that is under no mount would not be in the image, and fails the test.
func (c *container) local(path string) string {
	c.t.Helper()
	for mount, here := range c.mounts {
		if rest, ok := strings.CutPrefix(path+"/", mount+"/"); ok {
			return filepath.Join(here, rest)
		}
	}
	c.t.Fatalf("%s is on no volume", path)
	return ""
}

var hostPort = regexp.MustCompile(`^(https?://)?([a-z0-9.-]*:\d+)$`)

// rewrite takes VALUE or NAME=VALUE. An address that the test does not serve fails it, so none is ever dialled.
func (c *container) rewrite(word string) string {
	c.t.Helper()
	at := strings.Index(word, "=") + 1
	name, value := word[:at], word[at:]
	switch address := hostPort.FindStringSubmatch(value); {
	case name == "PATH=":
	case strings.HasPrefix(value, "/"):
		value = c.local(value)
	case address == nil:
	case address[2][0] == ':' || name == "--advertise-url=":
		value = address[1] + c.http
	case c.addresses[address[2]] == "":
		c.t.Fatalf("%s: no such server", word)
	default:
		value = address[1] + c.addresses[address[2]]
	}
	return name + value
}

func (c *container) command() *exec.Cmd {
	c.t.Helper()
	cmd := exec.CommandContext(c.t.Context(), binary(c.t, c.argv[0]))
	for _, arg := range c.argv[1:] {
		cmd.Args = append(cmd.Args, c.rewrite(arg))
	}
	for _, variable := range append(c.env, "TMPDIR=/tmp") {
		cmd.Env = append(cmd.Env, c.rewrite(variable))
	}
	cmd.Dir = c.local(c.dir)
	return cmd
}

// run returns the standard output of a container that must succeed.
func (c *container) run() string {
	c.t.Helper()
	out, err := output(c.command())
	must(c.t, err)
	return string(out)
}

// get asks the container, with a bearer token unless it is empty. The status is 0 if nothing answers.
func (c *container) get(path, bearer string) (status int, body string) {
	c.t.Helper()
	request, err := http.NewRequestWithContext(c.t.Context(), http.MethodGet, "http://"+c.http+path, nil)
	must(c.t, err)
	if bearer != "" {
		request.Header.Set("Authorization", "Bearer "+bearer)
	}
	response, err := (&http.Client{Timeout: patience}).Do(request)
	if err != nil {
		return 0, err.Error()
	}
	defer response.Body.Close()
	text, err := io.ReadAll(response.Body)
	must(c.t, err)
	return response.StatusCode, string(text)
}

func (c *container) status(path, bearer string) int {
	c.t.Helper()
	status, _ := c.get(path, bearer)
	return status
}

// process is a running command.
type process struct {
	t      *testing.T
	cmd    *exec.Cmd
	log    string
	exited chan struct{}
}

func start(t *testing.T, cmd *exec.Cmd) *process {
	t.Helper()
	log, err := os.Create(filepath.Join(t.TempDir(), "log"))
	must(t, err)
	defer log.Close()
	cmd.Stdout, cmd.Stderr = log, log
	must(t, cmd.Start())
	p := &process{t, cmd, log.Name(), make(chan struct{})}
	go func() {
		_ = cmd.Wait() // wait gives the exit code
		close(p.exited)
	}()
	t.Cleanup(func() {
		<-p.exited // the test's context has killed it
		if text := read(t, p.log); t.Failed() {
			t.Logf("%s\n%s", cmd, text[max(0, len(text)-4000):])
		}
	})
	return p
}

// until waits for something that the process must live to do.
func (p *process) until(what string, done func() bool) {
	p.t.Helper()
	for deadline := time.After(patience); !done(); {
		select {
		case <-p.exited:
			p.t.Fatalf("exited before: %s", what)
		case <-deadline:
			p.t.Fatalf("timed out: %s", what)
		case <-time.After(50 * time.Millisecond):
		}
	}
}

func (p *process) wait() (exitCode int) {
	p.t.Helper()
	select {
	case <-p.exited:
	case <-time.After(patience):
		p.t.Fatal("did not exit")
	}
	return p.cmd.ProcessState.ExitCode()
}

// terminate stops the process as a kubelet does, and requires a clean exit.
func (p *process) terminate() {
	p.t.Helper()
	must(p.t, p.cmd.Process.Signal(syscall.SIGTERM))
	equal(p.t, "exit code after SIGTERM", p.wait(), 0)
}

func freeAddress(t *testing.T) string {
	t.Helper()
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	must(t, err)
	defer listener.Close()
	return listener.Addr().String()
}

// startBroker runs `processor broker`.
func startBroker(t *testing.T, address string) *process {
	t.Helper()
	p := start(t, exec.CommandContext(t.Context(), binary(t, "processor"), "broker", "--listen", address, "--data-dir", t.TempDir(), "--fsync=false"))
	p.until("the broker listens", func() bool { return strings.Contains(read(t, p.log), "listening") })
	return p
}

// caughtUp waits until all input has had its results published.
func caughtUp(c *container, p *process) {
	c.t.Helper()
	p.until("caught up", func() bool {
		_, body := c.get("/v1/status", token)
		return regexp.MustCompile(`"caught_up":\s*true`).MatchString(body)
	})
}
