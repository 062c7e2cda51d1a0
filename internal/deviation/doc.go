// Package deviation decides whether a frontier's consumption is a significant
// deviation (desviación significativa) under Resolución CREG 105 007 de 2024,
// following the process that Enertotal published. docs/deviations.md is its manual.
//
// A verdict has two halves. A trigger asks whether the period is unusual: a
// month or a bill outside the band of the year before, or a large variation of
// the median of the last 30 days. Then reasons are tried in a fixed order; the
// first that holds makes the verdict explained, and with none it is significant.
//
// All that a verdict needs of other frontiers is in its category's Figures. The
// Triggered methods run only the first half, and do not allocate.
//
// Every method takes settings that have passed Validate.
package deviation
