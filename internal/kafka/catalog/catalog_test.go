package catalog

import (
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"net/http"
	"strings"
	"sync/atomic"
	"testing"
	"testing/fstest"
	"time"

	"github.com/twmb/franz-go/pkg/sr"
	"github.com/twmb/franz-go/pkg/sr/srfake"

	"lineabase/internal/avro"
	"lineabase/schemas"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func wantError(t *testing.T, err error, says string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), says) {
		t.Errorf("error %v, want %q", err, says)
	}
}

// holding returns a record R whose fields a, b… have the given types.
func holding(types ...string) string {
	for i, t := range types {
		types[i] = fmt.Sprintf(`{"name":"%c","type":%s}`, 'a'+i, t)
	}
	return `{"type":"record","name":"R","fields":[` + strings.Join(types, ",") + `]}`
}

func withRegistry(t *testing.T) (*Catalog, *srfake.Registry) {
	registry := srfake.New()
	t.Cleanup(registry.Close)
	return must(New(nil, must(sr.NewClient(sr.URLs(registry.URL()))))), registry
}

func confluent(id uint32, body string) []byte {
	return append(binary.BigEndian.AppendUint32([]byte{0}, id), body...)
}

func folder(text string) fs.FS { return fstest.MapFS{"theirs.avsc": {Data: []byte(text)}} }

func TestReleasedSchemasStayKnown(t *testing.T) {
	catalog := must(New(nil, nil))
	for _, path := range must(fs.Glob(schemas.Files, "released/*/*.avsc")) {
		released := must(avro.Parse(string(must(schemas.Files.ReadFile(path)))))
		if s, _, err := catalog.Open(t.Context(), released.SingleObjectHeader()); err != nil || s.Name() != released.Name() {
			t.Errorf("%s: %v", path, err)
		}
	}
}

func TestWriterSchemaFolders(t *testing.T) {
	reading := avro.Own("reading").Text
	must(New(folder(reading), nil))
	must(New(folder(strings.ReplaceAll(reading, `, "logicalType": "timestamp-millis"`, "")), nil))
	for says, dir := range map[string]fs.FS{
		"no .avsc file":                fstest.MapFS{},
		"theirs.avsc: bad Avro schema": folder("{"),
		"only in logical types":        folder(strings.Replace(reading, "millis", "micros", 1)),
	} {
		_, err := New(dir, nil)
		wantError(t, err, says)
	}
}

func TestOnlyTheRegistrysOwnWordCondemnsARecord(t *testing.T) {
	catalog, registry := withRegistry(t)
	registry.SeedSchema("good", 1, 1, sr.Schema{Schema: holding(`"int"`)})
	registry.SeedSchema("proto", 1, 2, sr.Schema{Schema: `syntax = "proto3";`, Type: sr.TypeProtobuf})
	registry.SeedSchema("endless", 1, 3, sr.Schema{Schema: holding(`"R"`)})
	var requests, status atomic.Int32
	registry.Intercept(func(w http.ResponseWriter, _ *http.Request) bool {
		if requests.Add(1); status.Load() != 0 {
			w.WriteHeader(int(status.Load()))
		}
		return status.Load() != 0
	})
	for _, code := range []int32{401, 403, 404, 429, 500, 503} {
		status.Store(code)
		if _, _, err := catalog.Open(t.Context(), confluent(1, "")); !errors.Is(err, avro.ErrRegistry) {
			t.Errorf("status %d: error %v, want one to retry", code, err)
		}
	}
	status.Store(0)
	catalog.grace = 0
	if _, _, err := catalog.Open(t.Context(), confluent(4, "")); !errors.Is(err, avro.ErrRegistry) {
		t.Errorf("one denial gave %v, want an error to retry", err)
	}
	requests.Store(0)
	for range 3 {
		if _, body, err := catalog.Open(t.Context(), confluent(1, "body")); err != nil || string(body) != "body" {
			t.Errorf("body %q, error %v", body, err)
		}
		for id, says := range map[uint32]string{2: "not Avro", 3: "contains itself", 4: "has no schema 4", 0: "has no schema 0", 1 << 31: "has no schema 2147483648"} {
			_, _, err := catalog.Open(t.Context(), confluent(id, ""))
			if wantError(t, err, says); errors.Is(err, avro.ErrRegistry) {
				t.Errorf("id %d would hold the stream up for ever: %v", id, err)
			}
		}
	}
	if got := requests.Load(); got > 6 {
		t.Errorf("%d requests for 6 ids", got)
	}
}

func TestADenialIsBelievedOnlyOnceItLasts(t *testing.T) {
	for name, c := range map[string]struct {
		status     int
		body, says string
	}{
		"Confluent": {404, `{"error_code":40403}`, "has no schema 2"},
		"Redpanda":  {403, `{"error_code":403}`, "403 for schema 2"},
	} {
		catalog, registry := withRegistry(t)
		registry.SeedSchema("good", 1, 1, sr.Schema{Schema: holding(`"int"`)})
		var passing atomic.Int32
		passing.Store(5)
		registry.Intercept(func(w http.ResponseWriter, r *http.Request) bool {
			denied := strings.Contains(r.URL.Path, "/ids/") && (!strings.HasSuffix(r.URL.Path, "/1") || passing.Add(-1) >= 0)
			if denied {
				w.WriteHeader(c.status)
				fmt.Fprint(w, c.body)
			}
			return denied
		})
		waits := func(id uint32) bool {
			_, _, err := catalog.Open(t.Context(), confluent(id, ""))
			if errors.As(err, new(*sr.ResponseError)) {
				t.Errorf("%s: %v would end the node", name, err)
			}
			return errors.Is(err, avro.ErrRegistry)
		}
		catalog.grace = time.Hour
		for waits(1) {
		}
		if _, _, err := catalog.Open(t.Context(), confluent(1, "")); err != nil || !waits(2) || !waits(2) {
			t.Errorf("%s: a passing denial was believed: %v", name, err)
		}
		catalog.grace = 0
		_, _, err := catalog.Open(t.Context(), confluent(2, ""))
		if wantError(t, err, c.says); waits(2) || !waits(3) || waits(3) || !waits(4) || waits(4) {
			t.Errorf("%s: a lasting denial was not believed", name)
		}
		if catalog.grace = time.Hour; !waits(5) || waits(5) {
			t.Errorf("%s: a flood of unknown ids would hold up the stream", name)
		}
	}
}

func TestA403ForEverythingCondemnsNoRecord(t *testing.T) {
	catalog, registry := withRegistry(t)
	catalog.grace = 0
	registry.Intercept(func(w http.ResponseWriter, _ *http.Request) bool {
		w.WriteHeader(http.StatusForbidden)
		return true
	})
	for range 5 {
		if _, _, err := catalog.Open(t.Context(), confluent(1, "")); !errors.Is(err, avro.ErrRegistry) || errors.As(err, new(*sr.ResponseError)) {
			t.Errorf("error %v, want one to retry", err)
		}
	}
}

func TestReferencesToOtherSubjects(t *testing.T) {
	catalog, registry := withRegistry(t)
	unit, meter := sr.SchemaReference{Name: "co.Unit", Subject: "unit", Version: 1}, sr.SchemaReference{Name: "co.Meter", Subject: "meter", Version: 1}
	registry.SeedSchema("unit", 1, 1, sr.Schema{Schema: `{"type":"enum","name":"co.Unit","symbols":["WH","KWH"]}`})
	registry.SeedSchema("meter", 1, 2, sr.Schema{References: []sr.SchemaReference{unit},
		Schema: `{"type":"record","name":"Meter","namespace":"co","fields":[{"name":"unit","type":"Unit"}]}`})
	registry.SeedSchema("event", 1, 3, sr.Schema{References: []sr.SchemaReference{meter, unit}, Schema: holding(`["null","co.Meter"]`, `"co.Meter"`, `"co.Unit"`)})
	s, body, err := catalog.Open(t.Context(), confluent(3, "\x02\x02\x00\x02"))
	if err != nil {
		t.Fatal(err)
	}
	if got := string(must(json.Marshal(must(s.Decode(body))))); got != `{"a":{"unit":"KWH"},"b":{"unit":"WH"},"c":"KWH"}` {
		t.Errorf("got %s", got)
	}
}

func TestHeaderRegistersOnlyWhatIsMissing(t *testing.T) {
	catalog, registry := withRegistry(t)
	registry.SeedSchema("p.bills-value", 1, 258, sr.Schema{Schema: avro.Own("bill").Text})
	registry.Intercept(func(w http.ResponseWriter, r *http.Request) bool {
		writes := r.Method == http.MethodPost && strings.HasSuffix(r.URL.Path, "/versions")
		if writes {
			w.WriteHeader(http.StatusForbidden)
		}
		return writes
	})
	if header, err := catalog.Header(t.Context(), "p.bills", avro.Own("bill")); err != nil || string(header) != "\x00\x00\x00\x01\x02" {
		t.Errorf("header %x, error %v", header, err)
	}
	_, err := catalog.Header(t.Context(), "p.notes", avro.Own("note"))
	wantError(t, err, "subject p.notes-value")

	registry.ClearInterceptors()
	s, _, err := catalog.Open(t.Context(), must(catalog.Header(t.Context(), "p.notes", avro.Own("note"))))
	if err != nil || s.Name() != "lineabase.Note" || !registry.SubjectExists("p.notes-value") {
		t.Errorf("schema %v, error %v", s, err)
	}
}
