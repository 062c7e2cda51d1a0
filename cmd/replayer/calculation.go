package main

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"go.uber.org/zap"
	"go.uber.org/zap/zapcore"

	"lineabase/internal/cli"
	"lineabase/internal/config"
	"lineabase/internal/event"
	"lineabase/internal/files/meterfile"
	"lineabase/internal/kafka/cluster"
	"lineabase/internal/kafka/journaltopic"
	"lineabase/internal/market"
	"lineabase/internal/replay"
	"lineabase/internal/view/report"
	"lineabase/internal/view/report/sheets"
)

// calculation is what the calculating commands share: their common flags, the
// loading of events and settings, and the output. A command declares its own
// flags, calls attach, and in RunE calls run.
type calculation struct {
	files      meterfile.Options
	cluster    cluster.Config
	filter     replay.Filter
	configPath string
	output     report.Output

	selection replay.Selection // complete after load
	settings  config.Settings  // set by load
	notes     []string
	origin    report.Origin // what load knows of it
}

func (c *calculation) attach(cmd *cobra.Command) {
	flags := cmd.Flags()
	flags.Func("site", "only the site with this `CODE`; repeat it for more", func(text string) error {
		code, err := market.ParseCode(text)
		c.selection.Sites = append(c.selection.Sites, code)
		return err
	})
	flags.Func("frontier", "only the frontier with this `CODE`; repeat it for more. If a file has no code column, it is that file's code instead", func(text string) error {
		code, err := market.ParseCode(text)
		c.selection.Frontiers = append(c.selection.Frontiers, code)
		return err
	})
	filterFlags(flags, &c.filter)
	flags.StringVar(&c.configPath, "config", "", "`FILE` of method settings (default: the built-in ones, or with --brokers the running system's)")
	c.output.AddFlags(flags)
	addGroup(cmd, "Reading files", c.files.AddFlags)
	addGroup(cmd, "Reading the journal, with --brokers and no PATH", c.cluster.AddFlags)
}

// run loads one book, has compute make a report of it, and writes that.
func (c *calculation) run(cmd *cobra.Command, paths []string, compute func(*replay.Book) (report.Report, error)) error {
	book := replay.NewBook(c.filter)
	if err := c.load(cmd, paths, book); err != nil {
		return err
	}
	return c.finish(cmd, book, compute)
}

func (c *calculation) finish(cmd *cobra.Command, book *replay.Book, compute func(*replay.Book) (report.Report, error)) error {
	var r report.Report
	err := withProgress(cmd, "Calculating", func(set func(done, total int64)) (err error) {
		book.Progress = set
		r, err = compute(book)
		return err
	})
	if err != nil {
		return err
	}
	if c.output.Format == report.Workbook {
		c.origin.Warnings, c.origin.Settings = slices.Concat(c.notes, c.origin.Warnings), sheets.Settings(c.settings)
		r.Origin = originOf(c.origin, book)
	}
	if err := write(cmd, &c.output, r); err != nil {
		return err
	}
	for _, note := range c.notes {
		say(cmd, "%s", note)
	}
	return nil
}

// note keeps a line about some things, if there are any, for standard error
// after the results, where neither they nor the progress display can bury it.
func (c *calculation) note(about string, things ...string) {
	const most = 10
	if len(things) > most {
		things = append(things[:most:most], fmt.Sprintf("and %d more", len(things)-most))
	}
	if len(things) > 0 {
		c.notes = append(c.notes, about+": "+strings.Join(things, ", "))
	}
}

func write(cmd *cobra.Command, output *report.Output, r report.Report) error {
	if r.Language = cli.Language(cmd); output.Path == "" {
		return output.Write(cmd.Context(), cmd.OutOrStdout(), r)
	}
	return withProgress(cmd, "Writing", func(func(done, total int64)) error { return output.Write(cmd.Context(), cmd.OutOrStdout(), r) })
}

// audited reports whether the output has a day-by-day audit, given --explain. It is valid after load.
func (c *calculation) audited(explain bool) bool {
	return explain || c.output.Format == report.Workbook
}

// load reads the files, or the journal, once, into all the books.
func (c *calculation) load(cmd *cobra.Command, paths []string, books ...*replay.Book) (err error) {
	fromJournal := len(c.cluster.Brokers) > 0
	switch {
	case fromJournal && len(paths) > 0:
		return cli.Usagef("give files or --brokers, not both")
	case !fromJournal && len(paths) == 0:
		return cli.Usagef("give the files or folders to read, or --brokers to read a running system's journal")
	}
	if err := c.output.Prepare(cmd.OutOrStdout(), append([]string{c.configPath}, paths...)...); err != nil {
		return err
	}
	if c.settings, err = config.Load(c.configPath); err != nil {
		return err
	}
	var events int64
	add := func(e event.Event) error {
		events++
		for _, book := range books {
			if err := book.Add(e); err != nil {
				return err
			}
		}
		return nil
	}
	if fromJournal {
		err = c.loadJournal(cmd, add)
	} else {
		err = c.loadFiles(cmd, paths, add)
	}
	switch {
	case err != nil:
		return err
	case events == 0 && fromJournal:
		say(cmd, "the journal is empty")
	case events == 0:
		return errNoData
	case !slices.ContainsFunc(books, func(b *replay.Book) bool { return !b.Empty() }):
		say(cmd, "none of the %d facts read is within the limits given (%s)", events, books[len(books)-1].Filter())
	}
	return nil
}

var errNoData = errors.New("the files have no data that was recognised; 'replayer check' says what it finds in each")

func (c *calculation) loadFiles(cmd *cobra.Command, paths []string, add func(event.Event) error) error {
	if len(c.selection.Frontiers) == 1 {
		c.files.Frontier = c.selection.Frontiers[0]
	}
	read, err := readFiles(cmd, "Reading", paths, c.files, add)
	warn(cmd, read)
	c.origin.Inputs, c.origin.Warnings = paths, read.Warnings()
	if slices.ContainsFunc(read.Files, func(f meterfile.FileReport) bool { return f.NamedByFlag }) {
		c.selection.Frontiers = nil
	}
	return err
}

func readFiles(cmd *cobra.Command, label string, paths []string, o meterfile.Options, emit func(event.Event) error) (read meterfile.Report, err error) {
	err = withProgress(cmd, label, func(set func(done, total int64)) error {
		o.Progress = set
		read, err = meterfile.Read(cmd.Context(), paths, o, emit)
		return err
	})
	return read, err
}

func warn(cmd *cobra.Command, read meterfile.Report) {
	for _, line := range read.Warnings() {
		say(cmd, "%s", line)
	}
}

func (c *calculation) loadJournal(cmd *cobra.Command, add func(event.Event) error) error {
	client, err := connect(cmd, c.cluster)
	if err != nil {
		return err
	}
	defer client.Close()
	c.origin.Inputs = []string{client.Topic(cluster.Journal) + " @ " + strings.Join(c.cluster.Brokers, ",")}
	var running []byte
	err = withProgress(cmd, "Reading the journal", func(set func(done, total int64)) error {
		running, err = journaltopic.Scan(cmd.Context(), client, counted(add, func(n int64) { set(n, 0) }))
		return err
	})
	if err != nil || c.configPath != "" {
		return err
	}
	if c.settings, err = config.Parse(running); err != nil {
		return fmt.Errorf("the running system's settings cannot be read, so give --config: %w", err)
	}
	return nil
}

// counted returns emit, telling the number of events now and then.
func counted(emit func(event.Event) error, tell func(int64)) func(event.Event) error {
	var n int64
	return func(e event.Event) error {
		if n++; n%4096 == 1 {
			tell(n)
		}
		return emit(e)
	}
}

func connect(cmd *cobra.Command, config cluster.Config) (*cluster.Client, error) {
	if err := config.Validate(); err != nil {
		return nil, cli.Usagef("%w", err)
	}
	encoder := zapcore.NewConsoleEncoder(zapcore.EncoderConfig{MessageKey: "message", ConsoleSeparator: " ", EncodeDuration: zapcore.StringDurationEncoder})
	return cluster.Connect(config, zap.New(zapcore.NewCore(encoder, zapcore.Lock(zapcore.AddSync(cmd.ErrOrStderr())), zap.WarnLevel)))
}
