package store

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
)

// Format is the version of the keys and values that this release writes, and the newest it reads.
const Format = 2

// The first release names its format in firstFormatFile. It refuses a higher one, but takes an empty file to mean
// that the database is to be discarded and rebuilt. So later formats leave that file empty, and a node that is
// rolled back starts without help. It then writes format 1 there, which the next upgrade takes over in place.
const (
	firstFormatFile = "FORMAT"
	formatFile      = "VERSION"
	formatLine      = "lineabase store format %d\n"
)

// checkFormat refuses a store of a newer format, and makes any other one of this format.
func checkFormat(dir string) error {
	format, err := readFormat(dir, firstFormatFile)
	if err == nil && format == 0 {
		if format, err = readFormat(dir, formatFile); err == nil && format == Format {
			return nil
		}
	}
	switch {
	case err != nil:
		return err
	case format > Format:
		return fmt.Errorf("it has format %d, from a newer release, and this one reads up to format %d; upgrade, or delete the folder to rebuild it", format, Format)
	case format == 0:
		if err := os.RemoveAll(filepath.Join(dir, "db")); err != nil {
			return err
		}
	}
	if err := writeSynced(filepath.Join(dir, formatFile), fmt.Appendf(nil, formatLine, Format)); err != nil {
		return err
	}
	return writeSynced(filepath.Join(dir, firstFormatFile), nil)
}

// readFormat returns 0 if the file is missing or empty.
func readFormat(dir, name string) (format int, err error) {
	text, err := os.ReadFile(filepath.Join(dir, name))
	if errors.Is(err, fs.ErrNotExist) || err == nil && len(text) == 0 {
		return 0, nil
	} else if err != nil {
		return 0, err
	}
	if _, err := fmt.Sscanf(string(text), formatLine, &format); err != nil || format < 1 {
		return 0, fmt.Errorf("%w: %s names no format", ErrCorrupt, name)
	}
	return format, nil
}

func writeSynced(path string, text []byte) error {
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_TRUNC, 0o600)
	if err != nil {
		return err
	}
	_, err = file.Write(text)
	return errors.Join(err, file.Sync(), file.Close())
}

// Remove deletes the closed store in dir.
func Remove(dir string) (err error) {
	for _, name := range []string{"db", firstFormatFile, formatFile} {
		err = errors.Join(err, os.RemoveAll(filepath.Join(dir, name)))
	}
	return err
}
