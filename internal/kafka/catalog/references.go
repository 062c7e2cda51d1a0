package catalog

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"strings"

	"github.com/twmb/franz-go/pkg/sr"
)

var errReference = errors.New("its reference")

// definitions holds, by full name, the schemas of other subjects that a registered schema refers to.
type definitions map[string]any

// fetch adds the references, and theirs in turn.
func (d definitions) fetch(ctx context.Context, registry *sr.Client, references []sr.SchemaReference) error {
	for _, ref := range references {
		if _, ok := d[ref.Name]; ok {
			continue
		}
		// A subject that was soft-deleted still serves the schemas that refer to it.
		found, err := registry.SchemaByVersion(sr.WithParams(ctx, sr.ShowDeleted), ref.Subject, ref.Version)
		if err != nil {
			return fmt.Errorf("%w to %s version %d: %w", errReference, ref.Subject, ref.Version, err)
		}
		var tree any
		if json.Unmarshal([]byte(found.Schema.Schema), &tree) != nil {
			tree = ref.Name // Parse will name it as unknown
		}
		d[ref.Name] = tree
		if err := d.fetch(ctx, registry, found.References); err != nil {
			return err
		}
	}
	return nil
}

// expand writes each definition into a schema where it is first used, since goavro takes only whole schemas.
func (d definitions) expand(text string) string {
	var tree any
	if len(d) == 0 || json.Unmarshal([]byte(text), &tree) != nil {
		return text
	}
	whole, _ := json.Marshal(d.inline(tree, "")) // it came from JSON
	return string(whole)
}

func (d definitions) inline(tree any, namespace string) any {
	switch t := tree.(type) {
	case string:
		for _, name := range []string{namespace + "." + t, t} {
			if definition, ok := d[name]; ok {
				delete(d, name)
				return d.inline(definition, "")
			}
		}
	case []any:
		for i := range t {
			t[i] = d.inline(t[i], namespace)
		}
	case map[string]any:
		name, _ := t["name"].(string)
		if dot := strings.LastIndexByte(name, '.'); dot >= 0 {
			namespace = name[:dot]
		} else if own, ok := t["namespace"].(string); ok {
			namespace = own
		}
		for _, key := range []string{"type", "fields", "items", "values"} {
			if inner, ok := t[key]; ok {
				t[key] = d.inline(inner, namespace)
			}
		}
	}
	return tree
}
