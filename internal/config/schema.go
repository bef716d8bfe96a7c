package config

import (
	"image/color"

	"github.com/virtualcam/virtualcam/internal/audio"
	"github.com/virtualcam/virtualcam/internal/presence/history"
	"github.com/virtualcam/virtualcam/internal/source/screen/area"
	"github.com/virtualcam/virtualcam/internal/sys/hotkeys/chord"
	"github.com/virtualcam/virtualcam/internal/video/framing"
)

// Keys that this package has rules for.
const (
	keyProfile   = "profile"
	keyPreset    = "background.preset"
	keyFile      = "background.file"
	keyAwayFile  = "background.away_file"
	keyModelFile = "background.model_file"
)

// Keys that other packages write.
const (
	KeySource         = "camera.source"
	KeyCamera         = "camera.enabled"
	KeyControls       = "camera.controls"
	KeyMode           = "background.mode"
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

var grid = oneOf(append([]string{Off}, framing.GridNames()...)...)

var schema = []setting{
	declare(keyProfile, "Profile", "", profileName, func(s *Settings) *string { return &s.Profile },
		"A profile keeps your camera, background and name tag under a name, so that you can switch between them in one click."),

	declare(KeySource, "Camera", Auto, source, func(s *Settings) *string { return &s.Camera.Source },
		"Where your picture comes from. Automatic picks a connected camera for you."),
	declare(KeyCamera, "Camera on", true, boolean, func(s *Settings) *bool { return &s.Camera.Enabled },
		"When this is off, the camera is closed and the call sees a card that says “Camera off”."),
	declare("camera.rotate", "Rotation", int64(0), quarterTurns(), func(s *Settings) *int { return &s.Camera.Rotate },
		"Turns the picture clockwise."),
	declare("camera.mirror", "Mirror", false, boolean, func(s *Settings) *bool { return &s.Camera.Mirror },
		"Swaps left and right. The people in the call see this too, so any writing appears backwards to them."),
	declare("camera.zoom", "Zoom", 1.0, inUnit("x", share(1, framing.MaxZoom)), func(s *Settings) *float64 { return &s.Camera.Zoom },
		"Brings you closer. You can also scroll on the dashboard's preview to zoom, and drag it to move the picture.").in("×"),
	declare("camera.pan", "Move left or right", 0.0, share(-1, 1), func(s *Settings) *float64 { return &s.Camera.Pan },
		"Chooses which part of the picture the zoom shows.").unless("camera.zoom", 1.0),
	declare("camera.tilt", "Move down or up", 0.0, share(-1, 1), func(s *Settings) *float64 { return &s.Camera.Tilt },
		"Chooses which part of the picture the zoom shows.").unless("camera.zoom", 1.0),
	declare("camera.follow", "Follow me", false, boolean, func(s *Settings) *bool { return &s.Camera.Follow },
		"Zooms and pans gently to keep you in the middle. It never zooms out further than your own zoom."),
	declare("camera.follow_closeness", "How close to follow", 0.0, share(-1, 1), func(s *Settings) *float64 { return &s.Camera.FollowCloseness },
		"Lower shows more of you and your room. Higher shows mostly your face.").when("camera.follow", true),
	declare("camera.face_light", "Face light", 0.0, share(0, 1), func(s *Settings) *float64 { return &s.Camera.FaceLight },
		"Lights you but not the wall, like a lamp beside the camera."),
	declare("camera.brighten", "Brighten in dim light", false, boolean, func(s *Settings) *bool { return &s.Camera.Brighten },
		"Adds light automatically when your face is too dark. A dark room is brightened too."),
	declare("camera.denoise", "Reduce grain", false, boolean, func(s *Settings) *bool { return &s.Camera.Denoise },
		"Removes the speckles that cameras produce in low light."),
	declare("camera.touch_up", "Touch-up", 0.0, share(0, 1), func(s *Settings) *float64 { return &s.Camera.TouchUp },
		"Softens your skin. Your eyes, hair and glasses stay sharp."),
	declare("camera.auto_white_balance", "Correct the color", false, boolean, func(s *Settings) *bool { return &s.Camera.AutoWhiteBalance },
		"Removes a yellow, blue or green tint from your room's light, and keeps your own skin tone."),
	declare("camera.warmth", "Warmth", 0.0, share(-1, 1), func(s *Settings) *float64 { return &s.Camera.Warmth },
		"Lower is bluer. Higher is more golden."),
	declare("camera.contrast", "Contrast", 0.0, share(-1, 1), func(s *Settings) *float64 { return &s.Camera.Contrast },
		"Lower is flatter. Higher is bolder."),
	declare("camera.saturation", "Saturation", 0.0, share(-1, 1), func(s *Settings) *float64 { return &s.Camera.Saturation },
		"The lowest is black and white. Higher is more colorful."),
	declare(KeyControls, "The camera's own controls", []any{}, cameraControls, func(s *Settings) *CameraControls { return &s.Camera.Controls },
		"The controls that you have set on each camera, such as its focus. `virtualcam controls` lists and changes them."),
	declare("camera.fingerprint", "Network camera's certificate", "", optionalFingerprint, func(s *Settings) *string { return &s.Camera.Fingerprint },
		"If an https or rtsps camera has signed its own certificate, enter that certificate's fingerprint. No other certificate is then accepted."),

	declare(KeyOutput, "Output device", Auto, target, func(s *Settings) *string { return &s.Output.Device },
		"Where the picture is sent. Auto uses the loopback device named Virtual Cam, if there is one."),
	declare("output.pipewire", "Offer a PipeWire camera", true, boolean, func(s *Settings) *bool { return &s.Output.PipeWire },
		"Lets apps on Linux use Virtual Cam without a kernel module. This is skipped while the output is a file or a pipe."),
	declare("output.width", "Width", int64(1280), side(48), func(s *Settings) *int { return &s.Output.Width },
		"The width of the picture that call apps get. A change waits until your call ends.").in("pixels"),
	declare("output.height", "Height", int64(720), side(32), func(s *Settings) *int { return &s.Output.Height },
		"The height of the picture that call apps get. A change waits until your call ends.").in("pixels"),
	declare("output.fps", "Frame rate", int64(30), whole(5, 120), func(s *Settings) *int { return &s.Output.FPS },
		"A lower rate uses less battery. A change waits until your call ends.").in("per second"),
	declare("output.fit", "If the camera has another shape", "cover", oneOf("cover", FitContain), func(s *Settings) *string { return &s.Output.Fit },
		"The picture can be cropped to fill the frame, or shown whole with black bars.").labelled("Crop it", "Add bars"),
	declare("output.grid", "Grid in the call", Off, grid, func(s *Settings) *string { return &s.Output.Grid },
		"Draws framing lines that the people in the call see too."),

	declare(KeyMode, "Background", ModeBlur, oneOf(ModeOff, ModeBlur, ModeImage, ModeVideo, ModeColor, ModeScreen),
		func(s *Settings) *string { return &s.Background.Mode },
		"What the call sees behind you.").labelled("My room", "Blur", "Picture", "Video", "Color", "My screen"),
	declare("background.strength", "Blur strength", 0.5, strength, func(s *Settings) *float64 { return &s.Background.Strength },
		"How much your room is blurred. Even the lowest setting blurs a little.").when(KeyMode, ModeBlur),
	declare(keyFile, "Background file or web address", "", fileList, func(s *Settings) *[]string { return &s.Background.Files },
		"The picture or video behind you. If you list several files, the first one that works is used.").when(KeyMode, ModeImage, ModeVideo),
	declare("background.soften", "Soften the background", 0.0, share(0, 1), func(s *Settings) *float64 { return &s.Background.Soften },
		"Puts the picture or video slightly out of focus, which makes it look like a real room.").when(KeyMode, ModeImage, ModeVideo),
	declare("background.color", "Background color", "#00b140", colour, func(s *Settings) *color.RGBA { return &s.Background.Color },
		"The plain color behind you.").when(KeyMode, ModeColor),
	declare("background.people", "Who stays in the picture", PeopleEveryone, oneOf(PeopleEveryone, PeopleNearest), func(s *Settings) *string { return &s.Background.People },
		"The nearest person is whoever fills most of the picture. Choose that to hide passers-by and faces on posters.").unless(KeyMode, ModeOff).labelled("Everyone", "Only the nearest person"),
	declare("background.edge_shift", "Adjust your outline", int64(0), whole(-10, 10), func(s *Settings) *int { return &s.Background.EdgeShift },
		"Below 0 trims your outline, which hides a rim of your room. Above 0 widens it. The pixels are those of a 720p picture.").unless(KeyMode, ModeOff).in("pixels"),
	declare("background.away_after", "Show a card when nobody is in view for", int64(0), whole(0, 3600), func(s *Settings) *int { return &s.Background.AwayAfter },
		"After this long, the call sees a card or your own picture until you return. 0 switches this off.").in("seconds"),
	declare(keyAwayFile, "Picture for when nobody is in view", "", fileList, func(s *Settings) *[]string { return &s.Background.AwayFiles },
		"If this is empty, a card says that you are away.").unless("background.away_after", 0.0),
	declare(keyPreset, "Outline quality", Auto, oneOf(Auto, PresetFast, PresetBalanced, PresetQuality, PresetManual),
		func(s *Settings) *string { return &s.Background.Preset },
		"Higher quality finds your outline more exactly, and uses more power. Automatic adapts to how busy your computer is, and saves power on battery.").labelled("Automatic", "Fast", "Balanced", "Best", "Manual"),
	declare("background.model", "Model", ModelSquare, oneOf(ModelSquare, ModelLandscape, ModelCombined),
		func(s *Settings) *string { return &s.Background.Manual.Model },
		"The model that finds you in the picture. Landscape is a little lighter than square. Combined takes three times the work.").manual(),
	declare(keyModelFile, "Your own model", "", optionalPath, func(s *Settings) *string { return &s.Background.Manual.ModelFile },
		"An ONNX file to use in place of the built-in model.").manual(),
	declare("background.model_rate", "How often the model runs", int64(15), whole(1, 120), func(s *Settings) *int { return &s.Background.Manual.ModelRate },
		"Between runs, the outline follows your movement.").in("per second").manual(),
	declare("background.refinement", "Edge detail", RefineFine, oneOf(RefineFine, RefineCoarse, Off),
		func(s *Settings) *string { return &s.Background.Manual.Refinement },
		"How closely your outline is fitted to the edges in the picture.").manual(),
	declare("background.pose_model", "Remove my chair", true, boolean, func(s *Settings) *bool { return &s.Background.Manual.PoseModel },
		"Runs a second model that tells you apart from your chair. It is not used with your own model.").manual(),
	declare("background.threads", "Threads", int64(1), whole(1, 16), func(s *Settings) *int { return &s.Background.Manual.Threads },
		"How many threads your own model may use. The built-in models need only one.").manual(),

	declare("name_tag.enabled", "Show my name", true, boolean, func(s *Settings) *bool { return &s.NameTag.Enabled },
		"The tag appears once you enter a name. Switching this off hides your name and photo, and keeps what you entered."),
	declare(KeyTagName, "Name", "", tagLine, func(s *Settings) *string { return &s.NameTag.Name },
		"The people in the call always read it the right way round, even when your own view is mirrored.").when("name_tag.enabled", true),
	declare(KeyTagSecondLine, "Second line", "", tagLine, func(s *Settings) *string { return &s.NameTag.SecondLine },
		"For example your role, your company or your pronouns.").when("name_tag.enabled", true),
	declare(KeyTagLogo, "Logo", "", optionalPicture, func(s *Settings) *string { return &s.NameTag.Logo },
		"A picture beside your name. Its transparent parts stay transparent.").when("name_tag.enabled", true),
	declare("name_tag.style", "Name tag style", TagDark, oneOf(TagDark, TagLight, TagSolid, TagPlain), func(s *Settings) *string { return &s.NameTag.Style },
		"Dark and light have a colored stripe. Solid is filled with the color. Plain is only the text.").when("name_tag.enabled", true),
	declare("name_tag.color", "Name tag color", "#2563eb", colour, func(s *Settings) *color.RGBA { return &s.NameTag.Color },
		"The color of the stripe, or of a solid tag.").when("name_tag.enabled", true).unless("name_tag.style", TagPlain),
	declare("name_tag.position", "Name tag position", TagLeft, oneOf(TagLeft, TagCenter, TagRight), func(s *Settings) *string { return &s.NameTag.Position },
		"Left and right are as the people in the call see them.").when("name_tag.enabled", true),
	declare("name_tag.on_card", "Show my name while the camera is off", true, boolean, func(s *Settings) *bool { return &s.NameTag.OnCard },
		"Puts your name and photo on the “Camera off” card.").when("name_tag.enabled", true),
	declare(KeyTagPhoto, "Photo", "", optionalPicture, func(s *Settings) *string { return &s.NameTag.Photo },
		"Your photo for the “Camera off” card.").when("name_tag.enabled", true).when("name_tag.on_card", true),

	declare(KeyMicrophone, "Microphone", Auto, microphone, func(s *Settings) *string { return &s.Microphone.Source },
		"The real microphone that Virtual Mic listens to. Automatic follows your system's default."),
	declare(KeyMuted, "Muted", false, boolean, func(s *Settings) *bool { return &s.Microphone.Muted },
		"While this is on, Virtual Mic sends only silence."),
	declare("microphone.denoise", "Reduce noise", true, boolean, func(s *Settings) *bool { return &s.Microphone.Denoise },
		"Keeps your voice and removes fans, typing, dogs, crying and music. Switch it off to play an instrument or sing."),
	declare("microphone.strength", "Noise reduction strength", 1.0, strength, func(s *Settings) *float64 { return &s.Microphone.Strength },
		"A lower strength leaves some background sound in, and sounds more natural.").when("microphone.denoise", true),
	declare("microphone.auto_level", "Even out my volume", false, boolean, func(s *Settings) *bool { return &s.Microphone.AutoLevel },
		"Brings a soft or loud voice to a steady level. It adjusts only while you speak."),
	declare("microphone.gain_db", "Volume boost", 0.0, decibels(40), func(s *Settings) *float64 { return &s.Microphone.GainDB },
		"Above 0 makes your voice louder, and below 0 softer. Loud peaks are limited so that they do not distort."),
	declare("microphone.delay_ms", "Delay my voice", int64(0), milliseconds(audio.MaxDelay), func(s *Settings) *int { return &s.Microphone.DelayMS },
		"Use this if people hear you before they see your lips move.").in("ms"),
	declare("microphone.mute_reminder", "Remind me that I am muted", true, boolean, func(s *Settings) *bool { return &s.Microphone.MuteReminder },
		"Shows a notification if you speak for a few seconds while you are muted in a call."),
	declare("microphone.enabled", "Offer Virtual Mic", true, boolean, func(s *Settings) *bool { return &s.Microphone.Enabled },
		"Switching this off removes Virtual Mic from every app. An app that was using it changes to a real microphone, so Virtual Mic stays until a muted call ends."),

	declare("playback.sound", "Sound of a file that you play", SoundReplace, oneOf(SoundReplace, SoundMix), func(s *Settings) *string { return &s.Playback.Sound },
		"The file's sound can replace your voice, or play along with it.").labelled("Replaces my voice", "Plays with my voice"),
	declare("playback.volume", "Volume of files", 1.0, share(0, 2), func(s *Settings) *float64 { return &s.Playback.Volume },
		"How loud a file plays, compared with its own volume."),
	declare("playback.effects", "Use my background on files", false, boolean, func(s *Settings) *bool { return &s.Playback.Effects },
		"Blurs or replaces the background of the videos that you play, too."),
	declare("playback.fit", "If a file has another shape", FitContain, oneOf("cover", FitContain), func(s *Settings) *string { return &s.Playback.Fit },
		"The file can be cropped to fill the frame, or shown whole with black bars.").labelled("Crop it", "Add bars"),

	declare(KeyCardText, "Text on your card", "Be right back", cardText, func(s *Settings) *string { return &s.Playback.CardText },
		"The call sees this card while you are away. A card that is showing changes as soon as you change the text."),

	declare("stills.every", "Take a still every", int64(0), whole(0, 86400), func(s *Settings) *int { return &s.Stills.Every },
		"Keeps pictures of what the call sees, while an app is using Virtual Cam. 0 switches this off.").in("seconds"),
	declare(KeyMaxStills, "Most stills to keep", int64(1000), whole(1, 20000), func(s *Settings) *int { return &s.Stills.MaxCount },
		"Above this number, the oldest automatic stills are deleted. Snapshots, renamed stills and stills in use are always kept.").in("stills"),
	declare(KeyMaxStillsMB, "Storage limit for stills", int64(200), whole(1, 100000), func(s *Settings) *int { return &s.Stills.MaxMB },
		"Above this size, the oldest automatic stills are deleted in the same way.").in("MB"),

	declare("screen.area", "What to show", SourceScreen, screenArea, func(s *Settings) *area.Area { return &s.Screen.Area },
		"The monitor, window or region that the call sees when you show your screen."),
	declare("screen.pointer", "Show the pointer", true, boolean, func(s *Settings) *bool { return &s.Screen.Pointer },
		"Shows your mouse pointer on the shared screen."),
	declare("screen.corner", "Your corner", "bottom_right", oneOf("top_left", "top_right", "bottom_left", "bottom_right"),
		func(s *Settings) *string { return &s.Screen.Corner },
		"Where you appear in front of your screen.").when(KeyMode, ModeScreen),
	declare("screen.person_size", "Your size", 0.35, share(0.1, 1), func(s *Settings) *float64 { return &s.Screen.PersonSize },
		"How much of the picture's height you take up in front of your screen.").when(KeyMode, ModeScreen),

	declare(KeyPhone, "Let paired devices in", false, boolean, func(s *Settings) *bool { return &s.Phone.Enabled },
		"Lets your paired phones and viewers connect over the local network. Switching this off disconnects them all, but they stay paired."),
	declare("phone.codec", "Video format for phones", Auto, codec(), func(s *Settings) *string { return &s.Phone.Codec },
		"Auto prefers H.264, which saves the phone's battery. Choose VP8 if a viewer's browser shows no picture."),
	declare("phone.address", "Address for phones", Auto, ownAddress, func(s *Settings) *string { return &s.Phone.Address },
		"The address on this computer that phones connect to. Auto uses every IPv4 address, and accepts only devices on the local network."),
	declare("phone.port", "Port for phones", int64(8227), whole(0, 65535), func(s *Settings) *int { return &s.Phone.Port },
		"Your firewall must allow this port for both TCP and UDP. 0 picks any free port."),
	declare("phone.host", "Computer name in links", "", hostName, func(s *Settings) *string { return &s.Phone.Host },
		"A name such as laptop.local. With a name, phones stay paired when this computer's address changes."),
	declare("phone.certificate", "Your own certificate", "", optionalPath, func(s *Settings) *string { return &s.Phone.Certificate },
		"A PEM file. Without one, Virtual Cam makes its own certificate, which browsers warn about."),
	declare("phone.key", "Key of your certificate", "", optionalPath, func(s *Settings) *string { return &s.Phone.Key },
		"A PEM file. Leave this empty if the key is in the certificate's file."),

	declare("connection.simulate", "Simulate a bad connection", Off, oneOf(Off, "passable", "bad", "severe", "custom"), func(s *Settings) *string { return &s.Connection.Simulate },
		"Makes your picture and voice break up on purpose. Custom uses only the values that you set yourself."),
	declare("connection.height", "Picture height", Auto, tuning(32, 4096), func(s *Settings) *Tuning { return &s.Connection.Height },
		"The resolution that your picture seems to have. Auto uses the chosen level's value.").unless("connection.simulate", Off).in("pixels"),
	declare("connection.fps", "Highest frame rate", Auto, tuning(1, 120), func(s *Settings) *Tuning { return &s.Connection.FPS },
		"How often your picture changes at most.").unless("connection.simulate", Off).in("per second"),
	declare("connection.blocking", "Blockiness", Auto, tuning(0, 1), func(s *Settings) *Tuning { return &s.Connection.Blocking },
		"How heavily compressed your picture looks, from 0 to 1.").unless("connection.simulate", Off),
	declare("connection.freezes", "Freezes", Auto, tuning(0, 60), func(s *Settings) *Tuning { return &s.Connection.Freezes },
		"How often your picture and sound stop.").unless("connection.simulate", Off).in("per minute"),
	declare("connection.freeze_seconds", "Length of a freeze", Auto, tuning(0.1, 30), func(s *Settings) *Tuning { return &s.Connection.FreezeSeconds },
		"How long a freeze lasts on average.").unless("connection.simulate", Off).in("seconds"),
	declare("connection.sound_loss", "Sound dropouts", Auto, tuning(0, 0.5), func(s *Settings) *Tuning { return &s.Connection.SoundLoss },
		"How much of your speech drops out, from 0 to 0.5. More drops out around a freeze.").unless("connection.simulate", Off),
	declare("connection.seed", "Random seed", int64(0), whole(0, 1<<31-1), func(s *Settings) *int { return &s.Connection.Seed },
		"With any number but 0, the same faults happen at the same times whenever you switch the simulation on.").unless("connection.simulate", Off),

	declare("self_view.grid", "Self-view grid", "thirds", grid, func(s *Settings) *string { return &s.SelfView.Grid },
		"Framing lines that only you see."),
	declare("self_view.blur", "Blur my self-view", false, boolean, func(s *Settings) *bool { return &s.SelfView.Blur },
		"Blurs your own view of yourself. The call still sees you sharply."),
	declare("self_view.hint", "Framing hints", true, boolean, func(s *Settings) *bool { return &s.SelfView.Hint },
		"The self-view tells you when your head is off center or cut off."),

	declare("presence.override", "Busy light", Auto, oneOf(Auto, "busy", "idle"), func(s *Settings) *string { return &s.Presence.Override },
		"Automatic shows busy while an app uses a camera or a microphone. The other two stay until you change them.").labelled("Automatic", "Always busy", "Always idle"),
	declare("presence.busy_after", "Show busy after", 0.5, seconds(0, 60), func(s *Settings) *float64 { return &s.Presence.BusyAfter },
		"An app must use a camera or a microphone for this long, so that a quick check does not switch the light on."),
	declare("presence.idle_after", "Show idle after", 3.0, seconds(0, 600), func(s *Settings) *float64 { return &s.Presence.IdleAfter },
		"The light stays on for this long after a call, so that it does not blink when an app changes devices."),
	declare("presence.ignore", "Apps to ignore", []any{}, patternList, func(s *Settings) *[]string { return &s.Presence.Ignore },
		"These apps never make you busy, and are left out of the history."),

	declare("history.enabled", "Keep a history", true, boolean, func(s *Settings) *bool { return &s.History.Enabled },
		"Records when each app used a camera or a microphone. The history stays on this computer."),
	declare(KeyKeepDays, "Keep the history for", int64(90), whole(1, history.MaxDays), func(s *Settings) *int { return &s.History.KeepDays },
		"Older entries are erased. If you lower this, Virtual Cam waits ten minutes first, so that you can correct a typing mistake.").in("days"),

	declare(KeyOnlyVirtualCam, "Call apps see only Virtual Cam", false, boolean, func(s *Settings) *bool { return &s.Devices.OnlyVirtualCam },
		"Hides your real cameras from other apps, so that none picks one by mistake. Virtual Cam can still use them."),
	declare(KeyHide, "Hidden devices", []any{}, patternList, func(s *Settings) *[]string { return &s.Devices.Hide },
		"The cameras, microphones and speakers to hide, by name, id or USB id. `virtualcam devices` lists them."),

	declare(HotKeyPrefix+"mute", "Mute or unmute", "", hotKey, func(s *Settings) *chord.Chord { return &s.HotKeys.Mute },
		"Switches Virtual Mic between your voice and silence."),
	declare(HotKeyPrefix+"talk", "Push to talk", "", hotKey, func(s *Settings) *chord.Chord { return &s.HotKeys.Talk },
		"You are heard while you hold these keys down, and muted when you let go."),
	declare(HotKeyPrefix+"camera", "Camera on or off", "", hotKey, func(s *Settings) *chord.Chord { return &s.HotKeys.Camera },
		"While the camera is off, the call sees a card."),
	declare(HotKeyPrefix+"away", "Away or back", "", hotKey, func(s *Settings) *chord.Chord { return &s.HotKeys.Away },
		"Shows your card and mutes you. Press again to return to how things were."),
	declare(HotKeyPrefix+"present", "Present my screen", "", hotKey, func(s *Settings) *chord.Chord { return &s.HotKeys.Present },
		"Shows your screen with you in a corner. Press again to return to your earlier background."),
	declare(HotKeyPrefix+"next_profile", "Next profile", "", hotKey, func(s *Settings) *chord.Chord { return &s.HotKeys.NextProfile },
		"Goes through your profiles in turn."),

	declare("dashboard.guide", "Show the guide to your first call", true, boolean, func(s *Settings) *bool { return &s.Dashboard.Guide },
		"The four steps at the top of the dashboard."),
}
