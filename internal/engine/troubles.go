package engine

import (
	"log/slog"
	"sync"
)

// A Trouble is something that is wrong now.
type Trouble struct {
	Topic   string
	Title   string // short enough for a menu
	Message string
}

type topic struct{ id, subject, title string }

var (
	topicSettings   = topic{"settings", "the settings", "The settings have a mistake"}
	topicOffAir     = topic{"crash", "the call", "You are still off air"}
	topicOverheard  = topic{"overheard", "the mute", "Muted, but an app still hears you"}
	topicConnection = topic{"connection", "the connection", "A simulated bad connection is still on"}
	topicLoop       = topic{"loop", "the making of a loop", "No loop was made"}
	topicOutput     = topic{"output", "the output", "Call apps get no picture"}
	topicSource     = topic{"source", "the picture", "No picture from the camera"}
	topicMicrophone = topic{"microphone", "Virtual Mic", "Virtual Mic has no sound"}
	topicModel      = topic{"model", "the person model", "The background effect has failed"}
	topicBackground = topic{"background", "the background", "The background does not play"}
	topicAway       = topic{"away", "the away picture", "The away picture does not open"}
	topicPlayback   = topic{"playback", "the file on air", "The file on air has broken off"}
	topicScreen     = topic{"screen", "the screen", "The screen is not shared"}
	topicRecording  = topic{"recording", "the recording", "The recording has broken off"}
	topicStills     = topic{"stills", "the taking of stills", "Stills are not saved"}
	topicDevices    = topic{"devices", "the hiding of devices", "Hiding devices has failed"}
	topicPhone      = topic{"phone", "the way in for phones", "Phones may not get in"}
	topicHooks      = topic{"hooks", "the busy light", "The busy light has refused a message"}
	topicHistory    = topic{"history", "the history", "The history is not saved"}

	// topics has the gravest first.
	topics = []topic{
		topicOverheard, topicSettings, topicOffAir, topicOutput, topicSource, topicPlayback, topicMicrophone, topicModel, topicBackground, topicScreen, topicAway,
		topicConnection, topicRecording, topicLoop, topicDevices, topicPhone, topicHooks, topicStills, topicHistory,
	}
)

// troubles logs each thing that goes wrong once, however often it is tried again, and
// once more when it is over. It is safe for concurrent use.
type troubles struct {
	log     *slog.Logger
	board   *board
	mu      sync.Mutex
	current map[topic]string
}

// report takes nil for a topic that is in order.
func (t *troubles) report(about topic, err error) {
	switch changed := t.set(about, err); {
	case changed && err == nil:
		t.log.Info(about.subject + " is in order again")
	case changed:
		t.log.Warn(err.Error())
	}
}

// notify is report for what is no fault, so that its end is not logged.
func (t *troubles) notify(about topic, notice error) {
	if t.set(about, notice) && notice != nil {
		t.log.Warn(notice.Error())
	}
}

// set is report without the log.
func (t *troubles) set(about topic, err error) (changed bool) {
	message := ""
	if err != nil {
		message = err.Error()
	}
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.current[about] == message {
		return false
	}
	t.current[about] = message
	var all []Trouble
	for _, each := range topics {
		if message := t.current[each]; message != "" {
			all = append(all, Trouble{each.id, each.title, message})
		}
	}
	t.board.update(func(s *Status) { s.Troubles = all })
	return true
}
