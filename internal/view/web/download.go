package web

import (
	"cmp"
	"context"
	"io"
	"slices"
	"time"

	"lineabase/internal/lang"
	"lineabase/internal/market"
	"lineabase/internal/replay"
	"lineabase/internal/view/report"
	"lineabase/internal/view/report/sheets"
)

// download writes an answer's tables, and for a workbook its cover.
func (s *Server) download(ctx context.Context, w io.Writer, r *request, tables []report.Table) error {
	download := report.Report{Tables: tables}
	if r.forPeople {
		download.Language = cmp.Or(r.language, lang.English)
	}
	if r.format == report.Workbook {
		download.Origin = s.origin(ctx, r)
	}
	return report.Write(ctx, w, r.format, download)
}

func (s *Server) origin(ctx context.Context, r *request) *report.Origin {
	o := &report.Origin{Made: time.Now(), Request: r.URL.RequestURI()}
	if files := s.backend.Files(); files != nil {
		admitted := slices.DeleteFunc(slices.Clone(files.Versions), func(v market.Version) bool {
			return files.Limits.MaxVersion != nil && v > *files.Limits.MaxVersion
		})
		o.Inputs, o.Versions, o.Limits, o.Warnings = files.Paths, sheets.Versions(admitted), files.Limits.String(), files.Warnings
		if files.Problem != "" {
			o.Warnings = slices.Concat([]string{"the page keeps the last good results: " + files.Problem}, o.Warnings)
		}
	} else {
		o.Inputs, o.Limits = []string{s.backend.Journal()}, replay.Filter{}.String()
		if !s.backend.Status(ctx).CaughtUp {
			o.Warnings = []string{"some input had not been processed yet, so the results may change"}
		}
	}
	if settings, err := s.backend.Settings(); err == nil {
		o.Settings = sheets.Settings(settings)
	} else {
		o.Warnings = append([]string{"the settings in force could not be read: " + err.Error()}, o.Warnings...)
	}
	return o
}
