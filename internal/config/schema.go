package config

import (
	"errors"
	"fmt"
	"image/color"
	"slices"
	"strings"

	"github.com/virtualcam/virtualcam/internal/audio"
	"github.com/virtualcam/virtualcam/internal/presence/history"
	"github.com/virtualcam/virtualcam/internal/source/screen/area"
	"github.com/virtualcam/virtualcam/internal/video/framing"
)

// Keys that this package has rules for.
const (
	keyProfile   = "profile"
	keyMode      = "background.mode"
	keyFile      = "background.file"
	keyAwayFile  = "background.away_file"
	keyModelFile = "background.model_file"
)

// Keys that other packages write.
const (
	KeySource         = "camera.source"
	KeyCamera         = "camera.enabled"
	KeyControls       = "camera.controls"
	KeyOutput         = "output.device"
	KeyCardText       = "playback.card_text"
	KeyKeepDays       = "history.keep_days"
	KeyMaxStills      = "stills.max_count"
	KeyMaxStillsMB    = "stills.max_mb"
	KeyMicrophone     = "microphone.source"
	KeyMuted          = "microphone.muted"
	KeyHide           = "devices.hide"
	KeyOnlyVirtualCam = "devices.only_virtual_cam"
	KeyPhone          = "phone.enabled"
)

// A setting is declared once. Its default, its check, its lines in the file that `config init`
// writes, its row in the manual, its schema in the API and its control all follow from here.
type setting struct {
	key     string
	label   string
	initial any // as TOML would give it
	doc     string
	allowed string
	form    Form
	assign  func(s *Settings, value any, from place) error
	get     func(s *Settings) any // as JSON would give it
}

func declare[T any](key, label string, initial any, k kind[T], field func(*Settings) *T, doc string) setting {
	return setting{
		key, label, initial, doc, k.allowed, k.form,
		func(s *Settings, value any, from place) error {
			switch parsed, err := k.parse(value, from); {
			case errors.As(err, new(misspelling)):
				return refusal("%s cannot be %s; %v It takes %s", key, show(value), err, k.allowed)
			case errors.Is(err, errNotAllowed):
				return refusal("%s cannot be %s; it takes %s", key, show(value), k.allowed)
			case err != nil:
				return refusal("%s cannot be %s; %v", key, show(value), err)
			default:
				*field(s) = parsed
				return nil
			}
		},
		func(s *Settings) any { return plain(*field(s)) },
	}
}

// manual marks a setting that counts only with the preset manual.
func manual(s setting) setting {
	s.doc, s.form.Manual = s.doc+" Needs the preset manual.", true
	return s
}

var grid = oneOf(append([]string{Off}, framing.GridNames()...)...)

var schema = []setting{
	declare(keyProfile, "Profile", "", profileName, func(s *Settings) *string { return &s.Profile },
		"A named set of settings, which win over the others while it is chosen."),

	declare(KeySource, "Source", Auto, source, func(s *Settings) *string { return &s.Camera.Source },
		"Where the picture comes from. `virtualcam devices` lists the cameras."),
	declare(KeyCamera, "Camera on", true, boolean, func(s *Settings) *bool { return &s.Camera.Enabled },
		"Off keeps the camera closed, and shows a card."),
	declare("camera.rotate", "Rotation", int64(0), quarterTurns(), func(s *Settings) *int { return &s.Camera.Rotate },
		"Degrees to turn the picture clockwise."),
	declare("camera.mirror", "Mirror", false, boolean, func(s *Settings) *bool { return &s.Camera.Mirror },
		"Swaps left and right, for the other side too."),
	declare("camera.zoom", "Zoom", 1.0, inUnit("x", share(1, framing.MaxZoom)), func(s *Settings) *float64 { return &s.Camera.Zoom },
		"Shows a part of the picture, so many times as large. In the dashboard you can also scroll on the preview, and drag it."),
	declare("camera.pan", "Pan", 0.0, share(-1, 1), func(s *Settings) *float64 { return &s.Camera.Pan },
		"Which part a zoom shows, from the left edge of the camera's picture to the right."),
	declare("camera.tilt", "Tilt", 0.0, share(-1, 1), func(s *Settings) *float64 { return &s.Camera.Tilt },
		"Which part a zoom shows, from the bottom to the top."),
	declare("camera.follow", "Follow me", false, boolean, func(s *Settings) *bool { return &s.Camera.Follow },
		"Zooms and pans calmly to keep you framed. It comes at least as close as the zoom."),
	declare("camera.follow_closeness", "How close to follow", 0.0, share(-1, 1), func(s *Settings) *float64 { return &s.Camera.FollowCloseness },
		"Below 0 shows more of you and your room, and above 0 mostly your face."),
	declare("camera.face_light", "Face light", 0.0, share(0, 1), func(s *Settings) *float64 { return &s.Camera.FaceLight },
		"Lights you and not the wall, as a lamp beside the camera would."),
	declare("camera.brighten", "Brighten", false, boolean, func(s *Settings) *bool { return &s.Camera.Brighten },
		"Adds light by itself while your face is dim: to you, and to the room if that is dim too."),
	declare("camera.denoise", "Reduce grain", false, boolean, func(s *Settings) *bool { return &s.Camera.Denoise },
		"Takes out the noise that a camera has in low light."),
	declare("camera.touch_up", "Touch-up", 0.0, share(0, 1), func(s *Settings) *float64 { return &s.Camera.TouchUp },
		"Softens your skin. Eyes, hair and glasses stay sharp."),
	declare("camera.auto_white_balance", "Correct the color", false, boolean, func(s *Settings) *bool { return &s.Camera.AutoWhiteBalance },
		"Automatic white balance. It removes the yellow, blue or green of your room's light, and keeps your skin's own tone."),
	declare("camera.warmth", "Warmth", 0.0, share(-1, 1), func(s *Settings) *float64 { return &s.Camera.Warmth },
		"From bluer to more golden."),
	declare("camera.contrast", "Contrast", 0.0, share(-1, 1), func(s *Settings) *float64 { return &s.Camera.Contrast },
		"From flatter to bolder."),
	declare("camera.saturation", "Saturation", 0.0, share(-1, 1), func(s *Settings) *float64 { return &s.Camera.Saturation },
		"From black and white to more colorful."),
	declare(KeyControls, "The camera's own controls", []any{}, cameraControls, func(s *Settings) *CameraControls { return &s.Camera.Controls },
		"Those that you have set, for each camera. `virtualcam controls` lists and changes them."),
	declare("camera.fingerprint", "Network camera's certificate", "", optionalFingerprint, func(s *Settings) *string { return &s.Camera.Fingerprint },
		"For an https or rtsps camera with a certificate of its own making. Only that certificate is accepted."),

	declare(KeyOutput, "Device", Auto, target, func(s *Settings) *string { return &s.Output.Device },
		"Where the picture goes. Auto is the loopback device named Virtual Cam, if there is one."),
	declare("output.pipewire", "PipeWire camera", true, boolean, func(s *Settings) *bool { return &s.Output.PipeWire },
		"On Linux, offers Virtual Cam through PipeWire too, which needs no kernel module. Not while the device is a file or a pipe."),
	declare("output.width", "Width", int64(1280), side(48), func(s *Settings) *int { return &s.Output.Width },
		"Width in pixels. Device, size and rate change only between calls."),
	declare("output.height", "Height", int64(720), side(32), func(s *Settings) *int { return &s.Output.Height },
		"Height in pixels."),
	declare("output.fps", "Frame rate", int64(30), whole(5, 120), func(s *Settings) *int { return &s.Output.FPS },
		"Frames a second."),
	declare("output.fit", "Fit", "cover", oneOf("cover", FitContain), func(s *Settings) *string { return &s.Output.Fit },
		"For a picture of another shape: cover crops it, contain adds bars."),
	declare("output.grid", "Grid in the call", Off, grid, func(s *Settings) *string { return &s.Output.Grid },
		"A framing grid that the other side sees too."),

	declare(keyMode, "Mode", ModeBlur, oneOf(ModeOff, ModeBlur, ModeImage, ModeVideo, ModeColor, ModeScreen),
		func(s *Settings) *string { return &s.Background.Mode },
		"What takes the place of the room. With screen, you are small in a corner of it."),
	declare("background.strength", "Blur strength", 0.5, strength, func(s *Settings) *float64 { return &s.Background.Strength },
		"How much to blur. Even 0 blurs a little."),
	declare(keyFile, "Files", "", fileList, func(s *Settings) *[]string { return &s.Background.Files },
		"The image or video. Of a list, the first that plays is used."),
	declare("background.soften", "Soften the image or video", 0.0, share(0, 1), func(s *Settings) *float64 { return &s.Background.Soften },
		"Puts it out of focus, as a lens would. A little makes it look like a real room behind you."),
	declare("background.color", "Color", "#00b140", colour, func(s *Settings) *color.RGBA { return &s.Background.Color },
		"The background in color mode."),
	declare("background.people", "Who stays", PeopleEveryone, oneOf(PeopleEveryone, PeopleNearest), func(s *Settings) *string { return &s.Background.People },
		"Nearest keeps only the person who fills most of the picture, and hides a passer-by or a face on a poster."),
	declare("background.edge_shift", "Move the edge", int64(0), whole(-10, 10), func(s *Settings) *int { return &s.Background.EdgeShift },
		"Moves your outline outwards by so many pixels of a 720p picture. Below 0 it moves inwards, which hides a rim of the room."),
	declare("background.away_after", "Away after", int64(0), whole(0, 3600), func(s *Settings) *int { return &s.Background.AwayAfter },
		"Seconds with nobody in view until the away picture is shown. 0 is never."),
	declare(keyAwayFile, "Away picture", "", fileList, func(s *Settings) *[]string { return &s.Background.AwayFiles },
		"Without one, a card says that you are away."),
	declare("background.preset", "Preset", Auto, oneOf(Auto, PresetFast, PresetBalanced, PresetQuality, PresetManual),
		func(s *Settings) *string { return &s.Background.Preset },
		"How much work goes into finding you. Auto goes by the processor's load, and does less on battery."),
	manual(declare("background.model", "Model", ModelSquare, oneOf(ModelSquare, ModelLandscape, ModelCombined),
		func(s *Settings) *string { return &s.Background.Manual.Model },
		"The person model. Landscape is a little lighter; combined is three times the work.")),
	manual(declare(keyModelFile, "Own model", "", optionalPath, func(s *Settings) *string { return &s.Background.Manual.ModelFile },
		"An ONNX file that takes the place of the model.")),
	manual(declare("background.model_rate", "Model rate", int64(15), whole(1, 120), func(s *Settings) *int { return &s.Background.Manual.ModelRate },
		"Runs of the model a second. In between, the mask follows your movement.")),
	manual(declare("background.refinement", "Refinement", RefineFine, oneOf(RefineFine, RefineCoarse, Off),
		func(s *Settings) *string { return &s.Background.Manual.Refinement },
		"How closely the mask is fitted to the picture's edges.")),
	manual(declare("background.pose_model", "Pose model", true, boolean, func(s *Settings) *bool { return &s.Background.Manual.PoseModel },
		"A second model, which tells you from your chair. It is not used with your own model.")),
	manual(declare("background.threads", "Threads", int64(1), whole(1, 16), func(s *Settings) *int { return &s.Background.Manual.Threads },
		"Threads for your own model. The built-in ones need only one.")),

	declare("name_tag.enabled", "Show my name", true, boolean, func(s *Settings) *bool { return &s.NameTag.Enabled },
		"Off hides the tag and the card's name and photo, and keeps what you have entered. With nothing entered, there is no tag."),
	declare(KeyTagName, "Name", "", tagLine, func(s *Settings) *string { return &s.NameTag.Name },
		"In any script. The other side always reads it the right way round, though your own mirrored view does not."),
	declare(KeyTagSecondLine, "Second line", "", tagLine, func(s *Settings) *string { return &s.NameTag.SecondLine },
		"Such as your role, your company or your pronouns."),
	declare(KeyTagLogo, "Logo", "", optionalPicture, func(s *Settings) *string { return &s.NameTag.Logo },
		"A picture beside your name. Its transparent parts stay transparent."),
	declare("name_tag.style", "Style", TagDark, oneOf(TagDark, TagLight, TagSolid, TagPlain), func(s *Settings) *string { return &s.NameTag.Style },
		"Dark and light have a stripe in the tag's color, solid is filled with it, and plain is the text alone."),
	declare("name_tag.color", "Color", "#2563eb", colour, func(s *Settings) *color.RGBA { return &s.NameTag.Color },
		"Of the stripe, or of a solid tag."),
	declare("name_tag.position", "Position", TagLeft, oneOf(TagLeft, TagCenter, TagRight), func(s *Settings) *string { return &s.NameTag.Position },
		"As the other side sees it. Each lies where call apps neither crop nor cover it."),
	declare("name_tag.on_card", "Also while the camera is off", true, boolean, func(s *Settings) *bool { return &s.NameTag.OnCard },
		"Puts your name and photo on the card that says “Camera off”."),
	declare(KeyTagPhoto, "Photo", "", optionalPicture, func(s *Settings) *string { return &s.NameTag.Photo },
		"For that card."),

	declare(KeyMicrophone, "Microphone", Auto, microphone, func(s *Settings) *string { return &s.Microphone.Source },
		"The real microphone behind Virtual Mic. Auto follows the system's default. `virtualcam mic` lists them."),
	declare(KeyMuted, "Muted", false, boolean, func(s *Settings) *bool { return &s.Microphone.Muted },
		"Virtual Mic sends digital silence."),
	declare("microphone.denoise", "Reduce noise", true, boolean, func(s *Settings) *bool { return &s.Microphone.Denoise },
		"Keeps the voice, and takes out fans, keys, dogs, crying and music. Switch it off to play or sing."),
	declare("microphone.strength", "Noise reduction strength", 1.0, strength, func(s *Settings) *float64 { return &s.Microphone.Strength },
		"Less leaves some of the room in, and sounds more natural."),
	declare("microphone.auto_level", "Automatic level", false, boolean, func(s *Settings) *bool { return &s.Microphone.AutoLevel },
		"Brings a soft or a loud voice to one level. It adapts only while you speak."),
	declare("microphone.gain_db", "Gain in dB", 0.0, decibels(40), func(s *Settings) *float64 { return &s.Microphone.GainDB },
		"Makes the voice louder or softer. A limiter keeps it from clipping."),
	declare("microphone.delay_ms", "Delay in ms", int64(0), milliseconds(audio.MaxDelay), func(s *Settings) *int { return &s.Microphone.DelayMS },
		"Holds the voice back, if it comes before your lips move."),
	declare("microphone.mute_reminder", "Remind me that I am muted", true, boolean, func(s *Settings) *bool { return &s.Microphone.MuteReminder },
		"Shows one notification if you speak for a few seconds while muted in a call."),
	declare("microphone.enabled", "Offer Virtual Mic", true, boolean, func(s *Settings) *bool { return &s.Microphone.Enabled },
		"Off takes Virtual Mic out of every app's list. An app that uses it falls back on a real microphone, so it stays during a muted call."),

	declare("playback.sound", "A file's sound", SoundReplace, oneOf(SoundReplace, SoundMix), func(s *Settings) *string { return &s.Playback.Sound },
		"Whether it replaces your voice in Virtual Mic, or is mixed with it."),
	declare("playback.volume", "A file's volume", 1.0, share(0, 2), func(s *Settings) *float64 { return &s.Playback.Volume },
		"1 is as loud as the file has it."),
	declare("playback.effects", "Background effect on files", false, boolean, func(s *Settings) *bool { return &s.Playback.Effects },
		"Blurs or replaces the background of what you play too."),
	declare("playback.fit", "A file's fit", FitContain, oneOf("cover", FitContain), func(s *Settings) *string { return &s.Playback.Fit },
		"For a file of another shape: cover crops it, contain adds bars."),

	declare(KeyCardText, "Text of the card", "Be right back", cardText, func(s *Settings) *string { return &s.Playback.CardText },
		"What `virtualcam brb` and the tray put on air."),

	declare("stills.every", "A still every", int64(0), whole(0, 86400), func(s *Settings) *int { return &s.Stills.Every },
		"Seconds between the stills that are kept while an app reads Virtual Cam. 0 is never."),
	declare(KeyMaxStills, "Most stills", int64(1000), whole(1, 20000), func(s *Settings) *int { return &s.Stills.MaxCount },
		"Beyond it, the oldest automatic stills are deleted, unless they are renamed or in use. Snapshots never are."),
	declare(KeyMaxStillsMB, "Most MB of stills", int64(200), whole(1, 100000), func(s *Settings) *int { return &s.Stills.MaxMB },
		"The same, for the room that they take."),

	declare("screen.area", "What to show", SourceScreen, screenArea, func(s *Settings) *area.Area { return &s.Screen.Area },
		"For the source screen and the background screen. `virtualcam screens` lists monitors and windows."),
	declare("screen.pointer", "Show the pointer", true, boolean, func(s *Settings) *bool { return &s.Screen.Pointer },
		"Draws the mouse pointer into the picture."),
	declare("screen.corner", "Your corner", "bottom_right", oneOf("top_left", "top_right", "bottom_left", "bottom_right"),
		func(s *Settings) *string { return &s.Screen.Corner },
		"Where you are while the screen is the background."),
	declare("screen.person_size", "Your size", 0.35, share(0.1, 1), func(s *Settings) *float64 { return &s.Screen.PersonSize },
		"The camera's share of the picture's height there."),

	declare(KeyPhone, "Let paired devices in", false, boolean, func(s *Settings) *bool { return &s.Phone.Enabled },
		"Serves the page for phones and viewers on the local network. Off cuts them all off, and keeps them paired."),
	declare("phone.codec", "Codec", Auto, codec(), func(s *Settings) *string { return &s.Phone.Codec },
		"What phones send. Auto prefers H.264, which spares their batteries. Every viewer's browser plays VP8."),
	declare("phone.address", "Address", Auto, ownAddress, func(s *Settings) *string { return &s.Phone.Address },
		"Where to listen. Auto is every IPv4 address, for devices on the local network alone."),
	declare("phone.port", "Port", int64(8227), whole(0, 65535), func(s *Settings) *int { return &s.Phone.Port },
		"A firewall must let it through, for both TCP and UDP. 0 is any that is free."),
	declare("phone.host", "Name in links", "", hostName, func(s *Settings) *string { return &s.Phone.Host },
		"A name of this computer, such as laptop.local. With one, devices stay paired when its address changes."),
	declare("phone.certificate", "Own certificate", "", optionalPath, func(s *Settings) *string { return &s.Phone.Certificate },
		"A PEM file. Without one, Virtual Cam makes its own, of which browsers warn."),
	declare("phone.key", "Its key", "", optionalPath, func(s *Settings) *string { return &s.Phone.Key },
		"A PEM file, unless the key is in the certificate's."),

	declare("connection.simulate", "Bad connection", Off, oneOf(Off, "passable", "bad", "severe", "custom"), func(s *Settings) *string { return &s.Connection.Simulate },
		"Makes the picture and Virtual Mic break up as on a bad line. Custom does only what the values below say."),
	declare("connection.height", "Rows sent", Auto, tuning(32, 4096), func(s *Settings) *Tuning { return &s.Connection.Height },
		"The resolution that the picture seems to have. Auto, here and below, is the level's."),
	declare("connection.fps", "Frames sent", Auto, tuning(1, 120), func(s *Settings) *Tuning { return &s.Connection.FPS },
		"New frames a second, at most."),
	declare("connection.blocking", "Blocking", Auto, tuning(0, 1), func(s *Settings) *Tuning { return &s.Connection.Blocking },
		"How coarsely the picture is compressed."),
	declare("connection.freezes", "Freezes a minute", Auto, tuning(0, 60), func(s *Settings) *Tuning { return &s.Connection.Freezes },
		"The sound stops with the picture."),
	declare("connection.freeze_seconds", "Seconds a freeze", Auto, tuning(0.1, 30), func(s *Settings) *Tuning { return &s.Connection.FreezeSeconds },
		"Their mean length."),
	declare("connection.sound_loss", "Sound lost", Auto, tuning(0, 0.5), func(s *Settings) *Tuning { return &s.Connection.SoundLoss },
		"The share that is clipped between freezes. Beside one it is more."),
	declare("connection.seed", "Seed", int64(0), whole(0, 1<<31-1), func(s *Settings) *int { return &s.Connection.Seed },
		"Any other than 0 makes the same things go wrong at the same times after switching on."),

	declare("self_view.grid", "Self-view grid", "thirds", grid, func(s *Settings) *string { return &s.SelfView.Grid },
		"A framing grid in the self-view, which only you see."),
	declare("self_view.blur", "Blur my self-view", false, boolean, func(s *Settings) *bool { return &s.SelfView.Blur },
		"Blurs the self-view, and not the call."),
	declare("self_view.hint", "Framing hints", true, boolean, func(s *Settings) *bool { return &s.SelfView.Hint },
		"Says in the self-view when your head is off centre or cut off."),

	declare("presence.override", "Busy light", Auto, oneOf(Auto, "busy", "idle"), func(s *Settings) *string { return &s.Presence.Override },
		"Auto goes by the use of cameras and microphones. Busy and idle hold until you change this again."),
	declare("presence.busy_after", "Busy after", 0.5, seconds(0, 60), func(s *Settings) *float64 { return &s.Presence.BusyAfter },
		"Seconds that a use must last to count, so that an app's probing does not."),
	declare("presence.idle_after", "Idle after", 3.0, seconds(0, 600), func(s *Settings) *float64 { return &s.Presence.IdleAfter },
		"Seconds that a use still counts once it has ended, so that a change of device does not blink the light."),
	declare("presence.ignore", "Apps to ignore", []any{}, patternList, func(s *Settings) *[]string { return &s.Presence.Ignore },
		"Their use neither makes you busy nor goes into the history."),

	declare("history.enabled", "Keep a history", true, boolean, func(s *Settings) *bool { return &s.History.Enabled },
		"Notes, on this machine alone, when each app used a camera or a microphone."),
	declare(KeyKeepDays, "Days to keep", int64(90), whole(1, history.MaxDays), func(s *Settings) *int { return &s.History.KeepDays },
		"What is older is erased. A lower number waits ten minutes, in case it is a slip."),

	declare(KeyOnlyVirtualCam, "Call apps see only Virtual Cam", false, boolean, func(s *Settings) *bool { return &s.Devices.OnlyVirtualCam },
		"Hides every real camera from other apps. Virtual Cam still reads them."),
	declare(KeyHide, "Hidden devices", []any{}, patternList, func(s *Settings) *[]string { return &s.Devices.Hide },
		"Cameras, microphones and speakers, by name, id or USB id. `virtualcam devices` lists them."),
}

func find(key string) (setting, bool) {
	for _, s := range schema {
		if s.key == key {
			return s, true
		}
	}
	return setting{}, false
}

// lookUp is find, with the reason for a key that is no setting.
func lookUp(key string) (setting, error) {
	if s, known := find(key); known {
		return s, nil
	} else if table, _, _ := strings.Cut(key, "."); slices.Contains(hookTables, table) {
		return s, refusal("hooks may hold secrets, so they are written and read only in the settings file; `virtualcam hooks` lists them")
	}
	return setting{}, refusal("unknown key %s; %s", show(key), adviceOnKey(key))
}

// Template returns the commented file of defaults. It leaves to the administrator's file what that sets.
func (l Loader) Template() string {
	base := l.base()
	var standing map[string]any
	if l.KeptValues != nil {
		standing = l.KeptValues()
	}
	var text strings.Builder
	fmt.Fprintf(&text, "# Virtual Cam's settings. A saved change applies at once.\n"+
		"# Paths may begin with ~, or be relative to this file.\nversion = %d\n", Version)
	current := ""
	for _, s := range schema {
		section, name, inSection := strings.Cut(s.key, ".")
		text.WriteString("\n")
		if !inSection {
			name = s.key
		} else if section != current {
			current = section
			fmt.Fprintf(&text, "[%s]\n", section)
		}
		fmt.Fprintf(&text, "# %s\n# Takes %s.\n", s.doc, s.allowed)
		if _, given := base.origins[s.key]; base.LockOn(s.key) != nil {
			fmt.Fprintf(&text, "# The administrator has locked %s.\n", name)
		} else if given {
			fmt.Fprintf(&text, "# The administrator gives the default of %s.\n", name)
		} else if value, stands := standing[s.key]; stands {
			fmt.Fprintf(&text, "%s = %s\n", name, Literal(value))
		} else {
			fmt.Fprintf(&text, "%s = %s\n", name, Literal(s.initial))
		}
	}
	return text.String() + hookExample
}

const hookExample = `
# A busy light, or any other receiver. There may be any number, and [[command]] and [mqtt] too.
# [[webhook]]
# url = "http://light.local/{{state}}"
# on = ["busy", "idle"]
`
