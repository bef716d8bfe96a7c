package tray

import (
	"context"
	"strings"

	"github.com/virtualcam/virtualcam/internal/api"
)

// status says who is watching, and has the details below it. A viewer on the network is never left to the details alone.
func status(s api.State, level api.Level) item {
	label := s.Summary
	if len(s.Troubles) > 0 && s.Phones.Viewers != "" {
		label = viewers(s).label
	}
	busy := "Busy light: " + s.Presence.State
	if s.Settings["presence.override"] != api.Auto {
		busy += ", set by hand"
	}
	// The rate's number is left out, so that the menu is not redrawn each time that it changes.
	details := []item{
		{label: s.Summary, hidden: label == s.Summary},
		{label: s.Air.Summary, hidden: s.Air.Kind == ""},
		{label: s.Microphone.Summary},
		{label: "Level " + level.Bar(meterCells), hidden: !s.Microphone.Open},
		{label: "Frame rate: " + s.Rate.State},
		{label: busy},
	}
	for _, t := range s.Troubles {
		details = append(details, plain("⚠ "+t.Title+"…", dashboardAction(s)))
	}
	return submenu(label, details...)
}

// warning is the one thing that the user most needs to know, if there is any.
func warning(s api.State) item {
	line := item{label: "Warning", do: dashboardAction(s)}
	switch {
	case len(s.Troubles) > 0:
		line.label = "⚠ " + s.Troubles[0].Title + "…"
	case s.Phones.Viewers != "":
		return viewers(s)
	case s.Settings["connection.simulate"] != api.Off:
		line.label = "⚠ Breaking up on purpose…"
	case s.Rate.Cause != "":
		line.label = "⚠ " + strings.SplitN(s.Rate.Summary, ",", 2)[0] + "…"
	default:
		line.hidden = true
	}
	return line
}

// An announcer confirms on the screen what a hot key or a command has done, and tells of a recording that was ended for the user.
type announcer struct {
	desktop interface {
		notifier
		flash(ctx context.Context, icon, text string)
	}
	started   bool
	last      int
	recording string
}

func (a *announcer) update(ctx context.Context, s api.State) {
	switch news := s.Announcement; {
	case !a.started, news.Number == a.last:
	case news.Failed:
		_ = a.desktop.notify(ctx, noticeFailure, couldNot, news.Text)
	default:
		a.desktop.flash(ctx, news.Icon, news.Text)
	}
	if notice := s.Recording.Notice; a.started && notice != "" && notice != a.recording {
		_ = a.desktop.notify(ctx, noticeRecording, "Your recording has ended", notice)
	}
	a.started, a.last, a.recording = true, s.Announcement.Number, s.Recording.Notice
}
