package event

// table has a row for each kind. An Avro container file is taken to be of the
// first kind that it fits, so kinds whose field names are rarer come first.
var table = [...]*declaration{
	&readings,
	&disconnections,
	&bills,
	&settlements,
	&notes,
	&frontiers,
}

// Facts holds a frontier's merged events, except its readings and settlements.
// Each list is sorted by its kind's identity. It keeps cancelled entries, because
// they must outrank an older statement that arrives late.
type Facts struct {
	Description    Frontier // zero until one arrives
	Disconnections []Disconnection
	Notes          []Note
	Bills          []Bill // the winning statement for each span; spans may overlap
}
