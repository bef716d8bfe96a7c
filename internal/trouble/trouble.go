// Package trouble keeps the list of what is wrong now, which the tray, the dashboard and `status` show.
package trouble

import (
	"log/slog"
	"sync"
	"time"
)

// A Trouble is something that is wrong now.
type Trouble struct {
	Topic   string
	Title   string // short enough for a menu
	Message string
}

// A Topic is a part of the program that can be in trouble. It has at most one trouble at a time.
type Topic struct {
	ID      string // as the API has it
	subject string // for the log, when the trouble is over
	title   string
}

// The topics.
var (
	Settings   = Topic{"settings", "the settings file", "The settings file has an error"}
	OffAir     = Topic{"crash", "the call", "You are still hidden or muted"}
	Overheard  = Topic{"overheard", "the mute", "Muted, but an app still hears you"}
	Talk       = Topic{"talk", "push to talk", "You are muted again"}
	HotKeys    = Topic{"hotkeys", "each hot key", "A hot key does not work"}
	Connection = Topic{"connection", "the connection", "A simulated bad connection is still on"}
	Loop       = Topic{"loop", "making a loop", "The loop could not be made"}
	Output     = Topic{"output", "the output", "Call apps get no picture"}
	Source     = Topic{"source", "the picture", "No picture from the camera"}
	Microphone = Topic{"microphone", "Virtual Mic", "Virtual Mic has no sound"}
	Model      = Topic{"model", "the person model", "The background effect has failed"}
	Background = Topic{"background", "the background", "The background does not play"}
	Away       = Topic{"away", "the away picture", "The picture for when nobody is in view does not open"}
	NameTag    = Topic{"name_tag", "the name tag", "A part of the name tag is missing"}
	Controls   = Topic{"controls", "setting the camera's controls", "The camera refused a setting"}
	Playback   = Topic{"playback", "the file on air", "The file stopped playing"}
	Screen     = Topic{"screen", "the screen", "The screen is not shared"}
	Recording  = Topic{"recording", "the recording", "The recording stopped early"}
	Stills     = Topic{"stills", "taking stills", "Stills are not saved"}
	Devices    = Topic{"devices", "hiding devices", "A device could not be hidden"}
	Phone      = Topic{"phone", "the connection for phones", "Phones may not be able to connect"}
	Hooks      = Topic{"hooks", "the busy light", "The busy light refused a message"}
	History    = Topic{"history", "the history", "The history is not saved"}

	// topics has the most serious first.
	topics = []Topic{
		Overheard, Talk, Settings, OffAir, Output, Source, Playback, Microphone, Model, Background, Screen, Away, NameTag, Controls,
		Connection, Recording, Loop, HotKeys, Devices, Phone, Hooks, Stills, History,
	}
)

// A List logs each trouble once, however often the failed work is tried again, and once more when it is over.
// It is safe for concurrent use.
type List struct {
	log     *slog.Logger
	changed func([]Trouble)

	mu       sync.Mutex
	current  map[Topic]string
	expiries map[Topic]*time.Timer
}

// NewList returns an empty list. After each change it calls changed with all troubles, the most serious first.
func NewList(log *slog.Logger, changed func([]Trouble)) *List {
	return &List{log: log, changed: changed, current: map[Topic]string{}, expiries: map[Topic]*time.Timer{}}
}

// Report sets a topic's trouble, or clears it for nil, and logs the change.
func (l *List) Report(topic Topic, err error) {
	switch changed := l.Set(topic, err); {
	case changed && err == nil:
		l.log.Info(topic.subject + " works again")
	case changed:
		l.log.Warn(err.Error())
	}
}

// ReportFor is Report for work that is not tried again, so that only time can end its trouble.
func (l *List) ReportFor(life time.Duration, topic Topic, err error) {
	l.Report(topic, err)
	l.mu.Lock()
	defer l.mu.Unlock()
	if earlier := l.expiries[topic]; earlier != nil {
		earlier.Stop()
	}
	l.expiries[topic] = time.AfterFunc(life, func() { l.Clear(topic) })
}

// Notify is Report for a notice that is no fault, so its end is not logged.
func (l *List) Notify(topic Topic, notice error) {
	if l.Set(topic, notice) && notice != nil {
		l.log.Warn(notice.Error())
	}
}

// Clear ends a topic's trouble without a line in the log.
func (l *List) Clear(topic Topic) { l.Set(topic, nil) }

// Set is Report without the log.
func (l *List) Set(topic Topic, err error) (changed bool) {
	message := ""
	if err != nil {
		message = err.Error()
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.current[topic] == message {
		return false
	}
	l.current[topic] = message
	var all []Trouble
	for _, each := range topics {
		if message := l.current[each]; message != "" {
			all = append(all, Trouble{each.ID, each.title, message})
		}
	}
	l.changed(all)
	return true
}
