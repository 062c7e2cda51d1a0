package main

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"lineabase/internal/cli"
	"lineabase/internal/market"
	"lineabase/internal/replay"
	"lineabase/internal/view/report"
)

// originOf completes what a workbook's cover says of the input. It counts each day under its highest version.
func originOf(origin report.Origin, book *replay.Book) *report.Origin {
	days := map[market.Version]int{}
	for _, f := range book.Frontiers() {
		for _, v := range replay.Cover(f).Versions {
			days[v.Version] += v.Days
		}
	}
	var versions []string
	for _, version := range slices.Sorted(maps.Keys(days)) {
		versions = append(versions, fmt.Sprintf("%s: %d days", version, days[version]))
	}
	origin.Made, origin.Request = time.Now(), cli.CommandLine()
	origin.Versions, origin.Limits = strings.Join(versions, ", "), book.Filter().String()
	return &origin
}
