package journal

import (
	"slices"
	"testing"

	"lineabase/internal/event"
)

func TestATypedCategoryNeedsNoNewFormat(t *testing.T) {
	head := event.Header{Frontier: "A", IssuedAt: 7}
	typed := event.Frontier{Header: head, Category: "hoteleria", CategoryName: "Hotelería"}
	plain := event.Frontier{Header: head, Category: "hoteleria"}
	var got []event.Frontier
	collect := Events(func(e event.Event) error {
		got = append(got, *e.(*event.Frontier))
		return nil
	})
	packer := NewPacker(1, func(_ int, record []byte) {
		if err := new(Decoder).Record(record, 1, collect); err != nil || record[1] != 1 {
			t.Errorf("format %d, %v", record[1], err)
		}
	})
	packer.Event(&typed)
	packer.Event(&plain)
	packer.Event(spellingOf(&typed)) // the first release stores it after the descriptions
	packer.Flush()
	if !slices.Equal(got, []event.Frontier{typed, plain}) {
		t.Errorf("got %+v", got)
	}
}
