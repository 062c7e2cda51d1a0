//go:build kafka

package clients

import (
	"context"
	"crypto/pbkdf2"
	"crypto/rsa"
	"crypto/sha256"
	"crypto/sha512"
	"errors"
	"fmt"
	"hash"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"sync"
	"testing"

	"github.com/twmb/franz-go/pkg/kerr"
	"github.com/twmb/franz-go/pkg/kmsg"

	"lineabase/internal/event"
	"lineabase/internal/testenv"
	"lineabase/internal/testenv/generate"
	"lineabase/internal/testenv/rig"
)

// password is every user's. The search for it in the commands' output needs it to be unlike any word.
const password = "s3cr3t-Zq7 ñ"

// limitedUsers is how many users, u0 and so on, may do only what an ACL allows.
const limitedUsers = 40

// apacheKafka is one real broker with the authorizer and a listener of each kind.
type apacheKafka struct {
	plain, tls, mutual string // all allow everything
	sasl               string // over TLS, with PLAIN and SCRAM; the user "admin" may do everything
	saslPlain          string // without TLS, with PLAIN alone
	oauth              string // without TLS, with OAUTHBEARER alone; it takes the tokens that tokenKey signs
	tokenKey           *rsa.PrivateKey
	certificates       string // the folder that writeCertificates filled
}

var (
	startKafka sync.Once
	started    *apacheKafka
)

// kafka returns the package's broker, starting it the first time.
func kafka(t *testing.T) *apacheKafka {
	t.Helper()
	startKafka.Do(func() { started = newKafka(t) })
	if started == nil {
		t.Fatal("Apache Kafka did not start")
	}
	return started
}

// history returns generated events of all six kinds, which give every kind of result.
func history() []event.Event { return generate.Events(1, 12, 400) }

func script(name string, args ...string) *exec.Cmd {
	return exec.Command(filepath.Join(testenv.Root(), "scripts", name), args...)
}

func newKafka(t *testing.T) *apacheKafka {
	dir, err := os.MkdirTemp("", "lineabase-kafka-")
	must(t, err)
	writeCertificates(t, dir)
	addresses := freeAddresses(t, 7)
	k := &apacheKafka{addresses[0], addresses[1], addresses[2], addresses[3], addresses[4], addresses[6], writeTokenKey(t, dir), dir}
	controller := addresses[5]
	listeners := fmt.Sprintf("PLAINTEXT://%s,TLS://%s,MUTUAL://%s,SASL://%s,SASLPLAIN://%s,OAUTH://%s", k.plain, k.tls, k.mutual, k.sasl, k.saslPlain, k.oauth)
	escaped := strings.Trim(strconv.QuoteToASCII(password), `"`) // Java reads properties as Latin-1
	plainLogin := `org.apache.kafka.common.security.plain.PlainLoginModule required user_admin="` + escaped + `"`
	for i := range limitedUsers {
		plainLogin += fmt.Sprintf(` user_u%d="%s"`, i, escaped)
	}
	const scramLogin = "org.apache.kafka.common.security.scram.ScramLoginModule required;"
	_, port, _ := net.SplitHostPort(k.plain)
	keys := "file:" + k.file("keys.json")
	cmd := script("kafka.sh", "start", dir, port,
		"listeners="+listeners+",CONTROLLER://"+controller, "advertised.listeners="+listeners, "controller.quorum.voters=1@"+controller,
		"listener.security.protocol.map=PLAINTEXT:PLAINTEXT,CONTROLLER:PLAINTEXT,TLS:SSL,MUTUAL:SSL,SASL:SASL_SSL,SASLPLAIN:SASL_PLAINTEXT,OAUTH:SASL_PLAINTEXT",
		"ssl.keystore.type=PEM", "ssl.keystore.location="+k.file("broker.both"), "ssl.truststore.type=PEM", "ssl.truststore.location="+k.file("ca.pem"),
		"listener.name.mutual.ssl.client.auth=required",
		"listener.name.sasl.sasl.enabled.mechanisms=PLAIN,SCRAM-SHA-256,SCRAM-SHA-512",
		"listener.name.sasl.plain.sasl.jaas.config="+plainLogin+";",
		"listener.name.sasl.scram-sha-256.sasl.jaas.config="+scramLogin, "listener.name.sasl.scram-sha-512.sasl.jaas.config="+scramLogin,
		"listener.name.saslplain.sasl.enabled.mechanisms=PLAIN", "listener.name.saslplain.plain.sasl.jaas.config="+plainLogin+";",
		"listener.name.oauth.sasl.enabled.mechanisms=OAUTHBEARER",
		"listener.name.oauth.oauthbearer.sasl.jaas.config=org.apache.kafka.common.security.oauthbearer.OAuthBearerLoginModule required;",
		"listener.name.oauth.oauthbearer.sasl.server.callback.handler.class=org.apache.kafka.common.security.oauthbearer.OAuthBearerValidatorCallbackHandler",
		"listener.name.oauth.oauthbearer.connections.max.reauth.ms=3600000", // so that a connection ends with its token
		"sasl.oauthbearer.jwks.endpoint.url="+keys, "sasl.oauthbearer.expected.audience=kafka", "sasl.oauthbearer.expected.issuer=test",
		"authorizer.class.name=org.apache.kafka.metadata.authorizer.StandardAuthorizer", "super.users=User:ANONYMOUS;User:admin;User:CN=client",
	)
	cmd.Env = append(os.Environ(), "KAFKA_HEAP=512m", "JDK_JAVA_OPTIONS=-Dorg.apache.kafka.sasl.oauthbearer.allowed.urls="+keys)
	stopKafka = func() {
		if err := errors.Join(script("kafka.sh", "stop", dir).Run(), os.RemoveAll(dir)); err != nil {
			fmt.Fprintln(os.Stderr, "stopping Kafka:", err)
		}
	}
	_, err = cmd.Output()
	must(t, err)
	k.addSCRAM(t, 1, sha256.New)
	k.addSCRAM(t, 2, sha512.New)
	return k
}

// freeAddresses holds each address until it has them all, so that they differ.
func freeAddresses(t *testing.T, n int) (addresses []string) {
	for range n {
		listener, err := net.Listen("tcp", "127.0.0.1:0")
		must(t, err)
		defer listener.Close()
		addresses = append(addresses, listener.Addr().String())
	}
	return addresses
}

func (k *apacheKafka) file(name string) string { return filepath.Join(k.certificates, name) }

// addSCRAM gives "admin" a password for one of the protocol's two mechanisms.
func (k *apacheKafka) addSCRAM(t *testing.T, mechanism int8, digest func() hash.Hash) {
	const iterations = 4096
	salt := []byte("a salt for the tests")
	salted, err := pbkdf2.Key(digest, password, salt, iterations, digest().Size())
	must(t, err)
	request := kmsg.AlterUserSCRAMCredentialsRequest{Upsertions: []kmsg.AlterUserSCRAMCredentialsRequestUpsertion{
		{Name: "admin", Mechanism: mechanism, Iterations: iterations, Salt: salt, SaltedPassword: salted},
	}}
	ctx, cancel := context.WithTimeout(t.Context(), rig.Patience)
	defer cancel()
	response, err := request.RequestWith(ctx, franz(t, k.plain))
	must(t, err)
	must(t, kerr.ErrorForCode(response.Results[0].ErrorCode))
}
