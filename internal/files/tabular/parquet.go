package tabular

import (
	"errors"
	"fmt"
	"io"
	"math"
	"math/big"
	"strconv"
	"time"

	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/format"
)

// visitParquet shows a Parquet file as a sheet: the names of its columns on line 1, and then a record on each line.
func visitParquet(t Table, content io.ReaderAt, size int64, visit func(*Table) error) error {
	file, header, err := openParquet(content, size, t.source)
	if err != nil {
		return fmt.Errorf("%s: %w", t.Path, err)
	}
	t.Format, t.Encoding = Sheet, "parquet"
	t.rows = func() (rowSource, error) {
		return &parquetRows{groups: file.RowGroups(), leaves: leaves(file), header: header}, nil
	}
	return visit(&t)
}

func openParquet(content io.ReaderAt, size int64, s *source) (file *parquet.File, header []Cell, err error) {
	defer recoverDamage(&err)
	if file, err = parquet.OpenFile(content, size, parquet.SkipPageIndex(true), parquet.SkipBloomFilters(true)); err != nil {
		return nil, nil, fmt.Errorf("the Parquet file is damaged or cut short: %w", err)
	}
	for _, group := range file.Metadata().RowGroups {
		// A run of equal values takes no room, so each row counts as a byte too.
		if err := errors.Join(s.charge(uint64(group.TotalByteSize)), s.charge(uint64(group.NumRows))); err != nil {
			return nil, nil, err
		}
	}
	for _, leaf := range leaves(file) {
		if leaf.MaxRepetitionLevel > 0 {
			return nil, nil, fmt.Errorf("the column %q holds lists; give each value a column or a row of its own", leaf.Path[0])
		}
		header = append(header, Cell{Text: clean(leaf.Path[len(leaf.Path)-1])})
	}
	if len(header) > MaxColumns {
		return nil, nil, errManyColumns
	}
	return file, header, nil
}

func leaves(file *parquet.File) (list []parquet.LeafColumn) {
	for _, path := range file.Schema().Columns() {
		leaf, _ := file.Schema().Lookup(path...)
		list = append(list, leaf)
	}
	return list
}

type parquetRows struct {
	groups  []parquet.RowGroup
	leaves  []parquet.LeafColumn
	header  []Cell
	open    parquet.Rows
	buffer  [64]parquet.Row
	waiting []parquet.Row
	line    int
}

func (p *parquetRows) next() (row Row, err error) {
	defer recoverDamage(&err)
	p.line++
	if row.Line = p.line; p.line == 1 {
		row.Cells = append(row.Cells, p.header...)
		return row, nil
	}
	for len(p.waiting) == 0 {
		if p.open == nil {
			if len(p.groups) == 0 {
				return row, io.EOF
			}
			p.open, p.groups = p.groups[0].Rows(), p.groups[1:]
		}
		n, err := p.open.ReadRows(p.buffer[:])
		if err != nil && !errors.Is(err, io.EOF) {
			return row, fmt.Errorf("the Parquet file is damaged: %w", err)
		}
		if p.waiting = p.buffer[:n]; n == 0 {
			_ = p.Close() // it was only read
		}
	}
	row.Cells = make([]Cell, len(p.leaves))
	for _, value := range p.waiting[0] {
		if !value.IsNull() {
			row.Cells[value.Column()] = parquetCell(value, p.leaves[value.Column()].Node.Type().LogicalType())
		}
	}
	p.waiting = p.waiting[1:]
	return row, nil
}

func (p *parquetRows) Close() (err error) {
	if p.open != nil {
		err, p.open = p.open.Close(), nil
	}
	return err
}

func parquetCell(v parquet.Value, logical *format.LogicalType) Cell {
	const julian1970 = 2440588
	whole := v.Int64()
	if v.Kind() == parquet.Int32 {
		whole = int64(v.Int32())
	}
	if logical == nil {
		logical = new(format.LogicalType)
	}
	stamp, _ := logical.Value.(*format.TimestampType)
	clock, _ := logical.Value.(*format.TimeType)
	date, _ := logical.Value.(*format.DateType)
	decimal, _ := logical.Value.(*format.DecimalType)
	integer, _ := logical.Value.(*format.IntType)
	switch kind := v.Kind(); {
	case stamp != nil:
		layout := "2006-01-02T15:04:05.999"
		if stamp.IsAdjustedToUTC {
			layout += "Z"
		}
		return Cell{Text: sinceEpoch(whole, stamp.Unit).Format(layout)}
	case clock != nil:
		return Cell{Text: sinceEpoch(whole, clock.Unit).Format(time.TimeOnly)}
	case date != nil:
		return Cell{Text: time.Unix(whole*secondsPerDay, 0).UTC().Format(time.DateOnly)}
	case kind == parquet.Int96: // Spark's timestamp, which is in UTC
		n := v.Int96()
		return Cell{Text: time.Unix((int64(n[2])-julian1970)*secondsPerDay, int64(n[1])<<32|int64(n[0])).UTC().Format(time.RFC3339)}
	case decimal != nil:
		digits := big.NewInt(whole)
		if kind == parquet.ByteArray || kind == parquet.FixedLenByteArray {
			b := v.ByteArray()
			if digits.SetBytes(b); len(b) > 0 && b[0] >= 0x80 {
				digits.Sub(digits, new(big.Int).Lsh(big.NewInt(1), uint(8*len(b))))
			}
		}
		if decimal.Scale == 0 {
			return Cell{Text: digits.String(), Number: true}
		}
		return Cell{Text: fmt.Sprintf("%se%d", digits, -decimal.Scale), Number: true}
	case kind == parquet.Int32 && integer != nil && !integer.IsSigned:
		return Cell{Text: strconv.FormatUint(uint64(v.Uint32()), 10), Number: true}
	case kind == parquet.Int32 || kind == parquet.Int64:
		return Cell{Text: strconv.FormatInt(whole, 10), Number: true}
	case kind == parquet.Float:
		return floatCell(float64(v.Float()), 32)
	case kind == parquet.Double:
		return floatCell(v.Double(), 64)
	}
	return Cell{Text: clean(v.String())}
}

// floatCell takes NaN for a missing value, as pandas writes it.
func floatCell(value float64, bits int) Cell {
	if math.IsNaN(value) {
		return Cell{}
	}
	return Cell{Text: strconv.FormatFloat(value, 'f', -1, bits), Number: true}
}

func sinceEpoch(n int64, unit format.TimeUnit) time.Time {
	switch unit.Value.(type) {
	case *format.MilliSeconds:
		return time.UnixMilli(n).UTC()
	case *format.MicroSeconds:
		return time.UnixMicro(n).UTC()
	}
	return time.Unix(0, n).UTC()
}
