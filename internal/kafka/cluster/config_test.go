package cluster

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/spf13/pflag"
	"go.uber.org/zap"
)

func TestBadConnectionFlagsAreNamed(t *testing.T) {
	const secret = "hunter2"
	t.Chdir(t.TempDir())
	t.Setenv(saslPasswordVariable, "")
	t.Setenv(registryPasswordVariable, "")
	for name, text := range map[string]string{"empty": "\n", "junk": secret, "bell": secret + "\a"} {
		must(t, os.WriteFile(name, []byte(text), 0o600))
	}
	const login, registry = "--sasl-user u --sasl-mechanism ", "--schema-registry http://127.0.0.1:1 "
	for args, says := range map[string]string{
		"--brokers kafka":                                       `"kafka" is not host:port`,
		"--brokers PLAINTEXT://kafka":                           "is not host:port",
		"--topic-prefix a/b":                                    "--topic-prefix",
		"--tls-cert junk":                                       "go together",
		"--tls-ca absent":                                       "--tls-ca: open absent",
		"--tls-ca junk":                                         "holds no PEM certificate",
		"--tls-cert junk --tls-key junk":                        "--tls-cert and --tls-key: ",
		"--sasl-user u":                                         "go together",
		"--sasl-password-file junk":                             "needs --sasl-mechanism",
		login + "gssapi":                                        "want plain, scram-sha-256, scram-sha-512 or oauthbearer",
		login + "plain":                                         "set " + saslPasswordVariable,
		login + "plain --sasl-password-file empty":              "missing or empty",
		login + "plain --sasl-password-file absent":             "--sasl-password-file: open absent",
		login + "scram-sha-256 --sasl-password-file bell":       "SCRAM does not allow",
		"--schema-registry 127.0.0.1:1":                         "want an http or https URL",
		"--schema-registry http://u:" + secret + "@127.0.0.1:1": "without credentials",
		"--schema-registry-user u":                              "need --schema-registry",
		registry + "--schema-registry-user u":                   "set " + registryPasswordVariable,
		registry + "--schema-registry-password-file junk":       "needs --schema-registry-user",
		registry + "--schema-registry-ca junk":                  "--schema-registry-ca: junk holds no PEM",
		"--writer-schemas absent":                               "--writer-schemas absent: there is no .avsc file",
	} {
		config, flags := Config{Brokers: []string{"127.0.0.1:1"}}, pflag.NewFlagSet("", pflag.ContinueOnError)
		config.AddFlags(flags)
		must(t, flags.Parse(strings.Fields(args)))
		if _, err := Connect(config, zap.NewNop()); err == nil || !strings.Contains(err.Error(), says) || strings.Contains(err.Error(), secret) {
			t.Errorf("%s: error %v, want %q and no secret", args, err, says)
		}
	}
}

func TestASecretsFileOutranksItsVariable(t *testing.T) {
	file := filepath.Join(t.TempDir(), "secret")
	must(t, os.WriteFile(file, []byte(" spaces stay \r\n"), 0o600))
	t.Setenv("SOME_SECRET", "from the variable")
	for path, want := range map[string]string{file: " spaces stay ", "": "from the variable"} {
		if got, err := Secret("--flag", path, "SOME_SECRET"); got != want || err != nil {
			t.Errorf("got %q, %v; want %q", got, err, want)
		}
	}
}
