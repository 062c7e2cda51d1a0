package cli

import (
	"fmt"
	"runtime/debug"
)

// Version is the product's version. scripts/release.sh reads it from this line, and the chart's appVersion must equal it.
const Version = "0.2.0"

// commit is set with the linker's -X flag, by a build in which Go cannot ask git.
var commit string

// Build returns the version and the commit, as --version prints them.
func Build() string {
	var settings []debug.BuildSetting
	if info, ok := debug.ReadBuildInfo(); ok {
		settings = info.Settings
	}
	return describeBuild(commit, settings)
}

func describeBuild(linked string, settings []debug.BuildSetting) string {
	revision, modified := "unknown", ""
	for _, s := range settings {
		switch {
		case s.Key == "vcs.revision":
			revision = s.Value[:min(12, len(s.Value))]
		case s.Key == "vcs.modified" && s.Value == "true":
			modified = "-modified"
		}
	}
	if linked != "" {
		revision, modified = linked, ""
	}
	return fmt.Sprintf("%s (commit %s%s)", Version, revision, modified)
}
