//go:build kafka

package clients

import (
	"encoding/base64"
	"os"
	"os/exec"
	"slices"
	"strings"
	"testing"

	"lineabase/internal/testenv/rig"
)

const passwordVariable = "LINEABASE_SASL_PASSWORD="

func (k *apacheKafka) login(mechanism string) []string {
	return []string{"--brokers", k.sasl, "--tls-ca", k.file("ca.pem"), "--sasl-mechanism", mechanism, "--sasl-user", "admin"}
}

func (k *apacheKafka) presenting(name string) []string {
	return []string{"--brokers", k.mutual, "--tls-ca", k.file("ca.pem"), "--tls-cert", k.file(name + ".pem"), "--tls-key", k.file(name + ".key")}
}

func keepsSecrets(t *testing.T, output string) {
	t.Helper()
	for _, secret := range []string{password[:10], base64.StdEncoding.EncodeToString([]byte("\x00admin\x00" + password))[8:20], "PRIVATE KEY"} {
		if strings.Contains(output, secret) {
			t.Errorf("the output has the secret %q:\n%s", secret, output)
		}
	}
}

func TestEveryWayOfConnecting(t *testing.T) {
	t.Parallel()
	k := kafka(t)
	file, variable := []string{"--sasl-password-file", write(t, "password", password+"\n")}, []string{passwordVariable + password}
	for name, way := range map[string]struct{ flags, env []string }{
		"TLS":                            {[]string{"--brokers", k.tls, "--tls-ca", k.file("ca.pem")}, nil},
		"mutual TLS":                     {k.presenting("client"), nil},
		"PLAIN, file over the variable":  {append(k.login("plain"), file...), []string{passwordVariable + "stale"}},
		"SCRAM-SHA-256 with a variable":  {k.login("scram-sha-256"), variable},
		"SCRAM-SHA-512 with a file, too": {append(k.login("SCRAM-SHA-512"), file...), nil},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			flags, address := slices.Concat(way.flags, []string{"--topic-prefix", rig.On(t, k.plain).Prefix}), rig.FreeAddress(t)
			published := run(t, way.env, "replayer", slices.Concat([]string{"publish", oneDay(t), "--partitions", "1"}, flags)...)
			published.want(t, 0, "published 1 to")

			cmd := exec.Command(rig.Binary("processor"), processorArgs(t, append(flags, "--partitions", "1", "--log-level", "debug", "--http", address)...)...)
			cmd.Env = append(os.Environ(), way.env...)
			n := &rig.Node{Process: rig.Start(t, cmd), URL: "http://" + address}
			n.AwaitCaughtUp()
			_, status := n.Get("/v1/status")
			_, metrics := n.Get("/metrics")
			n.Stop()

			tailed := run(t, way.env, "replayer", append([]string{"tail", "baselines"}, flags...)...)
			tailed.want(t, 0, `"site":"Frt1"`)
			keepsSecrets(t, published.output+n.Output()+status+metrics+tailed.output+run(t, way.env, "processor", "run", "--help").output)
		})
	}
}

// A fault that no wait can mend must end even a processor, which otherwise waits for its broker for ever.
func TestARefusedConnectionSaysWhy(t *testing.T) {
	t.Parallel()
	k := kafka(t)
	ca := k.file("ca.pem")
	for name, fault := range map[string]struct {
		flags []string
		says  string
	}{
		"wrong PLAIN password":         {k.login("plain"), `login of "admin": wrong user name or password`},
		"wrong SCRAM-256 password":     {k.login("scram-sha-256"), "wrong user name or password"},
		"wrong SCRAM-512 password":     {k.login("scram-sha-512"), "wrong user name or password"},
		"unknown user":                 {append(k.login("scram-sha-512"), "--sasl-user", "nobody"), `login of "nobody"`},
		"mechanism not offered":        {[]string{"--brokers", k.saslPlain, "--sasl-mechanism", "scram-sha-256", "--sasl-user", "admin"}, "does not offer SASL mechanism"},
		"login where none is wanted":   {[]string{"--brokers", k.plain, "--sasl-mechanism", "plain", "--sasl-user", "admin"}, "does not offer SASL mechanism"},
		"untrusted broker":             {[]string{"--brokers", k.tls, "--tls-ca", k.file("other-ca.pem")}, "not trusted; check --tls-ca"},
		"system's authorities":         {[]string{"--brokers", k.tls, "--tls"}, "not trusted; check --tls-ca"},
		"no client certificate":        {[]string{"--brokers", k.mutual, "--tls-ca", ca}, "requires a client certificate"},
		"untrusted client certificate": {k.presenting("stranger"), "refused the client certificate"},
		"no TLS where it is wanted":    {[]string{"--brokers", k.tls}, "expects TLS"},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			env := []string{passwordVariable + password + "-wrong"}
			for _, o := range []outcome{
				run(t, env, "processor", processorArgs(t, append(fault.flags, "--log-level", "debug")...)...),
				run(t, env, "replayer", append([]string{"tail", "alerts"}, fault.flags...)...),
			} {
				o.want(t, 1, fault.says)
				keepsSecrets(t, o.output)
			}
		})
	}
}

// In these cases the broker only hangs up, as one that is restarting does, so they are retried.
func TestAHangUpNamesTheSettingsToCheck(t *testing.T) {
	t.Parallel()
	k := kafka(t)
	for says, flags := range map[string][]string{
		"--sasl-mechanism": {"--brokers", k.saslPlain},
		"without TLS":      {"--brokers", k.plain, "--tls"},
	} {
		run(t, nil, "replayer", append([]string{"tail", "alerts", "--broker-timeout", "1ms"}, flags...)...).want(t, 1, "closed the connection", says)
	}
}
