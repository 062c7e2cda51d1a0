package portfolio

import (
	"encoding/json"

	"github.com/cespare/xxhash/v2"

	"lineabase/internal/avro"
	"lineabase/internal/market"
)

// Kinds lists every kind of result. A kind's position is stored with what was
// published of it, so a new kind goes last.
var Kinds = table(Baselines, Forecasts, Verdicts, Reductions, Anomalies)

func table(kinds ...Kind) []Kind {
	for tag, kind := range kinds {
		kind.prepare(tag)
	}
	return kinds
}

// ByTopic returns the kind whose topic has this name, without the prefix, or nil.
func ByTopic(name string) Kind {
	for _, kind := range Kinds {
		if kind.Info().Topic == name {
			return kind
		}
	}
	return nil
}

// Topics returns the topic of each kind, without the prefix.
func Topics() (names []string) {
	for _, kind := range Kinds {
		names = append(names, kind.Info().Topic)
	}
	return names
}

// Slot tells a subject's results of one kind apart. Each kind gives it a meaning, such as a month or a date.
type Slot int64

// Current is the slot of a result that moves on with the subject's newest complete day.
const Current Slot = 0

// About describes a kind of result.
type About struct {
	Name      string // labels its metrics, and its changes in a diff
	Topic     string // without the prefix
	Compacted bool   // the topic keeps only the last record of each key
	Schema    *avro.Schema
	Scope     Scope
	// Since is the journal format of the release that added the kind, or 0 for the first release's kinds.
	// A cluster may lack the topic of a later kind, or the right to it. That turns the kind off.
	Since    int
	Tag      int          // its position in Kinds
	Released *avro.Schema // the first release's version of Schema, or Schema itself if there was none
}

// Info returns the description.
func (a *About) Info() *About { return a }

// Summary is what the code that loops over Kinds needs to know of a result.
type Summary struct {
	Key     string // of its record on the topic
	Subject string
	Slot    Slot
	Through market.Date // the last day that it is about
	// Stands is false for a result that is published only to replace an earlier one:
	// a withdrawal, or a verdict that is not an alert.
	Stands bool
	Labels [2]string // what lists filter by, so that they need not compute every result
	Queued
	Revision *int64 // points into the result
}

// Kind is a kind of result, whatever its type. A result is passed as a pointer.
type Kind interface {
	Info() *About
	// New returns an empty result, to decode into.
	New() any
	Summary(result any) Summary
	// AppendAvro appends the result in the kind's schema, unframed.
	AppendAvro(b []byte, result any) []byte
	// AppendReleased appends the result in the released schema, which leaves the newer fields out.
	AppendReleased(b []byte, result any) []byte
	// FitsReleased reports whether each of the result's newer fields has its default.
	FitsReleased(result any) bool
	// ReadAvro reads an unframed result that was written in some version of the kind's schema.
	ReadAvro(writer *avro.Schema, body []byte) (any, error)
	// Shorten returns a copy of a result that is too large for a Kafka record, with its lists cut.
	Shorten(result any) any
	// Standing returns the subject's results that the topic should hold.
	Standing(*Subject) ([]any, error)

	prepare(tag int)
	revise(r *Round, l *Ledger, s *Subject, changed market.Span) error
	correct(r *Round, l *Ledger, c *Correction) error
}

// KindOf declares a kind of result of type R. Every function is required, except lastDayOf, mayStand, touches and quiet.
type KindOf[R any] struct {
	About
	// affected returns the slots of the results that exist and can depend on the
	// changed days, in order. With market.Always it returns all that exist.
	affected func(s *Subject, changed market.Span) []Slot
	// lastDay returns the last day of a slot other than Current.
	lastDay func(Slot) market.Date
	// lastDayOf, if set, takes the place of lastDay for a known subject, when the day depends on its facts.
	lastDayOf func(*Subject, Slot) market.Date
	// compute returns nil if there is no such result.
	compute func(s *Subject, slot Slot, through market.Date) (*R, error)
	// mayStand is a quick test that spares computing a result that would not stand.
	mayStand func(s *Subject, slot Slot, through market.Date) bool
	// touches reports whether a change can alter or end a published result. Without it, the change must cover the result's last day.
	touches func(s *Subject, p Published, changed market.Span) bool
	// quiet reports whether a result is too old to be published for the first time. The ledger then holds it with revision 0.
	quiet func(s *Subject, result *R) bool
	// withdrawal returns what replaces a published result that no longer exists.
	withdrawal func(s *Subject, last Published) R
	summary    func(*R) Summary
	shorten    func(*R)

	encoder  avro.Encoder[R]
	released avro.OlderEncoder[R]
	decoders map[uint64]avro.Decoder[R] // by the writer's fingerprint
}

func (k *KindOf[R]) prepare(tag int) {
	var err error
	k.Released = avro.FirstRelease(k.Schema)
	if k.encoder, err = avro.NewEncoder[R](k.Schema); err == nil {
		k.released, err = avro.NewOlderEncoder[R](k.Schema, k.Released)
	}
	k.decoders = map[uint64]avro.Decoder[R]{}
	for _, writer := range []*avro.Schema{k.Schema, k.Released} {
		if err == nil {
			k.decoders[writer.Fingerprint], err = avro.NewDecoder[R](k.Schema, writer)
		}
	}
	if err != nil {
		panic(err) // the type and the schema are both compiled in, so any test finds this
	}
	k.Tag = tag
}

// Slots returns the slots of all the subject's results of this kind.
func (k *KindOf[R]) Slots(s *Subject) []Slot { return k.Affected(s, market.Always) }

// Affected returns the slots of the subject's results that can depend on the changed days.
func (k *KindOf[R]) Affected(s *Subject, changed market.Span) []Slot {
	if !s.Known() {
		return nil
	}
	return k.affected(s, changed)
}

// Through returns the last day of the result in a slot. It returns false for
// the Current slot of a subject with no complete day.
func (k *KindOf[R]) Through(s *Subject, slot Slot) (market.Date, bool) {
	if slot == Current {
		return s.Newest()
	}
	if k.lastDayOf != nil && s.Known() {
		return k.lastDayOf(s, slot), true
	}
	return k.lastDay(slot), true
}

// Compute returns the result in a slot, or nil if there is none. through, unless
// it is zero, takes the place of the newest complete day in the Current slot.
func (k *KindOf[R]) Compute(s *Subject, slot Slot, through market.Date) (*R, error) {
	ok := s.Known()
	if ok && (through == 0 || slot != Current) {
		through, ok = k.Through(s, slot)
	}
	if !ok {
		return nil, nil
	}
	return k.compute(s, slot, through)
}

// Results returns the results that exist in the slots. through is as for Compute.
func (k *KindOf[R]) Results(s *Subject, slots []Slot, through market.Date) ([]R, error) {
	results := make([]R, 0, len(slots))
	for _, slot := range slots {
		result, err := k.Compute(s, slot, through)
		if err != nil {
			return nil, err
		}
		if result != nil {
			results = append(results, *result)
		}
	}
	return results, nil
}

// Standing returns the subject's results that the topic should hold.
func (k *KindOf[R]) Standing(s *Subject) (standing []any, err error) {
	results, err := k.Results(s, k.Slots(s), 0)
	for i := range results {
		if k.summary(&results[i]).Stands && (k.quiet == nil || !k.quiet(s, &results[i])) {
			standing = append(standing, &results[i])
		}
	}
	return standing, err
}

// New returns an empty *R.
func (k *KindOf[R]) New() any { return new(R) }

// Summary describes a *R.
func (k *KindOf[R]) Summary(result any) Summary { return k.summary(result.(*R)) }

// AppendAvro appends a *R in the kind's schema, unframed.
func (k *KindOf[R]) AppendAvro(b []byte, result any) []byte { return k.encoder.Append(b, result.(*R)) }

// AppendReleased appends a *R in the released schema, unframed.
func (k *KindOf[R]) AppendReleased(b []byte, result any) []byte {
	return k.released.Append(b, result.(*R))
}

// FitsReleased reports whether the released schema holds all of a *R.
func (k *KindOf[R]) FitsReleased(result any) bool { return k.released.Fits(result.(*R)) }

// ReadAvro returns a *R.
func (k *KindOf[R]) ReadAvro(writer *avro.Schema, body []byte) (any, error) {
	if decoder, ok := k.decoders[writer.Fingerprint]; ok {
		return decoder.Decode(body)
	}
	record, err := writer.Decode(body) // the schema of some other release: slower, but by the fields' names
	if err != nil {
		return nil, err
	}
	text, err := json.Marshal(record)
	if err != nil {
		return nil, err
	}
	result := new(R)
	return result, json.Unmarshal(text, result)
}

// Shorten returns a copy of a *R with its lists cut.
func (k *KindOf[R]) Shorten(result any) any {
	short := *result.(*R)
	k.shorten(&short)
	return &short
}

// cut limits a list of a result that would not fit a Kafka record, as when a whole
// portfolio is given one site by mistake. The broker would refuse that record for
// ever, and so stop the partition. No figure is ever cut.
func cut[T any](list []T) []T { return list[:min(len(list), 500)] }

// digest returns a hash of the content of a result whose revision is 0. The hash is odd, so never 0.
// A result that uses no newer field keeps the hash that the first release gave it, so an upgrade does not publish it again.
func digest(kind Kind, result any, scratch *[]byte) uint64 {
	if kind.FitsReleased(result) {
		*scratch = kind.AppendReleased((*scratch)[:0], result)
	} else {
		*scratch = kind.AppendAvro((*scratch)[:0], result)
	}
	return xxhash.Sum64(*scratch) | 1
}
