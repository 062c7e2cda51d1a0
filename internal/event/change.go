package event

import (
	"errors"
	"fmt"
	"reflect"

	"lineabase/internal/market"
)

// deletedField is what Debezium's ExtractNewRecordState adds to a row, when it rewrites deletes.
const deletedField = "__deleted"

// Debezium's operations.
const snapshotOp, insertOp, updateOp, deleteOp, truncateOp = "r", "c", "u", "d", "t"

// Change is what a database's change event says besides its event.
type Change struct {
	// Deleted is true if a row was deleted, so that a tombstone may follow.
	Deleted bool
	// Replaced cancels the row as it was before an update, if the new row does not take its place: it states another thing, or is rejected.
	Replaced Event
}

// message is a record's fields, out of their envelopes.
type message struct {
	row, before map[string]any
	op          string // empty unless it is a change event

	typed         bool // it came with a schema
	hasAllColumns bool // a field that is null is there all the same
	debezium      bool // its schema is that of a row of Debezium's
}

func (m *message) isChange() bool { return m.op != "" }

// open takes m.row out of Connect's schema and payload, and out of Debezium's envelope. A record that has
// a frontier of its own is neither, whatever its other fields are called.
func (s *Source) open(m *message) error {
	wraps := func(names ...string) bool {
		for _, name := range names {
			if _, ok := m.row[name]; !ok {
				return false
			}
		}
		_, isRow := s.find(m.row, "frontier")
		return !isRow || s.Constants["frontier"] != nil
	}
	if wraps("schema", "payload") {
		schema, _ := m.row["schema"].(map[string]any)
		name, _ := schema["name"].(string)
		row, ok := object(withSchema(schema, m.row["payload"]))
		if !ok {
			return invalid(Undecodable, "payload", "want an object with the event's fields")
		}
		*m = message{row: row, typed: schema != nil, hasAllColumns: schema != nil, debezium: writtenByDebezium(name)}
	}
	if wraps("op", "after") || wraps("op", "before") {
		return m.openEnvelope()
	}
	switch m.row[deletedField] {
	case nil:
	case true, "true":
		m.op = deleteOp
	case false, "false":
		if m.op = insertOp; m.row["__op"] == snapshotOp || m.row["__op"] == updateOp {
			m.op = m.row["__op"].(string)
		}
	default:
		return invalid(BadField, deletedField, "want true or false, got %.40v", m.row[deletedField])
	}
	return nil
}

func (m *message) openEnvelope() error {
	envelope, side := m.row, "after"
	m.op, _ = envelope["op"].(string)
	switch m.hasAllColumns = true; m.op {
	case snapshotOp, insertOp:
	case updateOp:
		m.before, _ = object(envelope["before"])
	case deleteOp:
		side = "before"
	case truncateOp:
		return invalid(Undecodable, "op", "the table was truncated, which names no row and so cancels nothing; use DELETE")
	default:
		return invalid(Undecodable, "op", "want one of Debezium's operations r, c, u and d, got %.40q", m.op)
	}
	var ok bool
	if m.row, ok = object(envelope[side]); !ok {
		return invalid(MissingField, side, "the change event has no row")
	}
	return nil
}

// event makes the event of a message. The Change holds even with an error.
//
// A table says what holds now, so its last change must win whatever the row's issued_at says: otherwise a delete, or
// an update that lowers a value, could lose to the row that it replaces. So a change is dated by stamp. A row of a
// snapshot keeps its own issued_at, but none later than stamp.
func (s *Source) event(kind Kind, m *message, stamp, now market.Instant) (e Event, change Change, err error) {
	if err := s.open(m); err != nil {
		return nil, change, err
	}
	change.Deleted = m.op == deleteOp
	if s.AppendOnly && (m.op == deleteOp || m.op == updateOp) {
		return nil, change, invalid(BadField, "op", "a row was updated or deleted in a table that is set as append_only; insert a later statement")
	}
	if change.Deleted {
		if e, err = s.cancellation(kind, m.row, m, stamp, now); err != nil {
			bad, _ := errors.AsType[*Invalid](err)
			err = invalid(bad.Cause, bad.Field, "%w; this is a delete, which must carry the whole old row (in PostgreSQL, REPLICA IDENTITY FULL)", bad.Err)
		}
		return e, change, err
	}
	if e, err = s.statement(kind, m, stamp, now); m.op == updateOp {
		current, _ := s.cancellation(kind, m.row, m, stamp, now)
		old := current
		if m.before != nil {
			old, _ = s.cancellation(kind, m.before, m, stamp, now) // a row with no valid identity was never accepted
		}
		if err != nil || !reflect.DeepEqual(old, current) {
			change.Replaced = old
		}
	}
	return e, change, err
}

func (s *Source) statement(kind Kind, m *message, stamp, now market.Instant) (Event, error) {
	values, err := s.translate(kind, m.row, m)
	if err != nil {
		return nil, err
	}
	if m.isChange() && m.op != snapshotOp && !s.AppendOnly {
		delete(values, "issued_at")
	}
	e, err := build(kind, values, stamp)
	if err == nil {
		if m.op == snapshotOp && !s.AppendOnly {
			e.Head().IssuedAt = min(e.Head().IssuedAt, stamp)
		}
		err = Check(e, now)
	}
	if err == nil {
		return e, nil
	}
	if bad, ok := errors.AsType[*Invalid](err); ok {
		if bad.Evidence != nil && Check(bad.Evidence, now) != nil {
			bad.Evidence = nil
		}
		if name := s.Fields[bad.Field]; name != "" {
			bad.Err = fmt.Errorf("%w (read from %q)", bad.Err, name)
		}
	}
	return nil, err
}

// cancellation returns the event that takes a row's statement back. Its error is an *Invalid.
func (s *Source) cancellation(kind Kind, row map[string]any, m *message, stamp, now market.Instant) (Event, error) {
	values, err := s.translate(kind, row, m)
	if err != nil {
		return nil, err
	}
	identity := map[string]any{"frontier": values["frontier"], "cancelled": true}
	for _, f := range kind.Fields() {
		if f.Use == Identity || f.Use == Variant {
			identity[f.Name] = values[f.Name]
		}
	}
	e, err := build(kind, identity, stamp)
	if err == nil {
		err = Check(e, now)
	}
	if err != nil {
		return nil, err
	}
	return e, nil
}
