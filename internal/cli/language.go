package cli

import (
	"fmt"
	"io"
	"os"
	"strings"

	"github.com/spf13/cobra"

	"lineabase/internal/lang"
	"lineabase/internal/safe"
)

const (
	languageFlag     = "lang"
	languageVariable = "LINEABASE_LANG"
)

// Language returns the language that --lang or LINEABASE_LANG asks for. It is empty, which reads as English,
// if neither does.
func Language(cmd *cobra.Command) lang.Language {
	if flag := cmd.Root().PersistentFlags().Lookup(languageFlag); flag != nil {
		return lang.Language(flag.Value.String())
	}
	return ""
}

// addLanguage gives root and all its commands --lang. It looks at the command line itself, because cobra stops
// at the first mistake, which may come before --lang. It returns the error of a bad LINEABASE_LANG that counts.
func addLanguage(root *cobra.Command, args []string) error {
	var (
		language lang.Language
		err      error
	)
	if name := os.Getenv(languageVariable); name != "" {
		if err = language.Set(name); err != nil {
			err = Usagef("%s: %w", languageVariable, err)
		}
	}
	for i := 0; i < len(args) && args[i] != "--"; i++ {
		flag, name, joined := strings.Cut(args[i], "=")
		if !joined && i+1 < len(args) {
			name = args[i+1]
		}
		if flag == "--"+languageFlag && language.Set(name) == nil {
			err = nil
		}
	}
	root.PersistentFlags().Var(&language, languageFlag, "the language of tables, help and messages; JSON and CSV never change (default en)")
	root.PersistentFlags().Lookup(languageFlag).DefValue = ""
	return err
}

// Say writes a message and a line's end in the command's language. The user's text in it cannot command a terminal.
func Say(cmd *cobra.Command, w io.Writer, format string, args ...any) {
	fmt.Fprintln(w, safe.Printable(Language(cmd).Text(fmt.Sprintf(format, args...))))
}
