package event

// table has a row for each kind. An Avro container file is taken to be of the
// first kind that it fits, so kinds whose field names are rarer come first.
var table = [...]*declaration{
	&reviews,
	&readings,
	&disconnections,
	&bills,
	&settlements,
	&notes,
	&frontiers,
}

// Facts holds a frontier's merged events, except its readings and settlements.
// Each list is sorted by its kind's identity, and has no cancelled statement.
type Facts struct {
	Descriptions   []Frontier
	Disconnections []Disconnection
	Notes          []Note
	Bills          []Bill   // the winning statement for each span; spans may overlap
	Reviews        []Review // all of them, by id and then oldest first, cancelled ones too

	// cancellations has those that won. They are kept to outrank an older statement that arrives late.
	cancellations *Facts
}
