package deploy

import (
	"encoding/json"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"testing"

	"github.com/compose-spec/compose-go/v2/cli"
	"github.com/compose-spec/compose-go/v2/types"
)

// loadCompose reads the file with the loader of Docker Compose, which checks it against the specification.
func loadCompose(t *testing.T, env ...string) (*types.Project, error) {
	t.Helper()
	options, err := cli.NewProjectOptions([]string{"../compose/compose.yaml"}, cli.WithEnv(env), cli.WithProfiles([]string{"tools"}))
	must(t, err)
	return options.LoadProject(t.Context())
}

func service(t *testing.T, project *types.Project, name string, addresses map[string]string) *container {
	t.Helper()
	s, c := lookUp(t, project.Services, name), newContainer(t, addresses)
	if s.Entrypoint == nil {
		must(t, json.Unmarshal([]byte(instruction(t, "ENTRYPOINT")), &s.Entrypoint))
	}
	c.argv = slices.Concat(s.Entrypoint, s.Command)
	for variable, value := range s.Environment {
		c.env = append(c.env, variable+"="+*value)
	}
	c.mounts[c.dir] = t.TempDir()
	for _, mount := range s.Tmpfs {
		c.mounts[strings.Split(mount, ":")[0]] = t.TempDir()
	}
	for _, v := range s.Volumes {
		if c.mounts[v.Target] = v.Source; v.Type != types.VolumeTypeBind {
			c.mounts[v.Target] = t.TempDir()
		}
	}
	for _, config := range s.Configs {
		c.mounts[config.Target] = project.Configs[config.Source].File
	}
	return c
}

func TestComposeNeedsAToken(t *testing.T) {
	t.Parallel()
	_, err := loadCompose(t)
	contains(t, "the error", fmt.Sprint(err), "LINEABASE_HTTP_TOKEN")
}

func TestCompose(t *testing.T) {
	t.Parallel()
	project, err := loadCompose(t, "LINEABASE_HTTP_TOKEN="+token)
	must(t, err)
	for name, s := range project.Services {
		for _, port := range s.Ports {
			equal(t, name+" is published on", port.HostIP, "127.0.0.1")
		}
	}
	brokers := *project.Services["processor-1"].Environment["LINEABASE_BROKERS"]
	contains(t, "Kafka's advertised listeners", *project.Services["kafka"].Environment["KAFKA_ADVERTISED_LISTENERS"], "://"+brokers)

	addresses := map[string]string{brokers: freeAddress(t)}
	startBroker(t, addresses[brokers])
	nodes := map[*container]*process{}
	for _, name := range []string{"processor-1", "processor-2"} {
		c := service(t, project, name, addresses)
		contains(t, name+"'s command", fmt.Sprint(c.argv), fmt.Sprint("--advertise-url=http://", name, ":", project.Services[name].Ports[0].Target))
		nodes[c] = start(t, c.command())
	}
	service(t, project, "replayer", addresses).run()
	for c, node := range nodes {
		caughtUp(c, node)
		node.until("a baseline", func() bool { return c.status("/v1/sites/PLANTA-NORTE/baseline", token) == http.StatusOK })
		equal(t, "the API with no token", c.status("/v1/status", ""), http.StatusUnauthorized)
	}
}
