package report

import (
	"bytes"
	"context"
	"encoding/json"
	"io"
	"iter"
	"runtime"
	"slices"

	"golang.org/x/sync/errgroup"

	"lineabase/internal/safe"
)

// objectsPerCore is how many objects a core encodes at a time.
const objectsPerCore = 256

// writeJSON writes one object a line, in order, encoding them on all cores.
func writeJSON(ctx context.Context, w io.Writer, objects iter.Seq[any]) error {
	if objects == nil {
		return nil
	}
	texts := make([][]byte, runtime.GOMAXPROCS(0))
	write := func(batch []any) error {
		var group errgroup.Group
		shares := slices.Collect(slices.Chunk(batch, objectsPerCore))
		for i, share := range shares {
			group.Go(func() (err error) {
				texts[i], err = appendLines(texts[i][:0], share)
				return err
			})
		}
		err := group.Wait()
		for i := 0; i < len(shares) && err == nil; i++ {
			if err = ctx.Err(); err == nil {
				_, err = w.Write(texts[i])
			}
		}
		return err
	}
	var batch []any
	for object := range objects {
		if batch = append(batch, object); len(batch) == len(texts)*objectsPerCore {
			if err := write(batch); err != nil {
				return err
			}
			batch = batch[:0]
		}
	}
	return write(batch)
}

func appendLines(b []byte, objects []any) ([]byte, error) {
	var text bytes.Buffer
	encoder := json.NewEncoder(&text)
	encoder.SetEscapeHTML(false)
	for _, object := range objects {
		text.Reset()
		if err := encoder.Encode(object); err != nil {
			return nil, err
		}
		b = append(safe.AppendJSON(b, text.Bytes()), '\n')
	}
	return b, nil
}
