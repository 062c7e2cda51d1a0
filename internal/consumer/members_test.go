package consumer

import "testing"

func TestTheGroupAgreesOnAFormatAndOnSettings(t *testing.T) {
	node := func(settings, inForce string) Claim { return Claim{Format: 2, Settings: settings, InForce: inForce} }
	for name, c := range map[string]struct {
		members  Members
		format   int
		settings string
	}{
		"a node of the first release":      {Members{{}, node("a", "a")}, 1, ""},
		"a new cluster":                    {Members{node("a", ""), node("b", "")}, 2, "a"},
		"the odd node has run longest":     {Members{node("b", "a"), node("a", "")}, 2, "a"},
		"a rolling change at its last one": {Members{node("b", "a"), node("b", "a")}, 2, "b"},
	} {
		if leading, _ := c.members.Leading(); leading.Settings != c.settings || c.members.Format() != c.format {
			t.Errorf("%s: settings %q and format %d", name, leading.Settings, c.members.Format())
		}
	}
}
