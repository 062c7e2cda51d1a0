// Package deviation decides whether a frontier's consumption is a significant
// deviation (desviación significativa) under Resolución CREG 105 007 de 2024,
// following the process that Enertotal published. docs/deviations.md is its manual.
//
// A verdict has two parts. First, a trigger tests whether the period is unusual: a month or a bill outside
// the band of the year before, or a large variation in the median of the last 30 days. Then reasons are tried
// in a fixed order. If one applies, the verdict is explained; if none does, it is significant.
//
// A period "counts" when enough of its days are complete (Settings.MinCompletePct). A verdict uses other
// frontiers only through its category's Figures. The Triggered methods run only the trigger, and do not
// allocate.
//
// Every method takes settings that have passed Validate.
package deviation
