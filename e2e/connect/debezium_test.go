//go:build kafka && unix

package connect

import (
	"encoding/json"
	"fmt"
	"maps"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"lineabase/internal/config"
	"lineabase/internal/event"
	"lineabase/internal/kafka/journaltopic"
	"lineabase/internal/market"
	"lineabase/internal/testenv/oracle"
	"lineabase/internal/testenv/rig"
)

// variants has the example as it is shipped, and other usual settings of its connector, with what each adds to inputs.yaml.
var variants = []struct {
	name     string
	settings map[string]string
	inputs   string
}{
	{name: "shipped"},
	{name: "unwrapped", settings: map[string]string{
		"transforms": "unwrap", "transforms.unwrap.type": "io.debezium.transforms.ExtractNewRecordState",
		"transforms.unwrap.delete.tombstone.handling.mode": "rewrite-with-tombstone",
		"message.key.columns":                              "public.lecturas:frontera,inicio", "time.precision.mode": "connect",
	}},
	{"schemaless", map[string]string{"value.converter.schemas.enable": "false", "decimal.handling.mode": "string"}, "    time_unit: us\n    clock: colombia\n"},
}

// generated inserts the hours of two frontiers between two times.
func generated(first, last string) string {
	return fmt.Sprintf(`INSERT INTO lecturas (frontera, inicio, energia_wh, emitida)
		SELECT 'Frt' || n, t, 10000 * n + extract(hour FROM t) * 700.5 + extract(doy FROM t) * 37 %% 900, t + interval '1 day'
		FROM generate_series(1, 2) n, generate_series(timestamp '%s', '%s', '1 hour') t;`, first, last)
}

// changes leaves emitida as it was, and mostly lowers the energy: each would lose a tie with the row that it replaces.
const changes = `
	UPDATE lecturas SET energia_wh = energia_wh / 2 WHERE frontera = 'Frt1' AND inicio::date = '2025-04-08';
	DELETE FROM lecturas WHERE frontera = 'Frt1' AND inicio::date IN ('2025-04-09', '2025-04-10');
	INSERT INTO lecturas (frontera, inicio, energia_wh, emitida)
		SELECT 'Frt1', t, 9000, '2025-01-01' FROM generate_series(timestamp '2025-04-10', '2025-04-10 23:00', '1 hour') t;
	UPDATE lecturas SET frontera = 'Frt3' WHERE frontera = 'Frt2' AND inicio::date = '2025-04-07';
	DELETE FROM lecturas WHERE frontera = 'Frt2' AND inicio = '2025-04-11 19:00';
	INSERT INTO lecturas (frontera, inicio, energia_wh) VALUES ('LAST', '2025-04-12', 1);`

func TestResultsFollowATable(t *testing.T) {
	broker, awaitKafka := startKafka(t)
	db := startPostgres(t)
	db.run(example(t, "table.sql") + generated("2025-01-01", "2025-04-09 23:00") + "CREATE PUBLICATION lineabase FOR TABLE lecturas;")
	var connectors []string
	for _, v := range variants {
		connectors = append(connectors, connector(t, v.name, db.port, v.settings))
	}
	awaitKafka()
	connect := startConnect(t, broker, connectors)

	clusters, nodes := make([]*rig.Cluster, len(variants)), make([]*rig.Node, len(variants))
	for i, v := range variants {
		inputs := strings.ReplaceAll(example(t, "inputs.yaml"), "medidas", v.name) + v.inputs
		clusters[i] = rig.On(t, broker)
		nodes[i] = clusters[i].StartNode(t.TempDir(), "--partitions", "2", "--inputs", tempFile(t, "inputs.yaml", inputs))
	}
	await := func(frontier string) {
		for i, c := range clusters {
			nodes[i].AwaitCaughtUp()
			rig.Eventually(t, variants[i].name+" has journalled "+frontier, func() bool {
				if connect.Exited() || nodes[i].Metric("lineabase_rejects_total") > 0 {
					t.Fatalf("%s: Connect has ended, or a record was rejected", variants[i].name)
				}
				time.Sleep(200 * time.Millisecond) // each try reads the whole journal
				return slices.ContainsFunc(journalled(t, c), func(e event.Event) bool { return e.Head().Frontier == frontier })
			})
		}
	}
	await("Frt2") // the snapshot has begun, so what follows comes as changes
	db.run(generated("2025-04-10", "2025-04-12 23:00"))
	unchanged := oracle.Expected(t, config.Default(), rows(t, db))
	db.run(changes)
	await("LAST")

	table := rows(t, db)
	want := oracle.Expected(t, config.Default(), table)
	if len(want) == 0 || reflect.DeepEqual(want, unchanged) {
		t.Fatalf("%d results, which the changes must alter", len(want))
	}
	for i, v := range variants {
		nodes[i].AwaitCaughtUp()
		t.Run(v.name, func(t *testing.T) {
			oracle.Equal(t, clusters[i].Published().Standing(), want)
			if diff := cmp.Diff(standing(table), standing(journalled(t, clusters[i]))); diff != "" {
				t.Errorf("the journal's hours differ from the table's:\n%s", diff)
			}
			if status := nodes[i].Status(); status.Rejects > 0 || len(status.Warnings) > 0 {
				t.Errorf("%d rejects, and the warnings %v", status.Rejects, status.Warnings)
			}
		})
	}
}

// connector writes the example's configuration, under another name and with more settings.
func connector(t *testing.T, name, port string, settings map[string]string) string {
	var file struct{ Config map[string]string }
	must(t, json.Unmarshal([]byte(example(t, "connector.json")), &file))
	maps.Copy(file.Config, settings)
	maps.Copy(file.Config, map[string]string{"database.port": port, "topic.prefix": name, "slot.name": name})
	text, err := json.Marshal(map[string]any{"name": name, "config": file.Config})
	must(t, err)
	return tempFile(t, name+".json", string(text))
}

func journalled(t *testing.T, c *rig.Cluster) (events []event.Event) {
	_, err := journaltopic.Scan(t.Context(), c.Client, func(e event.Event) error {
		events = append(events, event.Clone(e))
		return nil
	})
	must(t, err)
	return events
}

// standing returns the energy of each hour, by its latest reading. It leaves out an hour that is cancelled, or whose latest readings tie.
func standing(readings []event.Event) map[string]market.Wh {
	hours, latest := map[string]market.Wh{}, map[string]market.Instant{}
	for _, e := range readings {
		r := e.(*event.Reading)
		hour := fmt.Sprint(r.Frontier, " ", r.Date.At(r.Hour))
		if r.IssuedAt > latest[hour] {
			hours[hour], latest[hour] = r.Wh, r.IssuedAt
		} else if r.IssuedAt == latest[hour] && r.Wh != hours[hour] {
			hours[hour] = 0
		}
	}
	maps.DeleteFunc(hours, func(_ string, wh market.Wh) bool { return wh == 0 })
	return hours
}

// rows returns the table as it is now. PostgreSQL itself works out each row's day, hour and whole Wh.
func rows(t *testing.T, db *database) (events []event.Event) {
	for line := range strings.Lines(db.run("SELECT frontera, inicio::date - date '1970-01-01', extract(hour FROM inicio), round(energia_wh) FROM lecturas")) {
		r := new(event.Reading)
		_, err := fmt.Sscan(line, &r.Frontier, &r.Date, &r.Hour, &r.Wh)
		must(t, err)
		r.IssuedAt = (r.Date + 1).At(0)
		events = append(events, r)
	}
	return events
}
