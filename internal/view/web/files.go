package web

import (
	"bytes"
	"crypto/sha256"
	"embed"
	"fmt"
	"net/http"
	"path"
	"time"
)

//go:embed page openapi.yaml
var files embed.FS

// contentTypes is fixed here because the system's own table can be wrong, and a browser refuses a module of another type.
var contentTypes = map[string]string{
	".html": "text/html; charset=utf-8", ".js": "text/javascript; charset=utf-8", ".css": "text/css; charset=utf-8",
	".svg": "image/svg+xml", ".yaml": "application/yaml",
}

func mustEmbed[T any](content T, err error) T {
	if err != nil {
		panic(err) // the names are constants, and the files are in the binary
	}
	return content
}

// embedded serves one file, which a browser may keep for as long as it does not change.
func embedded(name string) http.Handler {
	content := mustEmbed(files.ReadFile(name))
	tag := fmt.Sprintf(`"%.12x"`, sha256.Sum256(content))
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Content-Type", contentTypes[path.Ext(name)])
		w.Header().Set("Cache-Control", "no-cache")
		w.Header().Set("ETag", tag)
		http.ServeContent(w, r, name, time.Time{}, bytes.NewReader(content))
	})
}

// addPageFiles serves the page's scripts and styles to anyone: they hold no data, and the form that asks for the token is among them.
func addPageFiles(mux *http.ServeMux) {
	for _, file := range mustEmbed(files.ReadDir("page")) {
		if name := "page/" + file.Name(); name != indexFile {
			mux.Handle("/"+name, embedded(name))
		}
	}
}

const indexFile = "page/index.html"

// index serves the page. A browser cannot put the token on this request, so a
// refusal has the page for its body, and the page asks for the token.
func (s *Server) index() http.Handler {
	page, content := s.access.guard(embedded(indexFile)), mustEmbed(files.ReadFile(indexFile))
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if !s.access.lacksToken(r) {
			page.ServeHTTP(w, r)
			return
		}
		w.Header().Set("WWW-Authenticate", challenge)
		send(w, http.StatusUnauthorized, contentTypes[".html"], content)
	})
}
