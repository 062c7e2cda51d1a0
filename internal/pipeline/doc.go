// Package pipeline turns the facts of one journal partition into results. It
// knows no clock and no Kafka: given the same records it does the same things.
//
// # Facts mark, ticks compute
//
// Applying a fact merges it into the state and marks what depends on it. Nothing
// is computed until a tick, a record that the partition's owner appends to the
// journal. The tick asks package portfolio for the results of what is marked, and
// hands those that have changed to a Sink. The tick's offset is their revision.
//
// # Who computes what
//
// Every frontier, site and category has a home partition, by the hash of its name.
//
// A frontier's home gets its events and publishes its verdicts.
//
// A site's home publishes its baseline and reductions. If a frontier's home is
// elsewhere, it sends the site's home a copy of its descriptions, disconnections and
// days. The copies are ordinary events, so they merge by the ordinary rules, and
// the site's members are simply the frontiers there whose descriptions name it.
//
// A category's home gets its members' daily totals and bills, computes the
// category's figures at the ticks that ask for it, and sends them to every partition.
// The portfolio's clock works in the same way; see clock.go.
//
// What goes to another partition goes through the journal, and is acknowledged
// before the tick counts as done.
//
// # State
//
// The state lives in a Store, behind caches. Save writes what has changed together
// with the journal position, so the store always stands at some record's end.
// Rebuilding is applying the records again, with one silent tick in place of all
// those whose results are known to be published.
package pipeline
