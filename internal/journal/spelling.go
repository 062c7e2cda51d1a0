package journal

import (
	"lineabase/internal/event"
	"lineabase/internal/market"
	"lineabase/internal/wire"
)

// spellingKind marks the entry that holds a category as it was typed. That entry is a cancelled note, just before
// its description, so the first release reads it and nothing comes of it. A later field would need format 2, and
// a capital letter in a category would then be enough to prevent a rollback.
const spellingKind market.NoteKind = "\x00category"

func spellingOf(f *event.Frontier) *event.Note {
	return &event.Note{Header: f.Header, Date: market.FirstDate, About: spellingKind, Text: f.CategoryName, Cancelled: true}
}

// spelt reads the description that follows a spelling. It returns nil if none does, as in a store that the first release wrote.
func (d *Decoder) spelt(in *wire.Reader, spelling *event.Note) event.Event {
	ahead := *in
	if tag := ahead.Byte(); ahead.Err() != nil || tag&^laterFields != byte(event.Frontiers)|sameFrontier {
		return nil
	}
	f := d.event(in, in.Byte()).(*event.Frontier)
	f.SetCategoryName(spelling.Text)
	return f
}
