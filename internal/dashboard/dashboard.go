// Package dashboard holds the web page. It is the same for everyone: all that is the user's comes
// through the API.
package dashboard

import (
	"embed"
	"net/http"
	"path"
)

//go:embed web
var web embed.FS

// The system's own table of types may be wrong, and a browser runs a module only with the right one.
var types = map[string]string{
	".html": "text/html; charset=utf-8", ".css": "text/css; charset=utf-8", ".js": "text/javascript; charset=utf-8", ".svg": "image/svg+xml",
}

// Handler serves the page's files.
func Handler() http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		name := r.URL.Path
		if name == "/" {
			name = "/index.html"
		}
		content, err := web.ReadFile("web" + name)
		if err != nil || r.Method != http.MethodGet && r.Method != http.MethodHead {
			http.NotFound(w, r)
			return
		}
		w.Header().Set("Content-Type", types[path.Ext(name)])
		_, _ = w.Write(content)
	})
}
