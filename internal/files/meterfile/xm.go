package meterfile

import (
	"fmt"
	"path"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"lineabase/internal/files/tabular"
	"lineabase/internal/market"
)

// XM names a daily file by its kind, month and day, with the version as the
// extension, and keeps it in a folder named by year and month: 2024-10/aenc1001.Tx2.
var (
	xmKindInName  = regexp.MustCompile(`^([a-z_]+?)[_-]?\d{2,8}\b.*\.tx[0-9a-z]{1,3}(?:\.gz)?$`)
	ourXMName     = regexp.MustCompile(`(?:^|[^a-z])(?:aenc|tfroc)[_-]?\d{4}`)
	dayInName     = regexp.MustCompile(`aenc[_ -]?(\d{4})?-?(\d\d)-?(\d\d)(?:\D|$)`)
	versionInName = regexp.MustCompile(`[^a-z](tx(?:[rf]|\d+))(?:[^a-z0-9]|$)`)
	monthInFolder = regexp.MustCompile(`(?:^|\D)((?:19|20)\d\d)[-_/]?(0[1-9]|1[0-2])(?:\D|$)`)
)

func fileName(location string) string { return strings.ToLower(path.Base(location)) }

// otherXMKind returns "adem" for adem1001.Tx2, and "" for AENC, TFROC and what is not XM's.
func otherXMKind(location string) string {
	name := fileName(location)
	if m := xmKindInName.FindStringSubmatch(name); m != nil && !ourXMName.MatchString(name) {
		return m[1]
	}
	return ""
}

// namedAsOurs reports whether a file's name says that it is AENC or TFROC.
func namedAsOurs(location string) bool {
	name := fileName(location)
	return ourXMName.MatchString(name) && xmKindInName.MatchString(name)
}

func versionOf(location string) (market.Version, bool) {
	if m := versionInName.FindStringSubmatch(fileName(location)); m != nil {
		version, err := market.ParseVersion(m[1])
		return version, err == nil
	}
	return 0, false
}

func prepareAENC(t *table) (err error) {
	o := t.options
	t.losses = t.run.losses
	if !t.has(colVersion) {
		var named bool
		if t.version, named = versionOf(t.Location); !named {
			if t.version = o.FileVersion; t.version == market.Meter {
				return tabular.Ambiguousf("the name of this AENC file gives no known version, as aenc1001.Tx2 does; pass --file-version")
			}
		}
	}
	if !t.has(colDate) {
		t.date, err = dateOfAENC(t.Location, o)
	}
	return err
}

func dateOfAENC(location string, o *Options) (market.Date, error) {
	m := dayInName.FindStringSubmatch(fileName(location))
	if m == nil {
		if o.FileDate == 0 {
			return 0, tabular.Ambiguousf("the name of this AENC file gives no date, as aenc1001.Tx2 does; pass --file-date")
		}
		return o.FileDate, nil
	}
	year, month, day := number(m[1]), time.Month(number(m[2])), number(m[3])
	if year == 0 {
		folder, found := folderMonth(path.Dir(location))
		switch {
		case found && folder.OfYear() == month:
			year = folder.Year()
		case o.Year != 0:
			year = o.Year
		case found:
			return 0, tabular.Ambiguousf("the file's name is of month %s and its folder of %s, so the year is unknown; move it, or pass --year", m[2], folder)
		default:
			return 0, tabular.Ambiguousf("the year of this AENC file is unknown; keep it in a folder named YYYY-MM, or pass --year")
		}
	}
	date, err := market.ParseDate(fmt.Sprintf("%04d-%02d-%02d", year, int(month), day))
	if err != nil {
		return 0, brokenf("the file's name gives day %d of month %d of %d, which does not exist", day, int(month), year)
	}
	return date, nil
}

// folderMonth finds 2024-10, 202410 or 2024/10 in the name of a file's folder or
// archive, or of the one above. Names further up are not about the file.
func folderMonth(dir string) (market.Month, bool) {
	names := strings.Split(dir, "/")
	slices.Reverse(names)
	names = append(names, "", "")
	for i := range 2 {
		name := names[i]
		if len(names[i+1]) == 4 && len(names[i]) == 2 {
			name = names[i+1] + "/" + names[i]
		}
		if m := monthInFolder.FindStringSubmatch(name); m != nil {
			return market.NewMonth(number(m[1]), time.Month(number(m[2]))), true
		}
	}
	return 0, false
}

// number reads digits that a pattern has matched; none are zero.
func number(s string) int {
	n, _ := strconv.Atoi(s)
	return n
}

// parseDirection reads IMPO - EXPO.
func (p *parser) parseDirection(r *record) error {
	switch direction := p.text[colDirection]; direction {
	case "I", "i":
	case "E", "e":
		r.skip = exportRow
	default:
		return p.fault(colDirection, fmt.Errorf("%.40q is neither I nor E", direction))
	}
	return nil
}
