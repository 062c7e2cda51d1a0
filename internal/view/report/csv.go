package report

import (
	"bufio"
	"context"
	"encoding/csv"
	"fmt"
	"io"
	"slices"
	"strconv"
	"time"

	"lineabase/internal/market"
	"lineabase/internal/safe"
)

const bufferBytes = 64 << 10

// writeCSV writes a single table with one header, because that is what programs can read. If there are
// several tables, a first column, "table", says which one a row is from, and columns of the same name are
// merged.
func writeCSV(ctx context.Context, w io.Writer, tables []Table) error {
	var header []string
	if len(tables) > 1 {
		header = append(header, "table")
	}
	places := make([][]int, len(tables))
	for i, t := range tables {
		for _, column := range t.Columns {
			place := -1
			if !column.NoCSV {
				if place = slices.Index(header, column.Name); place < 0 {
					place, header = len(header), append(header, column.Name)
				}
			}
			places[i] = append(places[i], place)
		}
	}
	out := csv.NewWriter(bufio.NewWriterSize(w, bufferBytes))
	record := make([]string, len(header))
	for i, name := range header {
		record[i] = csvField(name)
	}
	if err := out.Write(record); err != nil {
		return err
	}
	for i, t := range tables {
		clear(record)
		if len(tables) > 1 {
			record[0] = market.Fold(t.Name)
		}
		err := t.scan(ctx, func(cells []any) error {
			for j, cell := range cells {
				if place := places[i][j]; place >= 0 {
					record[place] = csvField(cell)
				}
			}
			return out.Write(record)
		})
		if err != nil {
			return err
		}
	}
	out.Flush()
	return out.Error()
}

func csvField(cell any) string {
	switch c := cell.(type) {
	case nil:
		return ""
	case string:
		return safe.Inert(safe.Lines(c))
	case float64:
		return strconv.FormatFloat(c, 'f', -1, 64)
	case time.Time:
		return c.In(market.Zone).Format(time.RFC3339)
	}
	return fmt.Sprint(cell)
}
