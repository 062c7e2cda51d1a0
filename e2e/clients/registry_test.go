package clients

import (
	"encoding/base64"
	"encoding/binary"
	"encoding/pem"
	"io"
	"log"
	"net/http"
	"net/http/httptest"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/linkedin/goavro/v2"
	"github.com/twmb/franz-go/pkg/sr"
	"github.com/twmb/franz-go/pkg/sr/srfake"

	"lineabase/internal/event"
	"lineabase/internal/kafka/cluster"
	"lineabase/internal/kafka/feed"
	"lineabase/internal/testenv/rig"
)

// theirReading has another name and order, a field more, a required issued_at, a float, and microseconds.
const theirReading = `{"type":"record","name":"Lectura","namespace":"co.ami","fields":[
	{"name":"kwh","type":"float"},
	{"name":"quality","type":{"type":"enum","name":"Quality","symbols":["REAL","ESTIMATED"]},"default":"REAL"},
	{"name":"issued_at","type":{"type":"long","logicalType":"timestamp-micros"}},
	{"name":"hour_start","type":{"type":"long","logicalType":"timestamp-micros"}},
	{"name":"frontier","type":"string"}]}`

func theirCodec(t *testing.T) *goavro.Codec {
	codec, err := goavro.NewCodec(theirReading)
	must(t, err)
	return codec
}

// theirFields are those of reading(frontier).
func theirFields(frontier string) map[string]any {
	return map[string]any{"frontier": frontier, "kwh": float32(1.5), "hour_start": day.At(0).Time(), "issued_at": day.At(1).Time()}
}

func framed(t *testing.T, id int, frontier string) string {
	value, err := theirCodec(t).BinaryFromNative(binary.BigEndian.AppendUint32([]byte{0}, uint32(id)), theirFields(frontier))
	must(t, err)
	return string(value)
}

func newRegistry(t *testing.T, options ...srfake.Option) *srfake.Registry {
	registry := srfake.New(options...)
	t.Cleanup(registry.Close)
	return registry
}

func wantReadings(c *rig.Cluster, frontiers ...string) {
	c.T.Helper()
	want := map[string][]event.Reading{}
	for _, frontier := range frontiers {
		want[frontier] = []event.Reading{*reading(frontier)}
	}
	if diff := cmp.Diff(want, journalled(c)); diff != "" {
		c.T.Errorf("readings in the journal (-want +got):\n%s", diff)
	}
}

func TestConfluentFramingInAndOut(t *testing.T) {
	t.Parallel()
	c, registry := rig.New(t), newRegistry(t)
	flags := append(c.Flags(), "--schema-registry", registry.URL()+"/")
	run(t, nil, "replayer", append([]string{"publish", oneDay(t), "--partitions", "1"}, flags...)...).want(t, 0)
	rig.StartNode(t, t.TempDir(), append(flags, "--partitions", "1")...).AwaitCaughtUp()

	for topic, field := range map[string]string{"settlements": "frontier", "baselines": "site"} {
		subject, ok := registry.GetSchema(c.Client.Topic(topic)+"-value", 1)
		if !ok {
			t.Fatalf("no subject was registered for %s", topic)
		}
		codec, err := goavro.NewCodec(subject.Schema.Schema)
		must(t, err)
		must(t, c.Client.Read(t.Context(), cluster.Partitioned{Topic: c.Client.Topic(topic)}, cluster.Offsets{End: 1}, func(r *cluster.Record) error {
			id, body, err := new(sr.ConfluentHeader).DecodeID(r.Value)
			must(t, err)
			native, rest, err := codec.NativeFromBinary(body)
			must(t, err)
			if id != subject.ID || len(rest) > 0 || native.(map[string]any)[field] != "Frt1" {
				t.Errorf("%s holds %v under schema %d, want Frt1 under %d", topic, native, id, subject.ID)
			}
			return nil
		}))
	}
	run(t, nil, "replayer", append([]string{"tail", "baselines"}, flags...)...).want(t, 0, `"site":"Frt1"`)
	run(t, nil, "replayer", append([]string{"tail", "baselines"}, c.Flags()...)...).want(t, 1, "no --schema-registry is set")
}

func TestAnOutageIsWaitedOutAndAnUnknownIDIsRejected(t *testing.T) {
	t.Parallel()
	c, registry := rig.New(t), newRegistry(t)
	id, _, err := registry.RegisterSchema("theirs", sr.Schema{Schema: theirReading})
	must(t, err)
	n := c.StartNode(t.TempDir(), "--partitions", "1", "--schema-registry", registry.URL())
	n.AwaitCaughtUp()

	var failures atomic.Int32
	registry.Intercept(func(w http.ResponseWriter, _ *http.Request) bool {
		switch failures.Add(1) % 4 {
		case 0:
			panic(http.ErrAbortHandler) // hangs up
		case 1:
			http.Error(w, `{"error_code":50001,"message":"Error in the backend data store"}`, http.StatusInternalServerError)
		case 2:
			http.Error(w, "a proxy with nothing behind it", http.StatusNotFound)
		case 3:
			_, _ = w.Write([]byte("<html>down for maintenance</html>"))
		}
		return true
	})
	c.Send("readings", framed(t, id, "BEFORE"), framed(t, 999, "UNKNOWN"), framed(t, id, "AFTER"))
	rig.Eventually(t, "each kind of failure has been met", func() bool { return failures.Load() > 4 })
	n.AwaitOutput("schema registry")
	if status := n.Status(); status.CaughtUp || status.Rejects != 0 {
		t.Errorf("status %+v during the outage, want it behind with no reject", status)
	}

	registry.ClearInterceptors()
	n.AwaitCaughtUp()
	wantReadings(c, "BEFORE", "AFTER")
	if got := rig.Read[feed.Reject](c, "rejects", feed.TailOptions{}); len(got) != 1 || got[0].Offset != "1" || !strings.Contains(got[0].Cause, "no schema 999") {
		t.Errorf("rejects %+v, want only offset 1, for its id", got)
	}
}

func TestARegistryBehindTLSAndAPassword(t *testing.T) {
	t.Parallel()
	const secret = "registry-s3cr3t"
	c, registry := rig.New(t), newRegistry(t, srfake.WithAuth("Basic "+base64.StdEncoding.EncodeToString([]byte("meters:"+secret))))
	server := httptest.NewUnstartedServer(registry.Handler())
	server.Config.ErrorLog = log.New(io.Discard, "", 0)
	server.StartTLS()
	defer server.Close()
	ca := write(t, "ca.pem", string(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: server.Certificate().Raw})))
	flags := append(c.Flags(), "--partitions", "1", "--schema-registry", server.URL, "--schema-registry-user", "meters")
	right, wrong := []string{"LINEABASE_SCHEMA_REGISTRY_PASSWORD=" + secret}, []string{"LINEABASE_SCHEMA_REGISTRY_PASSWORD=" + secret + "!"}

	run(t, right, "processor", processorArgs(t, flags...)...).want(t, 1, "not trusted; check --schema-registry-ca")
	flags = append(flags, "--schema-registry-ca", ca)
	refused := run(t, wrong, "processor", processorArgs(t, append(flags, "--log-level", "debug")...)...)
	refused.want(t, 1, "access denied; check --schema-registry-user")
	if strings.Contains(refused.output, secret) {
		t.Error("the output has the password")
	}
	publish := append([]string{"publish", oneDay(t)}, flags...)
	run(t, right, "replayer", publish...).want(t, 0)
	run(t, nil, "replayer", append(publish, "--schema-registry-password-file", write(t, "password", secret+"\r\n"))...).want(t, 0)
}

func TestWriterSchemas(t *testing.T) {
	t.Parallel()
	c := rig.New(t)
	c.Publish()
	value, err := theirCodec(t).SingleFromNative(nil, theirFields("THEIRS"))
	must(t, err)
	c.Send("readings", string(value))
	n := c.StartNode(t.TempDir(), "--partitions", "1")
	n.AwaitCaughtUp()
	n.Stop()
	rejects := rig.Read[feed.Reject](c, "rejects", feed.TailOptions{})
	if len(rejects) != 1 || !strings.Contains(rejects[0].Cause, "--writer-schemas") {
		t.Fatalf("rejects %+v, want one that names the remedy", rejects)
	}

	c.Send("readings", string(rejects[0].ValueBase64))
	c.StartNode(t.TempDir(), "--writer-schemas", filepath.Dir(write(t, "lectura.avsc", theirReading))).AwaitCaughtUp()
	wantReadings(c, "THEIRS")
}
