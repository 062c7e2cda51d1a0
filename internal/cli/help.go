package cli

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"lineabase/internal/lang"
)

// headings is the text in cobra's template of usage.
var headings = []string{
	"Usage:", "Aliases:", "Examples:", "Available Commands:", "Global Flags:", "Flags:", "[command]", "for more information about a command.",
}

// translateHelp has each command translate its help just before it is shown, when cobra has added its own
// commands and flags.
func translateHelp(root *cobra.Command) {
	show := root.HelpFunc()
	root.SetHelpFunc(func(cmd *cobra.Command, args []string) {
		if language := Language(root); language == lang.Spanish {
			translateCommand(cmd, language)
		}
		show(cmd, args)
	})
	// For a topic that it does not know, cobra's own help command prints English.
	root.InitDefaultHelpCmd()
	if help, _, _ := root.Find([]string{"help"}); help != nil && help != root {
		run := help.Run
		help.Run = func(cmd *cobra.Command, args []string) {
			if _, _, err := root.Find(args); err != nil && Language(root) == lang.Spanish {
				cmd.Println(Language(root).Text(err.Error()))
				args = nil
			}
			run(cmd, args)
		}
	}
}

func translateCommand(cmd *cobra.Command, language lang.Language) {
	pairs := []string{"{{.UseLine}}", "{{useLine .}}", ".FlagUsages", ".FlagUsages|aligned"}
	for _, heading := range headings {
		pairs = append(pairs, heading, language.Text(heading))
	}
	cobra.AddTemplateFuncs(map[string]any{"useLine": UseLine, "aligned": Aligned})
	cmd.SetUsageTemplate(strings.NewReplacer(pairs...).Replace(cmd.UsageTemplate()))
	cmd.Short, cmd.Long = language.Text(cmd.Short), language.Text(cmd.Long)
	for _, child := range cmd.Commands() {
		child.Short = language.Text(child.Short)
	}
	cmd.InheritedFlags() // merges them into Flags
	cmd.Flags().VisitAll(func(f *pflag.Flag) { translateFlag(f, language) })
}

// UseLine returns the line of help that shows how to call a command.
func UseLine(cmd *cobra.Command) string {
	words := strings.Fields(strings.TrimPrefix(cmd.UseLine(), cmd.CommandPath()))
	for i, word := range words {
		if name := strings.Trim(word, "[.]"); name != "" {
			words[i] = strings.Replace(word, name, Language(cmd).Term(name), 1)
		}
	}
	return strings.Join(append([]string{cmd.CommandPath()}, words...), " ")
}

var flagAndValue = regexp.MustCompile(`(?m)^ +(-\w, )?--\S+ \S+`)

// Aligned mends the columns of a list of flags. pflag counts bytes, so each accent leaves its line a space short.
func Aligned(usages string) string {
	return flagAndValue.ReplaceAllStringFunc(usages, func(start string) string {
		return start + strings.Repeat(" ", len(start)-utf8.RuneCountInString(start))
	})
}

// translateFlag also writes the value's name and the default, for which pflag has English words.
func translateFlag(f *pflag.Flag, language lang.Language) {
	name, _ := pflag.UnquoteUsage(f)
	if f.Usage = language.Text(f.Usage); !slices.Contains([]string{"", "0", "0s", "false", "[]"}, f.DefValue) {
		f.Usage += " " + language.Text(fmt.Sprintf("(default %s)", strings.Trim(f.DefValue, "[]")))
	}
	if f.DefValue = ""; name != "" {
		f.Value = renamed{f.Value, language.Term(name)}
	} else {
		f.DefValue = "false"
	}
}

// renamed is a flag's value with another name in help.
type renamed struct {
	pflag.Value
	name string
}

func (r renamed) Type() string { return r.name }
