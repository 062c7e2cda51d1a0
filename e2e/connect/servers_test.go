//go:build kafka && unix

package connect

import (
	"errors"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"lineabase/internal/testenv"
	"lineabase/internal/testenv/rig"
)

func TestMain(m *testing.M) { os.Exit(rig.Main(m)) }

func must(t *testing.T, err error) {
	t.Helper()
	if exit, ok := errors.AsType[*exec.ExitError](err); ok {
		t.Fatalf("%v\n%s", err, exit.Stderr)
	} else if err != nil {
		t.Fatal(err)
	}
}

func output(t *testing.T, cmd *exec.Cmd) string {
	t.Helper()
	out, err := cmd.Output()
	must(t, err)
	return strings.TrimSpace(string(out))
}

func script(name string, args ...string) *exec.Cmd {
	return exec.Command(filepath.Join(testenv.Root(), "scripts", name), args...)
}

func example(t *testing.T, name string) string {
	text, err := os.ReadFile(filepath.Join(testenv.Root(), "examples", "debezium", name))
	must(t, err)
	return string(text)
}

func tempFile(t *testing.T, name, text string) string {
	path := filepath.Join(t.TempDir(), name)
	must(t, os.WriteFile(path, []byte(text), 0o600))
	return path
}

func portOf(address string) string { return address[strings.LastIndex(address, ":")+1:] }

// startKafka returns the broker's address, and a function that waits until it listens.
func startKafka(t *testing.T) (address string, await func()) {
	address, controller := rig.FreeAddress(t), rig.FreeAddress(t)
	cmd := script("kafka.sh", "run", t.TempDir(), portOf(address),
		"listeners=PLAINTEXT://"+address+",CONTROLLER://"+controller, "controller.quorum.voters=1@"+controller)
	cmd.Env = append(os.Environ(), "KAFKA_HEAP=512m", "JDK_JAVA_OPTIONS=-XX:TieredStopAtLevel=1")
	broker := rig.Start(t, cmd)
	return address, func() {
		rig.Eventually(t, "Kafka listens", func() bool {
			conn, err := net.Dial("tcp", address)
			return err == nil && conn.Close() == nil || broker.Exited()
		})
	}
}

type database struct {
	t         *testing.T
	bin, port string
}

func startPostgres(t *testing.T) *database {
	db := &database{t, output(t, script("postgres.sh")), portOf(rig.FreeAddress(t))}
	dir, err := os.MkdirTemp("", "lineabase-postgres-") // only its owner may enter t.TempDir
	must(t, err)
	t.Cleanup(func() { must(t, os.RemoveAll(dir)) })
	server := func(program string, args ...string) *exec.Cmd {
		cmd := exec.Command(filepath.Join(db.bin, program), append([]string{"-D", dir}, args...)...)
		if cmd.Dir = os.TempDir(); os.Geteuid() == 0 { // PostgreSQL must be run by an ordinary user
			const nobody = 65534
			must(t, os.Chown(dir, nobody, nobody))
			cmd.SysProcAttr = &syscall.SysProcAttr{Credential: &syscall.Credential{Uid: nobody, Gid: nobody}}
		}
		return cmd
	}
	output(t, server("initdb", "--username=debezium", "--auth=trust", "--no-sync", "--no-locale", "--encoding=UTF8"))
	process := rig.Start(t, server("postgres", "-h", "127.0.0.1", "-p", db.port, "-k", "", "-c", "wal_level=logical", "-c", "fsync=off"))
	t.Cleanup(func() {
		process.Signal(syscall.SIGQUIT) // unlike a kill, this also ends its children
		process.Wait()
	})
	process.AwaitOutput("ready to accept connections")
	return db
}

// run runs SQL as one transaction, and returns the rows of its last query.
func (db *database) run(sql string) string {
	db.t.Helper()
	return output(db.t, exec.Command(filepath.Join(db.bin, "psql"), "-XqAt", "-F", " ", "-h", "127.0.0.1", "-p", db.port, "-U", "debezium", "-c", sql, "postgres"))
}

func startConnect(t *testing.T, broker string, connectors []string) *rig.Process {
	worker := tempFile(t, "worker.properties", fmt.Sprintf(`bootstrap.servers=%s
listeners=http://%s
offset.storage.file.filename=%s
key.converter=org.apache.kafka.connect.json.JsonConverter
value.converter=org.apache.kafka.connect.json.JsonConverter
plugin.discovery=service_load
config.providers=env
config.providers.env.class=org.apache.kafka.common.config.provider.EnvVarConfigProvider
`, broker, rig.FreeAddress(t), filepath.Join(t.TempDir(), "offsets")))
	cmd := exec.Command("java", append([]string{
		"-Xmx512m", "-XX:TieredStopAtLevel=1", "-XX:+UseSerialGC", "-Djava.net.preferIPv4Stack=true", "-cp", output(t, script("debezium.sh")),
		"org.apache.kafka.connect.cli.ConnectStandalone", worker,
	}, connectors...)...)
	cmd.Env = append(os.Environ(), "DATABASE_PASSWORD=unused")
	return rig.Start(t, cmd)
}
