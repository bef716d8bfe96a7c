// Package server serves the local API: on the user's own socket, and with the dashboard on loopback.
package server

import (
	"context"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"path/filepath"
	"sync"

	"github.com/virtualcam/virtualcam/internal/api"
	"github.com/virtualcam/virtualcam/internal/config/recent"
	"github.com/virtualcam/virtualcam/internal/daemon"
	"github.com/virtualcam/virtualcam/internal/media/gallery"
	"github.com/virtualcam/virtualcam/internal/server/httpserver"
	"github.com/virtualcam/virtualcam/internal/sys/console"
	"github.com/virtualcam/virtualcam/internal/sys/latest"
	"github.com/virtualcam/virtualcam/platform"
)

// maxConnections, on the socket and on the web side each, keeps clients from using up the daemon's descriptors.
const maxConnections = 128

// Options are what a server needs of the daemon.
type Options struct {
	Daemon  *daemon.Daemon
	Log     *slog.Logger
	Journal *console.Journal
	Version string
	Quit    func()
	// Socket is trusted, and Web is guarded. Either may be nil.
	Socket, Web net.Listener
}

type server struct {
	Options
	gallery *gallery.Gallery
	guard   *guard // nil without a web side
	openAPI func() (object, error)

	toggling sync.Mutex // makes the reading and the writing of a toggle or a step one change
	links    sync.Map   // an export's id by each secret

	refreshing   sync.Mutex // held while the state is made, which reads the disk
	recent       *recent.Memory
	announcement api.Announcement

	hotKeys latest.State[[]api.HotKey]

	state latest.State[api.State]
}

// Run serves until the context ends, and closes the listeners. The daemon must run for as long.
func Run(ctx context.Context, options Options) {
	s := &server{
		Options: options, openAPI: sync.OnceValues(openAPI),
		gallery: gallery.New(filepath.Join(platform.DataDir(), "backgrounds")), recent: recent.Open(platform.StateDir()),
	}
	// Until then, connections wait. If the context ends first, each part below ends at once.
	s.Daemon.Started(ctx)
	s.refreshState()
	var tasks sync.WaitGroup
	defer tasks.Wait()
	if s.Web != nil {
		s.guard = newGuard(s.Web.Addr())
		tasks.Go(func() { s.serve(ctx, s.Web, s.guard.wrap(s.handler(true))) })
	}
	if s.Socket != nil {
		tasks.Go(func() { s.serve(ctx, s.Socket, s.handler(false)) })
	}
	tasks.Go(func() { s.keepHotKeys(ctx) })
	s.follow(ctx)
}

func (s *server) serve(ctx context.Context, listener net.Listener, handler http.Handler) {
	if err := httpserver.Serve(ctx, httpserver.LimitPlain(listener, maxConnections), handler, s.Log.Handler()); err != nil {
		s.Log.Warn(fmt.Sprintf("%s no longer answers: %v", listener.Addr(), err))
	}
}
