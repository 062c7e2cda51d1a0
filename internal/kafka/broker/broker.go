// Package broker is the embedded Kafka broker, built on franz-go's kfake. It
// keeps its records on disk, and has no replication and no authentication: it
// is for one machine. It never deletes or compacts a record.
package broker

import (
	"fmt"
	"io"
	"net"
	"os"
	"path/filepath"
	"time"

	"github.com/cockroachdb/pebble/v2/vfs"
	"github.com/twmb/franz-go/pkg/kfake"
	"go.uber.org/zap"
)

// Config says where the broker listens and keeps its data.
type Config struct {
	Listen  string
	DataDir string
	// NoSync acknowledges a write before it is on the disk. The records still
	// survive the death of the process, but not of the machine.
	NoSync bool
	Log    *zap.Logger // may be nil
}

// Broker is a running embedded broker.
type Broker struct {
	cluster *kfake.Cluster
	lock    io.Closer
}

// Start opens the data folder, creating it if needed, and begins to listen.
func Start(config Config) (*Broker, error) {
	if err := os.MkdirAll(config.DataDir, 0o750); err != nil {
		return nil, fmt.Errorf("embedded broker: %w", err)
	}
	lock, err := vfs.Default.Lock(filepath.Join(config.DataDir, "LOCK"))
	if err != nil {
		return nil, fmt.Errorf("embedded broker: cannot lock %s; is another process using it? (%w)", config.DataDir, err)
	}
	if err := trimLogs(config.DataDir); err != nil {
		lock.Close()
		return nil, fmt.Errorf("embedded broker: %w", err)
	}
	listener, err := net.Listen("tcp", config.Listen)
	if err != nil {
		lock.Close()
		return nil, fmt.Errorf("embedded broker: %w; choose another address with --listen", err)
	}
	options := []kfake.Opt{
		kfake.NumBrokers(1), kfake.ClusterID("lineabase-embedded"), kfake.DataDir(config.DataDir),
		kfake.ListenFn(func(string, string) (net.Listener, error) { return listener, nil }),
		kfake.GroupMinSessionTimeout(time.Second), // below the minimum of --session-timeout
		// kfake's cleaner is not safe against a crash. It compacts by deleting a partition's
		// files and then writing new ones, and a partition that retention has emptied
		// starts again from offset 0. So it is set to run once a century.
		kfake.BrokerConfigs(map[string]string{"log.cleaner.backoff.ms": "3155760000000"}),
	}
	if !config.NoSync {
		options = append(options, kfake.SyncWrites())
	}
	if config.Log != nil {
		options = append(options, kfake.WithLogger(logger{config.Log.Named("broker").Sugar()}))
		if !listener.Addr().(*net.TCPAddr).IP.IsLoopback() {
			config.Log.Warn("the embedded broker has no authentication, and listens beyond this machine", zap.Stringer("address", listener.Addr()))
		}
	}
	cluster, err := kfake.NewCluster(options...)
	if err != nil {
		listener.Close()
		lock.Close()
		return nil, fmt.Errorf("embedded broker: opening %s: %w", config.DataDir, err)
	}
	return &Broker{cluster, lock}, nil
}

// Addr returns the host and port that the broker listens on.
func (b *Broker) Addr() string { return b.cluster.ListenAddrs()[0] }

// Close saves the broker's state and stops it.
func (b *Broker) Close() {
	b.cluster.Close()
	b.lock.Close()
}

type logger struct{ *zap.SugaredLogger }

func (l logger) Logf(level kfake.LogLevel, format string, args ...any) {
	switch level {
	case kfake.LogLevelError:
		l.Errorf(format, args...)
	case kfake.LogLevelWarn:
		l.Warnf(format, args...)
	}
}
