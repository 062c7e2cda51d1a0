package main

import (
	"context"
	"io"
	"net/http"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"lineabase/internal/testenv"
	"lineabase/internal/testenv/rig"
)

// The Spanish guide's commands run, and its evidence files say what it quotes.
func TestGuide(t *testing.T) {
	guide := string(must(os.ReadFile(filepath.Join(testenv.Root(), "docs", "guia.md"))))
	t.Chdir(t.TempDir())
	must(0, os.CopyFS("examples/xm-folder", os.DirFS(filepath.Join(testenv.Root(), "examples", "xm-folder"))))
	var written string
	quotes := 0
	for line := range strings.Lines(guide) {
		args := strings.Fields(line)
		switch {
		case strings.HasPrefix(line, "replayer serve "):
			if page := servedBy(t, args[1:], "/v1/frontiers/Frt20001/evidence?month=2025-07&lang=es"); !strings.Contains(page, "10.219,4 kWh") {
				t.Errorf("the page does not have the guide's alert:\n%s", page)
			}
		case strings.HasPrefix(line, "replayer "):
			if written = replayer(t, args[1:]...); strings.Contains(line, "--out") {
				written = string(must(os.ReadFile(args[len(args)-1])))
			}
			if written == "" {
				t.Errorf("%sgives nothing", line)
			}
		case strings.HasPrefix(line, "> "):
			text := strings.Join(strings.Fields(regexp.MustCompile(`<[^>]*>`).ReplaceAllString(written, "")), " ")
			if quotes++; !strings.Contains(text, strings.Join(args[1:], " ")) {
				t.Errorf("the guide quotes %sbut the file says %s", line, text)
			}
		}
	}
	if quotes == 0 {
		t.Error("no quotation was checked")
	}
}

// servedBy runs 'replayer serve' on a free port for as long as it takes to get one route.
func servedBy(t *testing.T, args []string, route string) (body string) {
	address, root := rig.FreeAddress(t), newRoot()
	root.PersistentFlags().String("lang", "", "") // cli.Run adds it, and cannot be stopped but by a signal
	root.SetArgs(append(args, "--http", address))
	root.SetErr(io.Discard)
	ctx, stop := context.WithCancel(t.Context())
	done := make(chan error, 1)
	go func() { done <- root.ExecuteContext(ctx) }()
	defer func() {
		stop()
		must(0, <-done)
	}()
	rig.Eventually(t, "the server answers", func() bool {
		response, err := http.Get("http://" + address + route)
		if err != nil {
			return len(done) > 0
		}
		defer response.Body.Close()
		body = string(must(io.ReadAll(response.Body)))
		return true
	})
	return body
}
