package web

import (
	"net/http"
	"slices"

	"lineabase/internal/lang"
	"lineabase/internal/node"
)

const contentLanguage = "Content-Language"

// inLanguage notes on the response the language that the request asks for, where any refusal finds it.
func inLanguage(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		var language lang.Language
		if language.Set(r.URL.Query().Get("lang")) == nil {
			w.Header().Set(contentLanguage, string(language))
		}
		next.ServeHTTP(w, r)
	})
}

func languageOf(w http.ResponseWriter) lang.Language {
	return lang.Language(w.Header().Get(contentLanguage))
}

func statusIn(language lang.Language, status node.Status) node.Status {
	status.Error, status.Warnings, status.Retrying = language.Text(status.Error), language.Texts(status.Warnings), slices.Clone(status.Retrying)
	for i := range status.Retrying {
		r := &status.Retrying[i]
		r.What, r.Error = language.Text(r.What), language.Text(r.Error)
	}
	return status
}

// in returns a copy of f, which may be nil.
func (f *Files) in(language lang.Language) *Files {
	if f == nil {
		return nil
	}
	files := *f
	files.Problem, files.Warnings = language.Text(f.Problem), language.Texts(f.Warnings)
	return &files
}
