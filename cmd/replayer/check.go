package main

import (
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"lineabase/internal/files/meterfile"
	"lineabase/internal/replay"
	"lineabase/internal/view/report"
	"lineabase/internal/view/report/sheets"
)

func checkCommand() *cobra.Command {
	var (
		files  meterfile.Options
		filter replay.Filter
		output report.Output
	)
	cmd := &cobra.Command{
		Use:   "check PATH...",
		Short: "Say what is recognised in files and folders",
		Long: `Say what is recognised in files and folders: each file's layout, dates and versions, each
frontier's days and gaps, and all that is skipped or in conflict. It goes on past bad rows to
list them, and then exits with 1, unless --skip-bad is given.`,
		Example: `  replayer check examples/xm-folder
  replayer check export.csv --frontier Frt39007 --format json`,
		Args: needPaths,
		RunE: func(cmd *cobra.Command, paths []string) error {
			if err := output.Prepare(cmd.OutOrStdout(), paths...); err != nil {
				return err
			}
			book, lenient := replay.NewBook(filter), files
			lenient.SkipBad = true
			read, err := readFiles(cmd, "Reading", paths, lenient, book.Add)
			if err != nil {
				warn(cmd, read)
				return err
			}
			var frontiers []replay.Coverage
			for _, f := range book.Frontiers() {
				frontiers = append(frontiers, replay.Cover(f))
			}
			if err := write(cmd, &output, sheets.Check(read, frontiers)); err != nil {
				return err
			}
			if err := badRows(read); err != nil && !files.SkipBad {
				return err
			}
			if book.Empty() && book.LeftOut() == 0 {
				return errors.New("the files have no data that was recognised")
			}
			return nil
		},
	}
	filterFlags(cmd.Flags(), &filter)
	output.AddFlags(cmd.Flags())
	addGroup(cmd, "Reading files", files.AddFlags)
	return cmd
}

func needPaths(_ *cobra.Command, paths []string) error {
	if len(paths) == 0 {
		return errors.New("give the files or folders to read")
	}
	return nil
}

// badRows returns an error that counts the bad rows and quotes the first, if there are any.
func badRows(read meterfile.Report) error {
	var (
		count    int64
		examples []string
	)
	for _, f := range read.Files {
		count, examples = count+f.BadRows.Count, append(examples, f.BadRows.Examples...)
	}
	if len(examples) == 0 {
		return nil
	}
	return fmt.Errorf("bad rows: %d, which stop the other commands unless given --skip-bad. The first: %s", count, examples[0])
}
