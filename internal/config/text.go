package config

import (
	"iter"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"
)

// rules is the first line of the settings in the journal. Raise the number in a release that
// corrects a calculation: the text then differs, and every result is recomputed.
const rules = "# rules 3\n"

// firstKeys is the keys that the first release knows. It stops on any other key in the journal.
var firstKeys = strings.Fields(`
	extra_holidays baseline deviation baseline.method baseline.publish_adaptive baseline.outliers_skip_disconnections
	baseline.disconnections_skip_replaced baseline.creg2010_holidays_as_sundays baseline.creg2010_max_rrmse_pct
	deviation.language deviation.min_complete_pct deviation.sigma deviation.rolling_trigger_pct deviation.seasonal_p_value
	deviation.seasonal_min_correlation deviation.seasonal_tolerance_pct deviation.regression_max_ratio
	deviation.category_min_frontiers deviation.category_tolerance_points deviation.calendar deviation.note_lookback_days`)

// Text returns the settings as YAML, for the journal. Equal settings give equal text. A key that
// the first release does not know is left out while it has its default value.
func (s Settings) Text() []byte {
	document, _ := s.withoutLaterDefaults()
	text, err := yaml.Marshal(document)
	if err != nil {
		panic(err) // the document came from the encoder itself
	}
	return append([]byte(rules), text...)
}

// Needs returns the journal format whose readers know every key of Text.
func (s Settings) Needs() int {
	if _, hasLater := s.withoutLaterDefaults(); hasLater {
		return 2
	}
	return 1
}

func (s Settings) withoutLaterDefaults() (document *yaml.Node, hasLater bool) {
	document = encode(s)
	return document, dropLaterDefaults(document, encode(Default()), "")
}

func encode(s Settings) *yaml.Node {
	var node yaml.Node
	if err := node.Encode(s); err != nil {
		panic(err) // only a field of a type that YAML cannot hold gets here
	}
	return &node
}

// dropLaterDefaults reports whether a later key remains. Both mappings come from one struct, so their keys are in the same order.
func dropLaterDefaults(mapping, defaults *yaml.Node, path string) (hasLater bool) {
	var kept []*yaml.Node
	for i := 0; i < len(mapping.Content); i += 2 {
		key, value := mapping.Content[i], mapping.Content[i+1]
		switch known := slices.Contains(firstKeys, path+key.Value); {
		case known && path == "" && value.Kind == yaml.MappingNode:
			hasLater = dropLaterDefaults(value, defaults.Content[i+1], key.Value+".") || hasLater
		case !known && equal(value, defaults.Content[i+1]):
			continue
		case !known:
			hasLater = true
		}
		kept = append(kept, key, value)
	}
	mapping.Content = kept
	return hasLater
}

func equal(a, b *yaml.Node) bool {
	return a.Value == b.Value && slices.EqualFunc(a.Content, b.Content, equal)
}

// All yields every setting: its key, such as baseline.method, and its value as one line of YAML.
func (s Settings) All() iter.Seq2[string, string] {
	return func(yield func(key, value string) bool) { walk(encode(s), "", yield) }
}

func walk(mapping *yaml.Node, path string, yield func(key, value string) bool) bool {
	for i := 0; i < len(mapping.Content); i += 2 {
		key, value := path+mapping.Content[i].Value, mapping.Content[i+1]
		if value.Kind == yaml.MappingNode {
			if !walk(value, key+".", yield) {
				return false
			}
			continue
		}
		value.Style |= yaml.FlowStyle
		text, _ := yaml.Marshal(value) // the node came from the encoder itself
		if !yield(key, strings.Join(strings.Fields(string(text)), " ")) {
			return false
		}
	}
	return true
}
