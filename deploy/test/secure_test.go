package deploy

import (
	"crypto/ed25519"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/base64"
	"encoding/pem"
	"net"
	"net/http"
	"net/http/httptest"
	"testing"
	"time"

	"github.com/twmb/franz-go/pkg/kfake"
	"github.com/twmb/franz-go/pkg/sr/srfake"
)

const (
	saslPassword     = "the-brokers-password"
	registryPassword = "the-registrys-password"
	webhookSecret    = "whsec_dGhlIHdlYmhvb2sncyBzZWNyZXQsIGZvciB0ZXN0cw=="
)

// identity is a self-signed certificate for loopback. Each party has its own, so that a swapped Secret shows.
type identity struct {
	cert, key string
	pair      []tls.Certificate
	pool      *x509.CertPool
}

func newIdentity(t *testing.T, name string) identity {
	t.Helper()
	public, private, err := ed25519.GenerateKey(nil)
	must(t, err)
	template := &x509.Certificate{
		Subject: pkix.Name{CommonName: name}, IPAddresses: []net.IP{net.IPv4(127, 0, 0, 1)},
		NotBefore: time.Now().Add(-time.Hour), NotAfter: time.Now().Add(time.Hour),
	}
	cert, err := x509.CreateCertificate(rand.Reader, template, template, public, private)
	must(t, err)
	key, err := x509.MarshalPKCS8PrivateKey(private)
	must(t, err)
	id := identity{
		cert: string(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: cert})),
		key:  string(pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: key})),
		pair: []tls.Certificate{{Certificate: [][]byte{cert}, PrivateKey: private}},
		pool: x509.NewCertPool(),
	}
	id.pool.AppendCertsFromPEM([]byte(id.cert))
	return id
}

// startSecureServers gives the cluster what testdata/production.yaml names. The broker is the library
// behind `processor broker`, which as a command offers neither TLS nor SASL.
func (k *cluster) startSecureServers() *srfake.Registry {
	t := k.t
	t.Helper()
	kafka, client, schemas := newIdentity(t, "kafka"), newIdentity(t, "client"), newIdentity(t, "schemas")
	broker, err := kfake.NewCluster(kfake.NumBrokers(1),
		kfake.TLS(&tls.Config{Certificates: kafka.pair, ClientCAs: client.pool, ClientAuth: tls.RequireAndVerifyClientCert}),
		kfake.EnableSASL(), kfake.Superuser("SCRAM-SHA-512", "$$lineabase", saslPassword))
	must(t, err)
	t.Cleanup(broker.Close)

	registry := srfake.NewRegistry(srfake.WithAuth("Basic " + base64.StdEncoding.EncodeToString([]byte("lineabase:"+registryPassword))))
	server := httptest.NewUnstartedServer(registry.Handler())
	server.TLS = &tls.Config{Certificates: schemas.pair}
	server.StartTLS()
	t.Cleanup(server.Close)

	k.addresses["kafka:9093"], k.addresses["schemas:8081"] = broker.ListenAddrs()[0], server.Listener.Addr().String()
	receiver := httptest.NewServer(http.HandlerFunc(func(http.ResponseWriter, *http.Request) {}))
	t.Cleanup(receiver.Close)
	k.addresses["hooks:8000"], k.addresses["alertmanager:9093"] = receiver.Listener.Addr().String(), receiver.Listener.Addr().String()
	k.secrets = map[string]map[string]string{
		"lineabase-http": {"bearer": token},
		"hooks":          {"secret": webhookSecret},
		"kafka-ca":       {"ca.crt": kafka.cert},
		"kafka-user":     {"user.crt": client.cert, "user.key": client.key, "password": saslPassword},
		"schemas":        {"ca.crt": schemas.cert, "secret": registryPassword},
	}
	k.configMaps["producers"] = map[string]string{"reading.avsc": `{"type": "record", "name": "Reading", "fields": [
		{"name": "kwh", "type": "double"}, {"name": "frontier", "type": "string"},
		{"name": "hour_start", "type": {"type": "long", "logicalType": "timestamp-millis"}}]}`}
	return registry
}
