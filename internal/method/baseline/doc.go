// Package baseline computes a site's consumption baseline (Línea Base de
// Consumo, LBC), and the reductions achieved on its disconnection days.
//
// There are two regulatory methods. [XM2023] follows XM's procedure of 24 February 2023
// and gives one value for each day type: xm2023.go draws the four samples, and
// transform.go cleans each of them. [CREG2010] follows the annex of the older
// CREG resolution on voluntary disconnectable demand (DDV) and forecasts one
// week: see creg2010.go. Both have one function for each step, in the order of
// their source, whose section numbers the comments cite. docs/methods.md lists
// what was decided where the sources are open.
//
// Two other methods are not regulatory. [TenInTen] is the usual baseline of demand response in other
// countries. [Adaptive] is the product's own forecast: adaptive.go reads the days, learner.go learns from
// them, and interval.go builds an interval from past errors. docs/backtest.md describes both, and measures
// all four.
//
// A result is a function of its arguments alone, and a [Calculator] is safe for
// concurrent use while its sites are not being changed.
package baseline
