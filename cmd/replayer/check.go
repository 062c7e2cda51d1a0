package main

import (
	"errors"
	"fmt"
	"slices"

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
		save   bool
	)
	cmd := &cobra.Command{
		Use:   "check PATH...",
		Short: "Say what is recognised in files and folders",
		Long: `Say what is recognised in files and folders: how each file is read and why, its dates and versions, each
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
			lenient.SkipBad, lenient.Compare = true, true
			read, err := readFiles(cmd, "Reading", paths, lenient, book.Add)
			if err != nil {
				warn(cmd, read)
				return err
			}
			var frontiers []replay.Coverage
			for _, f := range book.Frontiers() {
				frontiers = append(frontiers, replay.Cover(f))
			}
			r := sheets.Check(read, frontiers)
			if output.Format == report.Workbook {
				r.Origin = originOf(report.Origin{Inputs: paths}, book)
			}
			if err := write(cmd, &output, r); err != nil {
				return err
			}
			if err := badRows(read); err != nil && !files.SkipBad {
				return err
			}
			if book.Empty() && book.LeftOut() == 0 {
				return errors.New("the files have no data that was recognised")
			}
			return saveFlags(cmd, &files, paths, save)
		},
	}
	cmd.Flags().BoolVar(&save, "save-flags", false, "save the flags that describe the files in "+meterfile.SavedName+" beside them, where every command finds them")
	filterFlags(cmd.Flags(), &filter)
	output.AddFlags(cmd.Flags())
	addGroup(cmd, "Reading files", files.AddFlags)
	return cmd
}

// saveFlags writes the flags that made the files readable beside them, or offers to.
func saveFlags(cmd *cobra.Command, files *meterfile.Options, paths []string, save bool) error {
	switch {
	case !files.DescribesFiles() && save:
		say(cmd, "no flag describes the files, so there is nothing to save")
	case save:
		written, err := files.Save(paths)
		for _, name := range written {
			say(cmd, "saved the flags in %s", name)
		}
		return err
	case files.DescribesFiles() && !slices.ContainsFunc(paths, isStream):
		say(cmd, "to give these flags only once, add --save-flags: it writes them in %s beside the files", meterfile.SavedName)
	}
	return nil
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
		if n := f.BadRows.Count; meterfile.MostlyBad(n, f.Rows) {
			return fmt.Errorf("%d of the %d rows of %s are bad, so it is probably not what it was taken for. The first: %s", n, f.Rows, f.Path, f.BadRows.Examples[0])
		}
		count, examples = count+f.BadRows.Count, append(examples, f.BadRows.Examples...)
	}
	if len(examples) == 0 {
		return nil
	}
	return fmt.Errorf("bad rows: %d, which stop the other commands unless given --skip-bad. The first: %s", count, examples[0])
}
