// Package script has the commands that the test scripts of several programs share.
package script

import (
	"fmt"
	"slices"

	"github.com/rogpeppe/go-internal/testscript"

	"lineabase/internal/testenv"
)

// Exits returns the command "exits CODE ARG...", which runs the program and wants that exit code.
// It first runs it with --lang es, and wants the same code, and a refusal that is wholly in Spanish.
func Exits(program string) func(*testscript.TestScript, bool, []string) {
	return func(ts *testscript.TestScript, _ bool, args []string) {
		run := func(flags ...string) {
			if err := ts.Exec(program, append(flags, args[1:]...)...); fmt.Sprint(err) != "exit status "+args[0] {
				ts.Fatalf("%s %v ended with %v, not with exit status %s", program, flags, err, args[0])
			}
		}
		run("--lang", "es")
		typed := func(word string) bool { return slices.Contains(args, word) || slices.Contains(args, word+".csv") }
		if words := slices.DeleteFunc(testenv.English(ts.ReadFile("stderr")), typed); len(words) > 0 {
			ts.Fatalf("%q stay English with --lang es", words)
		}
		run()
	}
}
