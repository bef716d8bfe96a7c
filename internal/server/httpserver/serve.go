package httpserver

import (
	"context"
	"errors"
	"log/slog"
	"net"
	"net/http"
	"slices"
	"strings"
	"sync"
	"syscall"
	"time"
)

// sendBuffer keeps pictures from piling up in the kernel for a client that has stalled.
const sendBuffer = 128 << 10

// Listen opens a TCP port.
func Listen(ctx context.Context, network, address string) (net.Listener, error) {
	settings := net.ListenConfig{Control: func(_, _ string, socket syscall.RawConn) error {
		return socket.Control(func(fd uintptr) {
			_ = syscall.SetsockoptInt(int(fd), syscall.SOL_SOCKET, syscall.SO_SNDBUF, sendBuffer)
		})
	}}
	settings.SetMultipathTCP(false) // /proc/net/tcp would not tell whose a connection is
	return settings.Listen(ctx, network, address)
}

// Serve serves until the context ends, and closes the listener. It returns why, if that fails before.
func Serve(ctx context.Context, listener net.Listener, handler http.Handler, complaints slog.Handler) error {
	server := &http.Server{
		Handler: handler, BaseContext: func(net.Listener) context.Context { return ctx },
		ReadHeaderTimeout: 10 * time.Second, IdleTimeout: time.Minute, MaxHeaderBytes: 64 << 10,
		ErrorLog: slog.NewLogLogger(complaints, slog.LevelWarn),
	}
	var closing sync.WaitGroup
	defer closing.Wait()
	ending, end := context.WithCancel(ctx)
	defer end()
	closing.Go(func() {
		<-ending.Done()
		grace, cancel := context.WithTimeout(context.WithoutCancel(ctx), 300*time.Millisecond)
		defer cancel()
		if errors.Is(server.Shutdown(grace), context.DeadlineExceeded) {
			_ = server.Close()
		}
	})
	if err := server.Serve(listener); !errors.Is(err, http.ErrServerClosed) {
		return err
	}
	return nil
}

var securityHeaders = map[string]string{
	"Content-Security-Policy": "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' blob:; connect-src 'self'; " +
		"base-uri 'none'; form-action 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'; trusted-types 'none'",
	"Cross-Origin-Opener-Policy":   "same-origin",
	"Cross-Origin-Resource-Policy": "same-origin",
	"Referrer-Policy":              "same-origin", // with no-referrer, a browser may call its own origin null
	"X-Content-Type-Options":       "nosniff",
	"Cache-Control":                "no-store",
}

// Shield sets the headers that keep other web pages away, and refuses a request that one has made.
func Shield(w http.ResponseWriter, r *http.Request, scheme string) error {
	for name, value := range securityHeaders {
		w.Header().Set(name, value)
	}
	foreign := slices.ContainsFunc(r.Header.Values("Origin"), func(origin string) bool { return !strings.EqualFold(origin, scheme+"://"+r.Host) })
	// A link may lead to the page, which is the same for everyone. Nothing else may come from elsewhere.
	linked := r.URL.Path == "/" && r.Header.Get("Sec-Fetch-Dest") == "document"
	if site := r.Header.Get("Sec-Fetch-Site"); foreign || site != "" && site != "none" && site != "same-origin" && !linked {
		return Refuse(http.StatusForbidden, "requests from other web pages are not allowed")
	}
	return nil
}
