package node

import (
	"fmt"

	"lineabase/internal/config"
	"lineabase/internal/consumer"
	"lineabase/internal/journal"
	"lineabase/internal/node/store"
	"lineabase/internal/pipeline"
)

// claim returns what the node tells the group when it next joins.
func (n *Node) claim(s *store.Store, partitions int) *consumer.Claim {
	claim := &consumer.Claim{
		URL: n.config.URL, Stored: map[int]int64{}, Format: journal.Format, Started: n.started.UnixMilli(),
		Settings: string(n.config.Settings.Text()), Needs: n.config.Settings.Needs(), InForce: n.inForce,
		Owned: n.owned, Standbys: n.config.Standbys,
	}
	var furthest int64
	for partition := range partitions {
		snapshot := s.Snapshot(partition)
		// State that cannot be read is not claimed; its owner will report why.
		if view, err := pipeline.OpenView(snapshot, partition, partitions); err == nil && view.Position().Next > 0 {
			if claim.Stored[partition] = view.Position().Next; n.inForce == "" && view.Position().Next > furthest {
				claim.InForce, furthest = view.SettingsText(), view.Position().Next
			}
		}
		snapshot.Close()
	}
	return claim
}

// agree returns the settings that the owners are to journal in this generation, as owner.Shared takes
// them, and warns of the members that differ. Every member comes to the same answer.
func (n *Node) agree(members consumer.Members) (wanted []byte, keep bool) {
	var warnings []string
	defer func() { n.warn("settings", warnings...) }()
	own, format := n.config.Settings, members.Format()
	leading, told := members.Leading()
	if older := members.Name(func(c consumer.Claim) bool { return max(1, c.Format) < journal.Format }); older != "" {
		warnings = append(warnings, fmt.Sprintf("the group has nodes of an older release (%s): until they are upgraded, events and settings that need journal format %d wait", older, journal.Format))
	}
	if !told {
		leading = consumer.Claim{Settings: string(own.Text()), Needs: own.Needs()}
	}
	if _, err := config.Parse([]byte(leading.Settings)); err != nil || leading.Needs > format {
		warnings = append(warnings, fmt.Sprintf("SETTINGS DIFFER: some settings need journal format %d, which not every node reads; those in the journal stay in force until all do", leading.Needs))
		return nil, true
	}
	if !told {
		return []byte(leading.Settings), true
	}
	if others := members.Name(func(c consumer.Claim) bool { return c.Settings != leading.Settings }); others != "" {
		warnings = append(warnings, fmt.Sprintf("SETTINGS DIFFER between the nodes: all partitions use those of %s, and not those of %s, until every node has the same",
			members.Name(func(c consumer.Claim) bool { return c.Settings == leading.Settings }), others))
	}
	n.inForce = leading.Settings
	return []byte(leading.Settings), false
}

// compareSettings warns if a node of the first release keeps a partition of this node's on other settings.
func (s *serving) compareSettings() {
	n := s.node
	var warnings []string
	for _, o := range s.owners {
		_ = n.View(o.Progress().Partition, func(v *pipeline.View) error { // an unreadable partition is its owner's to report
			journalled, err := config.Parse([]byte(v.SettingsText()))
			if o.KeepSettings && v.SettingsText() != "" && err == nil && string(journalled.Text()) != string(n.config.Settings.Text()) {
				warnings = []string{"SETTINGS DIFFER: this node's are not those in the journal, which stay in force while the group has a node of an older release"}
			}
			return nil
		})
	}
	n.warn("settings in force", warnings...)
}
