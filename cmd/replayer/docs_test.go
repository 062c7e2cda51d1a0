package main

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"lineabase/internal/testenv"
)

// The how-to's commands run, and print the output that it quotes.
func TestHowTo(t *testing.T) {
	page := string(must(os.ReadFile(filepath.Join(testenv.Root(), "docs", "reliquidation.md"))))
	t.Chdir(t.TempDir())
	must(0, os.CopyFS("examples/xm-folder", os.DirFS(filepath.Join(testenv.Root(), "examples", "xm-folder"))))
	var printed string
	for _, command := range regexp.MustCompile(`(?m)^replayer .*`).FindAllString(page, -1) {
		printed += replayer(t, strings.Fields(command)[1:]...)
	}
	quoted := regexp.MustCompile("DAYS RESTATED\n[^`]+").FindString(page)
	if quoted == "" || !strings.Contains(printed, quoted) {
		t.Errorf("the page quotes\n%s\nbut its commands print\n%s", quoted, printed)
	}
	if _, err := os.Stat("changes.xlsx"); err != nil {
		t.Error(err)
	}
}
