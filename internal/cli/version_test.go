package cli

import (
	"runtime/debug"
	"testing"
)

func TestTheVersionNamesTheCommit(t *testing.T) {
	stamp := func(modified string) []debug.BuildSetting {
		return []debug.BuildSetting{{Key: "vcs.revision", Value: "0123456789abcdef0123"}, {Key: "vcs.modified", Value: modified}}
	}
	for want, got := range map[string]string{
		" (commit 0123456789ab)":          describeBuild("", stamp("false")),
		" (commit 0123456789ab-modified)": describeBuild("", stamp("true")),
		" (commit fedcba)":                describeBuild("fedcba", stamp("true")),
		" (commit unknown)":               describeBuild("", nil),
	} {
		if got != Version+want {
			t.Errorf("got %q, want %q", got, Version+want)
		}
	}
}
