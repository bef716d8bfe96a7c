package history

import (
	"cmp"
	"encoding/csv"
	"io"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/virtualcam/virtualcam/internal/sys/console"
	"github.com/virtualcam/virtualcam/internal/sys/identity"
)

const (
	// MaxDays is the most that are kept or summed up.
	MaxDays = 3650
	// UsualDays are summed up unless another number is asked for.
	UsualDays = 14
)

// A Summary sums up the last days.
type Summary struct {
	Days []Day // Oldest first, and ending with today, by the daemon's time zone.
	Apps []App // Over those days, the busiest first.
}

// Seconds counts each moment once, however many streams there were.
type Seconds struct {
	Busy       int // Seconds with a camera or a microphone in use.
	Camera     int
	Microphone int
}

// A Day is a day's use.
type Day struct {
	Date string
	Seconds
}

// An App is an app's use.
type App struct {
	App string
	Seconds
}

// Summarize takes sessions oldest first, and some days that end with now's.
func Summarize(sessions []Session, now time.Time, days int) Summary {
	summary := Summary{Apps: []App{}}
	midnight := func(daysAgo int) time.Time {
		year, month, day := now.Date()
		// Where the clocks skip midnight, Date may answer with the evening before.
		t := time.Date(year, month, day-daysAgo, 0, 0, 0, 0, now.Location())
		if t.Hour() > 12 {
			return t.Add(time.Hour)
		}
		return t
	}
	for ago := days - 1; ago >= 0; ago-- {
		summary.Days = append(summary.Days, Day{midnight(ago).Format(time.DateOnly), total(sessions, midnight(ago), midnight(ago-1))})
	}
	byApp := map[string][]Session{}
	for _, s := range sessions {
		byApp[strings.ToLower(s.App)] = append(byApp[strings.ToLower(s.App)], s)
	}
	for _, own := range byApp {
		if seconds := total(own, midnight(days-1), midnight(-1)); seconds.Busy > 0 {
			summary.Apps = append(summary.Apps, App{own[0].App, seconds})
		}
	}
	slices.SortFunc(summary.Apps, func(a, b App) int { return cmp.Or(b.Busy-a.Busy, cmp.Compare(a.App, b.App)) })
	return summary
}

func total(sessions []Session, from, to time.Time) (seconds Seconds) {
	first, last := from.Unix(), to.Unix()
	var either, camera, microphone int64 // how far each is counted
	for _, s := range sessions {
		start, end := max(s.Start.Unix(), first), min(s.End.Unix(), last)
		if start >= last {
			break
		} else if end <= start {
			continue
		}
		count := func(sum *int, counted *int64) {
			*sum += int(max(end-max(start, *counted), 0))
			*counted = max(*counted, end)
		}
		count(&seconds.Busy, &either)
		if s.Kind == identity.Camera {
			count(&seconds.Camera, &camera)
		} else {
			count(&seconds.Microphone, &microphone)
		}
	}
	return seconds
}

// WriteCSV writes a row for each session, with local times.
func WriteCSV(w io.Writer, sessions []Session) error {
	rows := [][]string{{"start", "end", "seconds", "kind", "app"}}
	for _, s := range sessions {
		rows = append(rows, []string{
			s.Start.Local().Format(time.RFC3339), s.End.Local().Format(time.RFC3339), strconv.FormatInt(s.End.Unix()-s.Start.Unix(), 10),
			console.Cell(string(s.Kind)), console.Cell(s.App),
		})
	}
	return csv.NewWriter(w).WriteAll(rows)
}
