package avro

import (
	"errors"
	"fmt"
	"slices"
)

// maxTypes bounds a schema's types, with each named one counted wherever it is used.
const maxTypes = 1 << 16

// extent is what is known of a type. The zero value means that it is still being measured.
type extent struct {
	types    int
	hasBytes bool // a value of it takes at least one byte
}

// measure refuses the schemas in which a few bytes can stand for a value of any
// size. goavro would overflow the stack or exhaust the memory on such a record,
// which no recover catches, and would do so again after each restart.
func (n *node) measure(known map[*node]extent) (extent, error) {
	if e, seen := known[n]; seen && e.types == 0 {
		return e, fmt.Errorf("%s contains itself", n.name)
	} else if seen {
		return e, nil
	}
	known[n] = extent{}
	e := extent{types: 1, hasBytes: n.kind != "null" && n.kind != "record" && (n.kind != "fixed" || n.size > 0)}
	for _, child := range n.children() {
		inner, err := child.measure(known)
		if err != nil {
			return e, err
		}
		if n.kind == "array" && !inner.hasBytes {
			return e, errors.New("an array's items take no bytes")
		}
		if e = (extent{e.types + inner.types, e.hasBytes || inner.hasBytes}); e.types > maxTypes {
			return e, fmt.Errorf("it has more than %d types", maxTypes)
		}
	}
	known[n] = e
	return e, nil
}

func (n *node) children() []*node {
	children := slices.Clone(n.branches)
	for _, f := range n.fields {
		children = append(children, f.node)
	}
	if n.items != nil {
		children = append(children, n.items)
	}
	return children
}
