package server

import (
	"net/http"
	"strconv"
	"time"

	"github.com/virtualcam/virtualcam/internal/api"
	"github.com/virtualcam/virtualcam/internal/presence/history"
	"github.com/virtualcam/virtualcam/internal/server/convert"
	"github.com/virtualcam/virtualcam/internal/server/httpserver"
)

func (s *server) history(r *http.Request, _ nothing) (api.History, error) {
	days := history.UsualDays
	if r.URL.Query().Has("days") {
		days, _ = strconv.Atoi(r.URL.Query().Get("days"))
	}
	if days < 1 || days > history.MaxDays {
		return api.History{}, httpserver.Refuse(http.StatusBadRequest, "days takes a whole number from 1 to %d", history.MaxDays)
	}
	sessions, err := s.Daemon.History().Read()
	return convert.History(history.Summarize(sessions, time.Now(), days)), err
}

func (s *server) exportHistory(w http.ResponseWriter, _ *http.Request) error {
	sessions, err := s.Daemon.History().Read()
	if err != nil {
		return err
	}
	w.Header().Set("Content-Type", "text/csv; charset=utf-8")
	w.Header().Set("Content-Disposition", `attachment; filename="virtualcam-history.csv"`)
	_ = history.WriteCSV(w, sessions) // the client has gone
	return nil
}
