// Package notify sends alerts and anomalies to a webhook and to Alertmanager. docs/notifications.md is the manual.
//
// It reads the output topics, as any consumer would, so a slow receiver holds back nothing but its own cursor.
// One node sends: the owner of journal partition 0. On that node:
//
//   - the gate says how far the topics may be sent, and which days are recent. It stays shut while history loads;
//   - a courier for each receiver reads up to there, and sends one request at a time;
//   - the cursors record what each receiver has accepted, in the consumer group's commits.
//
// Revisions never go back, for two reasons. A request holds at most one revision of an id, and the cursor is committed
// before the next request, so a crash repeats only an id's latest delivery. And a courier knows each id's highest
// revision, from reading the topics again when it starts, so it drops an older one that a node published late.
package notify
