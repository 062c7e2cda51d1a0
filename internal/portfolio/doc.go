// Package portfolio answers two questions: which results exist, and what are they.
// The stream, the replayer, its diff and the API all ask here, so they cannot disagree.
//
// # Facts
//
// A [Portfolio] reads the merged events through the interface [Facts]. The stream
// implements it over its store, and the replayer over its memory. This package
// decides who a site's members are and what a category pools.
//
// # Results
//
// Each kind of result is one file and one row of [Kinds]. A result is about a
// [Subject], which is a site or a frontier, and a [Slot] tells it from the
// subject's other results of that kind: a month, a date, or [Current].
//
// # Publishing
//
// A [Ledger] is what the output topics hold for one subject. [Ledger.Revise]
// computes the results that some changed days can affect, and publishes those that
// differ from the ledger. It also withdraws those that no longer exist.
package portfolio
