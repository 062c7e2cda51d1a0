package cluster

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"slices"
	"sync/atomic"
	"time"

	"github.com/segmentio/kafka-go"
	"go.uber.org/zap"

	"lineabase/internal/avro"
	"lineabase/internal/event"
	"lineabase/internal/kafka/catalog"
	"lineabase/internal/portfolio"
)

const (
	clientID       = "lineabase"
	dialTimeout    = 5 * time.Second
	requestTimeout = 15 * time.Second
	// maxRequestTimeout is as far as the time allowed for an attempt grows, on a link that is slow.
	maxRequestTimeout = 4 * time.Minute
	metadataTTL       = 3 * time.Second
)

// The topics that hold neither events nor results, without the prefix.
const (
	Journal = "journal"
	Rejects = "rejects"
)

// Client talks to one Kafka cluster about the topics of one prefix. It is safe for concurrent use.
type Client struct {
	// Catalog has the Avro schemas that records of this cluster can name.
	Catalog *catalog.Catalog

	config      Config
	sources     []*event.Source
	log         *zap.Logger
	transport   *kafka.Transport
	kafka       *kafka.Client
	warnings    throttle
	retries     retries
	epochs      epochs
	features    features
	coordinator atomic.Pointer[string] // the address of the group's coordinator, if it is known
}

// Connect reads the secrets and prepares a client. It opens no connection yet.
func Connect(config Config, log *zap.Logger) (*Client, error) {
	if len(config.Brokers) == 0 {
		return nil, errors.New("no broker is given: set --brokers")
	}
	if err := config.Validate(); err != nil {
		return nil, err
	}
	config.Prefix = cmp.Or(config.Prefix, DefaultPrefix)
	config.Patience = cmp.Or(config.Patience, defaultPatience)
	for _, kind := range event.Kinds {
		if kind.Since() > 1 {
			config.Optional = append(slices.Clip(config.Optional), kind.String())
		}
	}
	tlsConfig, tlsErr := config.tlsConfig()
	mechanism, saslErr := config.saslMechanism()
	registry, registryErr := config.registryClient()
	if err := errors.Join(tlsErr, saslErr, registryErr); err != nil {
		return nil, err
	}
	var extra fs.FS
	if config.WriterSchemasInDir != "" {
		extra = os.DirFS(config.WriterSchemasInDir)
	}
	schemas, err := catalog.New(extra, registry)
	if err != nil {
		return nil, fmt.Errorf("--writer-schemas %s: %w", config.WriterSchemasInDir, err)
	}
	c := &Client{Catalog: schemas, config: config, log: log}
	if err := c.loadSources(); err != nil {
		return nil, fmt.Errorf("--inputs %s: %w", config.InputsFile, err)
	}
	c.retries.active, c.epochs.highest = map[*Retrying]bool{}, map[Partitioned]sighting{}
	c.features = features{off: map[string]string{}, deniedAt: map[string]time.Time{}, readable: map[string]bool{}}
	brokers := &seeds{addresses: config.Brokers, silentAt: map[string]time.Time{}}
	c.transport = &kafka.Transport{
		Dial: brokers.dial, ClientID: clientID, DialTimeout: dialTimeout, TLS: tlsConfig, SASL: mechanism,
		MetadataTTL: metadataTTL, MetadataTopics: c.Topics(),
	}
	// With a Timeout, a write gives the broker's followers half of the attempt's time. Without one it gives them 500 ms.
	c.kafka = &kafka.Client{Addr: brokers, Transport: c.transport, Timeout: maxRequestTimeout}
	return c, nil
}

// Close releases the connections.
func (c *Client) Close() { c.transport.CloseIdleConnections() }

// Topic returns the full name of a topic such as Journal.
func (c *Client) Topic(name string) string { return c.config.Prefix + "." + name }

// Inputs returns the full names of the input topics: ours, indexed by event.Kind, and then those of --inputs.
func (c *Client) Inputs() []string {
	names := make([]string, len(event.Kinds))
	for _, kind := range event.Kinds {
		names[kind] = c.Topic(kind.String())
	}
	for _, source := range c.sources {
		names = append(names, source.Topic)
	}
	return names
}

// Outputs returns the full names of the topics of results, in the order of portfolio.Kinds.
func (c *Client) Outputs() (names []string) {
	for _, name := range portfolio.Topics() {
		names = append(names, c.Topic(name))
	}
	return names
}

// Topics returns the full names of all the topics that the product uses.
func (c *Client) Topics() []string {
	return slices.Concat(c.Inputs(), c.Outputs(), []string{c.Topic(Journal), c.Topic(Rejects)})
}

// Group returns the name of the processors' consumer group.
func (c *Client) Group() string { return c.config.Prefix }

// Header returns the bytes that precede each Avro record of schema s in topic,
// waiting out an outage of the schema registry.
func (c *Client) Header(ctx context.Context, topic string, s *avro.Schema) (header []byte, err error) {
	err = c.Retry(ctx, "registering the schema of "+topic, func(ctx context.Context) error {
		header, err = c.Catalog.Header(ctx, topic, s)
		return err
	})
	return header, err
}
