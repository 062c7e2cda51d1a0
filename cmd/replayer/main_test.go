package main

import (
	"bytes"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/rogpeppe/go-internal/testscript"
	"github.com/xuri/excelize/v2"

	"lineabase/internal/cli"
	"lineabase/internal/kafka/broker"
	"lineabase/internal/testenv"
	"lineabase/internal/testenv/script"
)

func TestMain(m *testing.M) {
	testscript.Main(m, map[string]func(){"replayer": func() { os.Exit(cli.Run(newRoot())) }})
}

// TestScripts runs testdata/*.txtar. $XM is the example folder, and $CASES holds the reference cases.
func TestScripts(t *testing.T) {
	cases := testenv.Case(t)
	testscript.Run(t, testscript.Params{
		Dir: "testdata",
		Setup: func(env *testscript.Env) error {
			env.Setenv("XM", filepath.Join(testenv.Root(), "examples", "xm-folder"))
			env.Setenv("CASES", cases)
			return nil
		},
		Cmds: commands,
	})
}

// TestSharedScripts runs testdata/shared/*.txtar, which read real data at $SHARED.
func TestSharedScripts(t *testing.T) {
	shared := testenv.Shared(t)
	testscript.Run(t, testscript.Params{
		Dir: "testdata/shared",
		Setup: func(env *testscript.Env) error {
			env.Setenv("SHARED", shared)
			return nil
		},
		Cmds: commands,
	})
}

var commands = map[string]func(*testscript.TestScript, bool, []string){
	// exits CODE ARG... runs the replayer, and wants that exit code.
	"exits": script.Exits("replayer"),
	// broker starts one, at $BROKER.
	"broker": func(ts *testscript.TestScript, _ bool, _ []string) {
		b, err := broker.Start(broker.Config{Listen: "127.0.0.1:0", DataDir: ts.MkAbs("broker"), NoSync: true})
		ts.Check(err)
		ts.Defer(b.Close)
		ts.Setenv("BROKER", b.Addr())
	},
	// touch TIME FILE sets a file's modification time.
	"touch": func(ts *testscript.TestScript, _ bool, args []string) {
		at, err := time.Parse(time.RFC3339, args[0])
		ts.Check(err)
		ts.Check(os.Chtimes(ts.MkAbs(args[1]), at, at))
	},
	// sheets FILE prints a workbook's rows as a spreadsheet shows them.
	"sheets": func(ts *testscript.TestScript, _ bool, args []string) {
		file, err := excelize.OpenFile(ts.MkAbs(args[0]))
		ts.Check(err)
		defer file.Close()
		fmt.Fprintln(ts.Stdout(), strings.Join(file.GetSheetList(), ", "))
		for _, sheet := range file.GetSheetList() {
			rows, err := file.GetRows(sheet)
			ts.Check(err)
			for _, row := range rows {
				fmt.Fprintf(ts.Stdout(), "%s: %s\n", sheet, strings.Join(row, "|"))
			}
		}
	},
	"matches": matches,
}

func jsonLines(ts *testscript.TestScript, file string) (objects []map[string]any) {
	for decoder := json.NewDecoder(strings.NewReader(ts.ReadFile(file))); decoder.More(); {
		var object map[string]any
		ts.Check(decoder.Decode(&object))
		objects = append(objects, object)
	}
	return objects
}

// replayer runs the command in this process, and returns its standard output.
func replayer(t *testing.T, args ...string) string {
	t.Helper()
	var stdout, stderr bytes.Buffer
	root := newRoot()
	root.SetArgs(args)
	root.SetOut(&stdout)
	root.SetErr(&stderr)
	if code := cli.Run(root); code != 0 {
		t.Fatalf("replayer %v: exit %d: %s", args, code, &stderr)
	}
	return stdout.String()
}
