package avro

import (
	"encoding/json"
	"fmt"
	"strings"
)

// fingerprint returns the CRC-64-AVRO of a schema's parsing canonical form, as
// the Avro specification defines both. goavro's own differs from Java's for
// schemas with logical types or nested names, so no other library could match it.
func fingerprint(root *node) uint64 {
	const empty = 0xc15d213aa4d7a795
	sum := uint64(empty)
	for _, b := range []byte(root.canonical(map[string]bool{})) {
		sum ^= uint64(b)
		for range 8 {
			sum = sum>>1 ^ empty&-(sum&1)
		}
	}
	return sum
}

func (n *node) canonical(defined map[string]bool) string {
	if n.name != "" {
		if defined[n.name] {
			return `"` + n.name + `"`
		}
		defined[n.name] = true
	}
	var parts []string
	switch n.kind {
	case "record":
		for _, f := range n.fields {
			parts = append(parts, fmt.Sprintf(`{"name":%q,"type":%s}`, f.name, f.canonical(defined)))
		}
		return fmt.Sprintf(`{"name":%q,"type":"record","fields":[%s]}`, n.name, strings.Join(parts, ","))
	case "enum":
		symbols, _ := json.Marshal(n.symbols) // strings, which always marshal
		return fmt.Sprintf(`{"name":%q,"type":"enum","symbols":%s}`, n.name, symbols)
	case "fixed":
		return fmt.Sprintf(`{"name":%q,"type":"fixed","size":%.0f}`, n.name, n.size)
	case "array":
		return `{"type":"array","items":` + n.items.canonical(defined) + `}`
	case "map":
		return `{"type":"map","values":` + n.items.canonical(defined) + `}`
	case "union":
		for _, branch := range n.branches {
			parts = append(parts, branch.canonical(defined))
		}
		return "[" + strings.Join(parts, ",") + "]"
	}
	return `"` + n.kind + `"`
}
