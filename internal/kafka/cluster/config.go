// Package cluster is the product's use of kafka-go: connecting, fetching,
// producing and topic administration, each with retries and plain messages.
// It works around the library's faults, which docs/architecture.md lists.
package cluster

import (
	"cmp"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"net"
	"net/http"
	"net/url"
	"os"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/segmentio/kafka-go/sasl"
	"github.com/segmentio/kafka-go/sasl/plain"
	"github.com/segmentio/kafka-go/sasl/scram"
	"github.com/spf13/pflag"
	"github.com/twmb/franz-go/pkg/sr"
)

// DefaultPrefix starts the name of every topic and of the consumer group.
const DefaultPrefix = "lineabase"

const (
	defaultPatience = 20 * time.Second

	// Secrets never come from flags, which other users of a machine can list.
	saslPasswordVariable     = "LINEABASE_SASL_PASSWORD"
	registryPasswordVariable = "LINEABASE_SCHEMA_REGISTRY_PASSWORD"
)

// Config says how to reach Kafka and the schema registry.
type Config struct {
	Brokers []string
	Prefix  string
	// Patience is how long a failing request is retried: 20 s if zero, for ever if negative.
	Patience time.Duration
	// Optional names the topics, without the prefix, whose feature is turned off if they cannot be used. Connect adds the inputs that the first release lacked.
	Optional []string
	// InputsFile lists existing topics to read as well, and how their records become events.
	InputsFile string

	TLS                            bool
	TLSCA, TLSCert, TLSKey         string
	SASLMechanism, SASLUser        string
	SASLPasswordFile               string
	OAuth                          OAuth
	Registry, RegistryUser         string
	RegistryPasswordFile           string
	RegistryCA, WriterSchemasInDir string
}

// AddFlags registers the connection's flags.
func (c *Config) AddFlags(f *pflag.FlagSet) {
	f.StringSliceVar(&c.Brokers, "brokers", c.Brokers, "Kafka brokers, as `host:port`, separated by commas")
	f.StringVar(&c.Prefix, "topic-prefix", DefaultPrefix, "`prefix` of the topics and name of the consumer group")
	if c.Patience >= 0 {
		f.DurationVar(&c.Patience, "broker-timeout", defaultPatience, "how long to retry an unreachable broker")
	} else { // the processor, which alone reads inputs
		f.StringVar(&c.InputsFile, "inputs", "", "YAML `file` of existing topics to read too, with their field names and units")
	}
	f.BoolVar(&c.TLS, "tls", false, "connect to the brokers with TLS (implied by the other --tls flags)")
	f.StringVar(&c.TLSCA, "tls-ca", "", "PEM `file` of the authorities that sign the brokers' certificates (default: the system's)")
	f.StringVar(&c.TLSCert, "tls-cert", "", "PEM `file` of the client certificate, for mutual TLS")
	f.StringVar(&c.TLSKey, "tls-key", "", "PEM `file` of the client certificate's key")
	f.StringVar(&c.SASLMechanism, "sasl-mechanism", "", "plain, scram-sha-256, scram-sha-512 or oauthbearer")
	f.StringVar(&c.SASLUser, "sasl-user", "", "SASL user `name`, or OAuth client id")
	f.StringVar(&c.SASLPasswordFile, "sasl-password-file", "", "`file` with the SASL password or OAuth client secret (default: $"+saslPasswordVariable+")")
	c.OAuth.addFlags(f)
	f.StringVar(&c.Registry, "schema-registry", "", "`URL` of a Confluent schema registry; Avro is then written in its framing")
	f.StringVar(&c.RegistryUser, "schema-registry-user", "", "user `name` for the registry's basic authentication")
	f.StringVar(&c.RegistryPasswordFile, "schema-registry-password-file", "", "`file` with the registry's password (default: $"+registryPasswordVariable+")")
	f.StringVar(&c.RegistryCA, "schema-registry-ca", "", "PEM `file` of the authorities that sign the registry's certificate")
	f.StringVar(&c.WriterSchemasInDir, "writer-schemas", "", "`folder` of other .avsc schemas that producers use in single-object encoding")
}

var legalPrefix = regexp.MustCompile(`^[A-Za-z0-9._-]{1,200}$`)

// Validate checks what can be checked without reading a file or a socket.
func (c *Config) Validate() error {
	for _, broker := range c.Brokers {
		_, port, _ := net.SplitHostPort(broker)
		if _, err := strconv.ParseUint(port, 10, 16); err != nil {
			return fmt.Errorf("--brokers: %q is not host:port", broker)
		}
	}
	switch {
	case !legalPrefix.MatchString(cmp.Or(c.Prefix, DefaultPrefix)):
		return fmt.Errorf("--topic-prefix %q: use letters, digits, '.', '_' and '-', at most 200", c.Prefix)
	case (c.TLSCert == "") != (c.TLSKey == ""):
		return errors.New("--tls-cert and --tls-key go together")
	case (c.SASLMechanism == "") != (c.SASLUser == ""):
		return errors.New("--sasl-mechanism and --sasl-user go together")
	case !slices.Contains([]string{"", "plain", "scram-sha-256", "scram-sha-512", oauthBearer}, strings.ToLower(c.SASLMechanism)):
		return fmt.Errorf("--sasl-mechanism %q: want plain, scram-sha-256, scram-sha-512 or oauthbearer", c.SASLMechanism)
	case c.SASLPasswordFile != "" && c.SASLUser == "":
		return errors.New("--sasl-password-file needs --sasl-mechanism and --sasl-user")
	case c.RegistryPasswordFile != "" && c.RegistryUser == "":
		return errors.New("--schema-registry-password-file needs --schema-registry-user")
	case c.Registry == "" && c.RegistryUser+c.RegistryCA != "":
		return errors.New("--schema-registry-user and --schema-registry-ca need --schema-registry")
	case c.Registry != "" && !isPlainURL(c.Registry): // not quoted: it may hold a password
		return errors.New("--schema-registry: want an http or https URL without credentials; those go in --schema-registry-user and its password file")
	}
	return c.OAuth.validate(c.usesOAuth())
}

func isPlainURL(text string) bool {
	address, err := url.Parse(text)
	return err == nil && (address.Scheme == "http" || address.Scheme == "https") && address.Host != "" && address.User == nil
}

func (c *Config) tlsConfig() (*tls.Config, error) {
	if !c.TLS && c.TLSCA == "" && c.TLSCert == "" {
		return nil, nil
	}
	config, err := trusting("--tls-ca", c.TLSCA)
	if err != nil || c.TLSCert == "" {
		return config, err
	}
	// Read at each handshake, so that a renewed certificate needs no restart.
	config.GetClientCertificate = func(*tls.CertificateRequestInfo) (*tls.Certificate, error) {
		pair, err := tls.LoadX509KeyPair(c.TLSCert, c.TLSKey)
		if err != nil {
			return nil, fmt.Errorf("--tls-cert and --tls-key: %w", err)
		}
		return &pair, nil
	}
	_, err = config.GetClientCertificate(nil)
	return config, err
}

func trusting(flag, caFile string) (*tls.Config, error) {
	config := &tls.Config{MinVersion: tls.VersionTLS12}
	if caFile == "" {
		return config, nil
	}
	pem, err := os.ReadFile(caFile)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", flag, err)
	}
	config.RootCAs = x509.NewCertPool()
	if !config.RootCAs.AppendCertsFromPEM(pem) {
		return nil, fmt.Errorf("%s: %s holds no PEM certificate", flag, caFile)
	}
	return config, nil
}

func (c *Config) saslMechanism() (sasl.Mechanism, error) {
	if c.SASLMechanism == "" {
		return nil, nil
	}
	password, err := Secret("--sasl-password-file", c.SASLPasswordFile, saslPasswordVariable)
	if err != nil {
		return nil, err
	}
	algorithm := scram.SHA512
	switch strings.ToLower(c.SASLMechanism) {
	case "plain":
		return plain.Mechanism{Username: c.SASLUser, Password: password}, nil
	case oauthBearer:
		return c.OAuth.mechanism(c.SASLUser, password)
	case "scram-sha-256":
		algorithm = scram.SHA256
	}
	mechanism, err := scram.Mechanism(algorithm, c.SASLUser, password)
	if err != nil { // the library's message quotes the password
		return nil, errors.New("the SASL user or password has a character that SCRAM does not allow")
	}
	return mechanism, nil
}

func (c *Config) registryClient() (*sr.Client, error) {
	if c.Registry == "" {
		return nil, nil
	}
	config, err := trusting("--schema-registry-ca", c.RegistryCA)
	if err != nil {
		return nil, err
	}
	options := []sr.ClientOpt{sr.URLs(strings.TrimRight(c.Registry, "/")), sr.HTTPClient(httpClient(config))}
	if c.RegistryUser != "" {
		password, err := Secret("--schema-registry-password-file", c.RegistryPasswordFile, registryPasswordVariable)
		if err != nil {
			return nil, err
		}
		options = append(options, sr.BasicAuth(c.RegistryUser, password))
	}
	return sr.NewClient(options...)
}

func httpClient(config *tls.Config) *http.Client {
	return &http.Client{Timeout: 10 * time.Second, Transport: &http.Transport{TLSClientConfig: config, Proxy: http.ProxyFromEnvironment, DisableKeepAlives: true}}
}

// Secret reads a secret from the file that flag named, or else from the environment variable.
func Secret(flag, file, variable string) (string, error) {
	secret := os.Getenv(variable)
	if file != "" {
		text, err := os.ReadFile(file)
		if err != nil {
			return "", fmt.Errorf("%s: %w", flag, err)
		}
		secret = strings.TrimRight(string(text), "\r\n")
	}
	if secret == "" {
		return "", fmt.Errorf("the secret is missing or empty: give %s or set %s", flag, variable)
	}
	return secret, nil
}
