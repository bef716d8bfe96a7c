// Package dashboard holds the web pages: the dashboard, and the phone's. Each is the same for everyone: all that is the user's comes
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

// Handler serves the dashboard's files.
func Handler() http.Handler {
	return serve("/index.html", func(name string) bool { return path.Dir(name) != "/phone" })
}

// PhoneHandler serves the phone's page, with the files that the dashboard shares with it and no others.
func PhoneHandler() http.Handler {
	return serve("/phone/index.html", func(name string) bool {
		return path.Dir(name) == "/phone" || path.Dir(name) == "/shared" || name == "/icon.svg"
	})
}

func serve(index string, belongs func(name string) bool) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		name := r.URL.Path
		if name == "/" {
			name = index
		}
		content, err := web.ReadFile("web" + name)
		if err != nil || !belongs(name) || r.Method != http.MethodGet && r.Method != http.MethodHead {
			http.NotFound(w, r)
			return
		}
		w.Header().Set("Content-Type", types[path.Ext(name)])
		_, _ = w.Write(content)
	})
}
