package main

import (
	"cmp"
	"fmt"
	"time"

	"github.com/spf13/cobra"

	"lineabase/internal/cli"
	"lineabase/internal/kafka/cluster"
	"lineabase/internal/market"
	"lineabase/internal/migrate"
)

func newMigrate() *cobra.Command {
	var (
		source   cluster.Config
		logging  logFlags
		m        migrate.Migration
		toPrefix string
	)
	cmd := &cobra.Command{
		Use:   "migrate --brokers ADDRESSES --to-prefix PREFIX",
		Short: "Copy the journal to a new prefix, to change its partitions or erase frontiers",
		Long: `Copy the journal to a new prefix, with another partition count and without each --erase FRONTIER.
It ends by checking that both journals give the same results. The source is only read.

Run the same command again to resume it, or to copy what the source has gained since.
docs/operations.md says how producers and consumers move over.`,
		Example: `  processor migrate --brokers kafka-1:9092 --to-prefix lineabase2 --partitions 24
  processor migrate --brokers kafka-1:9092 --to-prefix lineabase2 --erase Frt39007`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			target := source
			switch target.Prefix = toPrefix; {
			case len(source.Brokers) == 0 || toPrefix == "":
				return cli.Usagef("give --brokers and --to-prefix")
			case toPrefix == cmp.Or(source.Prefix, cluster.DefaultPrefix):
				return cli.Usagef("--to-prefix must differ from --topic-prefix")
			case m.Layout.Partitions < 0 || m.Layout.Partitions > maxPartitions:
				return cli.Usagef("--partitions %d: want 1 to %d", m.Layout.Partitions, maxPartitions)
			}
			if err := cmp.Or(source.Validate(), target.Validate()); err != nil {
				return cli.Usagef("%w", err)
			}
			log, err := logging.logger()
			if err != nil {
				return err
			}
			if m.From, err = cluster.Connect(source, log); err != nil {
				return err
			}
			defer m.From.Close()
			if m.To, err = cluster.Connect(target, log); err != nil {
				return err
			}
			defer m.To.Close()
			return runMigration(cmd, &m)
		},
	}
	flags := cmd.Flags()
	flags.StringVar(&toPrefix, "to-prefix", "", "`prefix` of the new journal's topic")
	flags.IntVar(&m.Layout.Partitions, "partitions", 0, "partitions of the new journal (default: as many as the source has)")
	flags.IntVar(&m.Layout.Replicas, "replication-factor", 0, "replicas of the new journal (default 3, or as many as there are brokers)")
	flags.Func("erase", "leave out every event of this `FRONTIER` (repeatable)", func(text string) error {
		code, err := market.ParseCode(text)
		m.Erase = append(m.Erase, code)
		return err
	})
	source.AddFlags(flags)
	logging.add(flags, "warn")
	return cmd
}

// runMigration writes its progress as lines, since it often runs as a job with no terminal.
func runMigration(cmd *cobra.Command, m *migrate.Migration) error {
	var toldAt time.Time
	m.Progress = func(stage string, done, total int64) {
		if done == total || time.Since(toldAt) > 2*time.Second {
			toldAt = time.Now()
			cli.Say(cmd, cmd.ErrOrStderr(), "%s: %d%% (%d of %d records)", stage, 100*done/total, done, total)
		}
	}
	s, err := m.Run(cmd.Context())
	if err != nil {
		return err
	}
	if s.Resumed {
		cli.Say(cmd, cmd.OutOrStdout(), "Resumed an earlier run.")
	}
	_, err = fmt.Fprint(cmd.OutOrStdout(), cli.Language(cmd).Text(fmt.Sprintf("Copied %d events to %s, which has %d partitions, and left out %d events of erased frontiers.\nAll %d results are equal to the source's.\n",
		s.Copied, m.To.Topic(cluster.Journal), s.Partitions, s.Erased, s.Results)))
	return err
}
