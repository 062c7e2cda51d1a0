package cluster

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"go.uber.org/zap"
)

func TestABadInputsFileIsRefused(t *testing.T) {
	for text, says := range map[string]string{
		``: "want one YAML document",
		"inputs: [{topic: t, kind: bills}]\n---\ninputs: []":         "want one YAML document",
		`inputs: [{topic: t, kind: readings, units: Wh}]`:            "units",
		`inputs: [{topic: t, kind: notes}, {topic: t, kind: bills}]`: "input 2 (t): the topic is listed twice",
		`inputs: [{topic: lineabase.journal, kind: readings}]`:       "lineabase's own",
		`inputs: [{kind: readings}]`:                                 "not the name of a Kafka topic",
	} {
		path := filepath.Join(t.TempDir(), "inputs.yaml")
		if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
		if _, err := Connect(Config{Brokers: []string{"127.0.0.1:9092"}, InputsFile: path}, zap.NewNop()); !strings.Contains(fmt.Sprint(err), says) {
			t.Errorf("%s: error %v, want %q", text, err, says)
		}
	}
}
