package main

import (
	"cmp"
	"context"
	"fmt"
	"path/filepath"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
	"go.uber.org/zap"
	"golang.org/x/sync/errgroup"

	"lineabase/internal/cli"
	"lineabase/internal/config"
	"lineabase/internal/consumer"
	"lineabase/internal/kafka/cluster"
	"lineabase/internal/node"
	"lineabase/internal/node/output"
	"lineabase/internal/view/web"
)

const (
	defaultDataDir = "lineabase-data"
	maxPartitions  = 1024
)

// runFlags is everything that a processor is started with.
type runFlags struct {
	machine    machineFlags
	logging    logFlags
	cluster    cluster.Config
	node       node.Config
	http       httpFlags
	configFile string
}

func (r *runFlags) add(f *pflag.FlagSet) {
	r.cluster.Patience = -1 // a processor waits for its broker
	r.cluster.AddFlags(f)
	r.machine.add(f, defaultDataDir)
	r.logging.add(f, "info")
	r.http.add(f)
	r.node.Notify.AddFlags(f)
	f.StringVar(&r.configFile, "config", "", "YAML `file` of method settings; 'processor config' prints the defaults")
	f.StringVar((*string)(&r.node.Format), "output-format", string(output.Avro), "encoding of the results: avro or json")
	f.IntVar(&r.node.OutputSchema, "output-schema", 0, "1 writes every result in the first release's schemas, leaving newer fields out (default: only those that use no newer field)")
	f.IntVar(&r.node.Layout.Partitions, "partitions", 0, fmt.Sprintf("partitions of the topics that it creates; the journal's can never change (default %d)", cluster.DefaultPartitions))
	f.IntVar(&r.node.Layout.Replicas, "replication-factor", 0, "replicas of the topics that it creates (default 3, or as many as there are brokers)")
	f.IntVar(&r.node.CacheMB, "cache-mb", node.DefaultCacheMB, "megabytes of frontiers' state to keep in memory")
	f.IntVar(&r.node.Standbys, "standbys", 0, "how many other nodes follow each partition, ready to take it over")
	f.DurationVar(&r.node.SessionTimeout, "session-timeout", consumer.DefaultSessionTimeout, "how long the group waits for a silent node")
}

func (r *runFlags) validate() error {
	switch layout := r.node.Layout; {
	case r.node.Format != output.Avro && r.node.Format != output.JSON:
		return cli.Usagef("--output-format %q: want avro or json", r.node.Format)
	case r.node.OutputSchema != 0 && r.node.OutputSchema != 1:
		return cli.Usagef("--output-schema %d: want 1, or leave the flag out", r.node.OutputSchema)
	case layout.Partitions < 0 || layout.Partitions > maxPartitions:
		return cli.Usagef("--partitions %d: want 1 to %d", layout.Partitions, maxPartitions)
	case layout.Replicas < 0:
		return cli.Usagef("--replication-factor %d: want 1 or more", layout.Replicas)
	case r.node.CacheMB < 1:
		return cli.Usagef("--cache-mb %d: want 1 or more", r.node.CacheMB)
	case r.node.Standbys < 0:
		return cli.Usagef("--standbys %d: want 0 or more", r.node.Standbys)
	case r.node.SessionTimeout < 2*time.Second:
		return cli.Usagef("--session-timeout %s: want 2s or more", r.node.SessionTimeout)
	}
	if err := cmp.Or(r.cluster.Validate(), r.node.Notify.Validate()); err != nil {
		return cli.Usagef("%w", err)
	}
	return nil
}

func newRun() *cobra.Command {
	var flags runFlags
	cmd := &cobra.Command{
		Use:   "run",
		Short: "Run the stream processor",
		Long: `Run the stream processor. Without --brokers it also runs the embedded broker.
Nodes with the same --brokers and --topic-prefix share the work.`,
		Example: `  processor run
  processor run --brokers kafka-1:9092,kafka-2:9092 --data-dir /var/lib/lineabase --config settings.yaml`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error { return flags.run(cmd.Context(), nil) },
	}
	flags.add(cmd.Flags())
	return cmd
}

// run runs a processor until ctx ends. If beside is not nil it runs too, and its return stops the processor.
func (r *runFlags) run(ctx context.Context, beside func(context.Context, *node.Node) error) error {
	if err := r.validate(); err != nil {
		return err
	}
	log, err := r.logging.logger()
	if err != nil {
		return err
	}
	if r.node.Settings, err = config.Load(r.configFile); err != nil {
		return err
	}
	listener, access, err := r.http.listen()
	if err != nil {
		return err
	}
	defer listener.Close()
	if len(r.cluster.Brokers) == 0 {
		b, err := r.machine.startBroker(log)
		if err != nil {
			return err
		}
		defer b.Close()
		r.cluster.Brokers = []string{b.Addr()}
	}
	client, err := cluster.Connect(r.cluster, log)
	if err != nil {
		return err
	}
	defer client.Close()
	r.node.StoreDir = filepath.Join(r.machine.dataDir, "store")
	r.node.URL, r.node.Notify.PublicURL = access.URL, cmp.Or(r.node.Notify.PublicURL, access.URL)
	n := node.New(client, r.node, log)
	log.Info("starting", zap.Strings("brokers", r.cluster.Brokers), zap.Stringer("http", listener.Addr()))
	log.Info("the page is at " + access.URL)

	ctx, stop := context.WithCancel(ctx)
	defer stop()
	group, ctx := errgroup.WithContext(ctx)
	group.Go(func() error { return n.Run(ctx) })
	group.Go(func() error { return web.New(n, access, log).Serve(ctx, listener) })
	if beside != nil {
		group.Go(func() error {
			if err := beside(ctx, n); err != nil && ctx.Err() == nil {
				return err
			}
			stop()
			return nil
		})
	}
	if err := group.Wait(); err != nil {
		return err
	}
	log.Info("stopped")
	return nil
}
