package main

import (
	"path/filepath"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
	"go.uber.org/zap"

	"lineabase/internal/kafka/broker"
)

// machineFlags says where a process keeps its data, and how it runs the embedded broker.
type machineFlags struct {
	dataDir, listen string
	sync            bool
}

func (m *machineFlags) add(f *pflag.FlagSet, dataDir string) {
	f.StringVar(&m.dataDir, "data-dir", dataDir, "`folder` of the local store and of the embedded broker's topics")
	f.StringVar(&m.listen, "listen", "127.0.0.1:9092", "`address` of the embedded broker")
	f.BoolVar(&m.sync, "fsync", true, "have the embedded broker put each write on the disk before it acknowledges it")
}

func (m *machineFlags) startBroker(log *zap.Logger) (*broker.Broker, error) {
	b, err := broker.Start(broker.Config{Listen: m.listen, DataDir: filepath.Join(m.dataDir, "broker"), NoSync: !m.sync, Log: log})
	if err == nil {
		log.Info("the embedded broker is listening", zap.String("address", b.Addr()), zap.String("data_dir", m.dataDir))
	}
	return b, err
}

func newBroker() *cobra.Command {
	var machine machineFlags
	var logging logFlags
	cmd := &cobra.Command{
		Use:   "broker",
		Short: "Run the embedded Kafka broker alone",
		Long:  "Run the embedded Kafka broker alone. It has no replication and no authentication: it is for one machine.",
		Args:  cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			log, err := logging.logger()
			if err != nil {
				return err
			}
			b, err := machine.startBroker(log)
			if err != nil {
				return err
			}
			<-cmd.Context().Done()
			b.Close()
			log.Info("stopped")
			return nil
		},
	}
	machine.add(cmd.Flags(), defaultDataDir)
	logging.add(cmd.Flags(), "info")
	return cmd
}
