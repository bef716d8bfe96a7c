package server

import (
	"net/http"

	"github.com/virtualcam/virtualcam/internal/server/httpserver"
)

func (s *server) events(w http.ResponseWriter, r *http.Request) error {
	s.refreshState()
	for {
		state, changed := s.state.Get()
		if !httpserver.Event(w, "state", state) {
			return nil
		}
		select {
		case <-changed:
		case <-r.Context().Done():
			return nil
		}
	}
}

func (s *server) preview(w http.ResponseWriter, r *http.Request) error {
	hub := s.Daemon.Previews()
	if r.URL.Query().Get("original") == "true" {
		hub = s.Daemon.Originals()
	}
	viewer, err := hub.Join(r.URL.Query().Get("hints") == "true")
	if err != nil {
		return httpserver.Refuse(http.StatusTooManyRequests, "%v", err)
	}
	defer viewer.Close()
	httpserver.MJPEG(r.Context(), w, viewer.Next)
	return nil
}
