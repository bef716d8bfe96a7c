package config

import (
	"flag"
	"fmt"
	"image/color"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"
	"time"

	"go.uber.org/goleak"
	"golang.org/x/text/encoding/unicode"
	"pgregory.net/rapid"

	"github.com/virtualcam/virtualcam/internal/presence/hooks"
	. "github.com/virtualcam/virtualcam/internal/test/testrig"
)

var update = flag.Bool("update", false, "rewrite the table in docs/reference/configuration.md")

func TestMain(m *testing.M) {
	Prepare()
	goleak.VerifyTestMain(m)
}

// RealChecks is set by checks_test.go.
var RealChecks *Checks

func parse(text string, overrides ...Override) Result {
	return Loader{Path: "/settings/config.toml", Overrides: overrides, Checks: RealChecks}.parse([]byte(text), nil)
}

func TestTheTemplateGivesTheDefaults(t *testing.T) {
	want := Settings{
		"",
		Camera{Source: "auto", Enabled: true, Zoom: 1},
		Output{Device: "auto", PipeWire: true, Width: 1280, Height: 720, FPS: 30, Fit: "cover", Grid: "off"},
		Background{Mode: "blur", Strength: 0.5, Color: color.RGBA{0, 0xb1, 0x40, 0xff}, Preset: "auto", Manual: Manual{"square", "", 15, "fine", 1, true}, People: "everyone"},
		NameTag{Enabled: true, Style: "dark", Position: "left", Color: color.RGBA{0x25, 0x63, 0xeb, 0xff}, OnCard: true},
		Microphone{Source: "auto", Denoise: true, Strength: 1, MuteReminder: true, Enabled: true},
		Playback{Sound: "replace", Volume: 1, Fit: "contain", CardText: "Be right back"}, Screen{Pointer: true, Corner: "bottom_right", PersonSize: 0.35},
		Connection{Simulate: "off"}, Stills{MaxCount: 1000, MaxMB: 200}, Phone{Address: "auto", Port: 8227, Codec: "auto"},
		SelfView{Grid: "thirds", Hint: true},
		Presence{Override: "auto", BusyAfter: 0.5, IdleAfter: 3}, History{Enabled: true, KeepDays: 90}, Devices{}, HotKeys{}, Dashboard{Guide: true}, nil,
	}
	if r := parse((Loader{}).Template()); r.Err() != nil || len(r.Notices) > 0 || !reflect.DeepEqual(r.Settings, want) || !reflect.DeepEqual(Defaults(), want) {
		t.Errorf("%+v", r)
	}
}

// The file in testdata is version 1 as it was released. It must go on meaning this.
func TestVersion1AsPeopleSaveIt(t *testing.T) {
	t.Setenv("HOME", "/home/user")
	text := string(Must(os.ReadFile("testdata/version1.toml")))
	want := Settings{
		"",
		Camera{Source: "HD Pro Webcam C920", Rotate: 270, Mirror: true, Zoom: 1},
		Output{"/settings/out.Y4M", true, 640, 360, 25, "contain", "off"},
		Background{"image", 0.75, 0, []string{"/home/user/Plage d’été.JPG", "/Pictures/a b.png", "https://example.org/A.webp?k=1", "/tmp/c d.gif"}, color.RGBA{0xaa, 0xbb, 0xcc, 0xff}, "manual", Defaults().Background.Manual, 0, nil, "everyone", 0},
		Defaults().NameTag, Defaults().Microphone, Defaults().Playback, Defaults().Screen, Defaults().Connection, Defaults().Stills, Defaults().Phone,
		SelfView{"thirds", false, true}, Defaults().Presence, Defaults().History, Devices{}, HotKeys{}, Defaults().Dashboard,
		[]hooks.Hook{{Name: "webhook 1", On: []hooks.Event{hooks.Busy, hooks.Idle}, Timeout: 5 * time.Second, To: hooks.Webhook{
			URL: Must(hooks.ParseTemplate("http://light.local/{{state}}", nil)), Method: "POST", Bodies: map[hooks.Event]hooks.Template{},
		}}},
	}
	utf16 := func(order unicode.Endianness, mark unicode.BOMPolicy) string {
		return Must(unicode.UTF16(order, mark).NewEncoder().String(strings.ReplaceAll(text, "\n", "\r\n")))
	}
	for name, saved := range map[string]string{
		"plain": text, "mark": "\ufeff" + text, "CRLF": strings.ReplaceAll(text, "\n", "\r\n"), "CR": strings.ReplaceAll(text, "\n", "\r"),
		"UTF-16LE": utf16(unicode.LittleEndian, unicode.UseBOM), "UTF-16BE": utf16(unicode.BigEndian, unicode.UseBOM),
		"UTF-16LE, no mark": utf16(unicode.LittleEndian, unicode.IgnoreBOM), "UTF-16BE, no mark": utf16(unicode.BigEndian, unicode.IgnoreBOM),
	} {
		if r := parse(saved); r.Err() != nil || !reflect.DeepEqual(r.Settings, want) || len(r.Notices) > 0 {
			t.Errorf("%s: %+v, %d notices, %v", name, r.Settings, len(r.Notices), r.Err())
		}
	}
}

func TestTheMicrophoneAsPeopleWriteIt(t *testing.T) {
	r := parse("[microphone]\nsource = 'Default'\ngain_db = '-4.5 dB'\ndelay_ms = '80ms'\nstrength = 'Strong'\nmuted = 'yes'\ndenoise = 'off'")
	want := Microphone{Source: "auto", Muted: true, Strength: 0.5, GainDB: -4.5, DelayMS: 80, MuteReminder: true, Enabled: true}
	if got := r.Settings.Microphone; r.Err() != nil || got != want || got.Chain().Denoise != 0 || got.Chain().Delay != 80*time.Millisecond {
		t.Errorf("%+v, %v", got, r.Err())
	}
}

func TestPhonesAsPeopleWriteThem(t *testing.T) {
	r := parse("camera.source = 'Phone: GRID'\nmicrophone.source = 'PHONE: Küche.mp4 '\n[phone]\nenabled = 'on'\ncodec = 'H.264'\naddress = '0.0.0.0'\nport = '443'\nhost = 'Büro.Local.'\nkey = 'k.pem'")
	if s := r.Settings; r.Err() != nil || s.Camera.Source != "phone:grid" || s.Microphone.Source != "phone:Küche.mp4" || s.Phone != (Phone{true, "auto", 443, "xn--bro-hoa.local", "", "/settings/k.pem", "h264"}) {
		t.Errorf("%v, %+v", r.Err(), s)
	}
}

func TestAccentsInAPathMatchInEitherForm(t *testing.T) {
	const composed, decomposed = "caf\u00e9", "cafe\u0301"
	for typed, stored := range map[string]string{
		composed + "/" + composed:     composed + "/" + decomposed,
		decomposed + "/" + decomposed: composed + "/" + composed,
	} {
		dir := t.TempDir()
		want := WriteFile(t, filepath.Join(dir, stored), "")
		r := Loader{Path: WriteFile(t, dir+"/config.toml", "background.file = '"+typed+"'")}.Load()
		if got := r.Settings.Background.Files; len(got) != 1 || got[0] != want {
			t.Errorf("%+q gave %+q", typed, got)
		}
	}
}

func TestMistakesAreNamedWithLineAndRemedy(t *testing.T) {
	for text, want := range map[string]string{
		"[background]\n\nstrenght = 1":                 `line 3: unknown key "background.strenght"; did you mean "background.strength"?`,
		"[camera]\nfps = 30":                           `line 2: unknown key "camera.fps"; did you mean "output.fps"?`,
		"mode = 'off'":                                 `line 1: unknown key "mode"; did you mean "background.mode"?`,
		"[camera]\nMirror = true":                      `did you mean "camera.mirror"?`,
		"[background]\ncolour = 'red'":                 `did you mean "background.color"?`,
		"#\n[backgrond]\nmode = 'off'":                 `line 2: unknown section [backgrond]; did you mean [background]?`,
		"#\nbackground = {file = '', mode = 'blurr'}":  `line 2: background.mode cannot be "blurr"; did you mean "blur"?`,
		"#\nbackground.strength = 'strongst'":          `line 2: background.strength cannot be "strongst"; did you mean "strongest"?`,
		"[background]\nstrength = 50":                  "line 2: background.strength cannot be 50; it takes a number from 0 to 1",
		"[background]\nstrength = nan":                 "cannot be NaN",
		"[background]\ncolor = 'gren'":                 `did you mean "green"?`,
		"[background]\ncolor = 123456":                 `it takes "#rrggbb"`,
		"[background]\nfile = [1]":                     "cannot be a list; it takes a path",
		"[background]\nfile = 'ftp://me:secret@x/a'":   `cannot be "ftp://x/a"`,
		"[background]\n\nmode = 'video'":               `line 3: background.mode is "video", so background.file must name a file`,
		"[output]\nwidth = 1281":                       "it takes an even number from 48 to 4096",
		"[output]\nfps = 29.5":                         "it takes a whole number",
		"[output]\ndevice = 'out.mp4'":                 "a .y4m file",
		"[microphone]\ngain_db = 41":                   "line 2: microphone.gain_db cannot be 41; it takes decibels, from -40 to 40",
		"[microphone]\ngain_db = nan":                  "cannot be NaN",
		"[microphone]\ndelay_ms = -1":                  "from 0 to 1000",
		"[microphone]\nmute = true":                    `did you mean "microphone.muted"?`,
		"camera.source = 'phone:'":                     "a device's name or id",
		"microphone.source = 'phone:grid'":             "the grid has no sound",
		"phone.address = '10.0.0.5:8227'":              "without a port",
		"phone.host = 'https://laptop'":                "without https://",
		"phone.port = 65536":                           "from 0 to 65535",
		"[camera]\nrotate = 45":                        "it takes 0, 90, 180 or 270",
		"[camera]\nenabled = 'flase'":                  `did you mean "false"?`,
		"background.file = 'builtin:beach'":            "the built-in backgrounds are builtin:office, ",
		"\nprofile = 'wrok'\n[profiles.work]":          `line 2: there is no profile "wrok"; there are "work"`,
		"[profiles.idle]\nbackground.mode = 'blurr'":   `line 2: background.mode cannot be "blurr"`,
		"[profiles.'a.b'.camera]\n\nfps = 1":           `line 3: unknown key "camera.fps"`,
		"[profiles.a]\nprofile = 'a'":                  "line 2: a profile cannot choose a profile",
		"background.mode = 'ｃｏｌｏｒ'":                    `"ｃｏｌｏｒ"; it takes`,
		"[profiles.'']":                                "a profile cannot be named",
		"[profiles]\nwork = 1":                         "line 2: write the profile \"work\" as a section",
		"[[profiles]]":                                 "line 1: write each profile as a section",
		"[camera]\nmirror = flase":                     "line 2: mirror cannot be flase; did you mean false?",
		"[camera]\nmirror = yes":                       "line 2: mirror cannot be yes; it takes true or false",
		"[output]\nwidth = wide":                       "line 2: width cannot be wide; it takes an even number",
		"[background]\nmode = \"blur\nstrength = 1":    `line 2: a closing quote (") is missing`,
		"[background]\nmode = 'blur":                   `line 2: a closing quote (') is missing`,
		"[background]\nmode = \"\"\"blur\n":            "three quotes and never ends",
		"[camera]\nmirror =\n":                         "line 2: the value after = is missing",
		"[background]\nmode = 'blurred'":               `did you mean "blur"?`,
		"[camera]\nzebra = 1":                          `unknown key "camera.zebra"; [camera] takes source, enabled`,
		"[camera]\nfingerprint = 'abc'":                "64 hexadecimal digits",
		"[profile.work]":                               "did you mean [profiles]?",
		"camera = 'C920'":                              "line 1: camera is a section",
		"\nversion = 2\nnovelty = 1":                   "line 2: this program reads version 1 of the settings, not 2",
		"[background]\nmode = blur":                    "put text in quotes",
		"[background]\ncolor = #00ff00":                "put text in quotes",
		"[background]\nmode = “blur”":                  "straight quotes",
		"[background]\nfile = \"C:\\Users\"":           "single quotes",
		"[background]\nmode = 'off'\nmode = 'blur'":    "line 3: key mode is already defined",
		"[camera]\n# caf\xe9":                          "line 2: this line is not UTF-8",
		"[output]\nwidth = 1\n[camera]\nrotate = true": "\n/settings/config.toml: line 4: camera.rotate",
	} {
		if err := parse(text).Err(); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: %v", text, err)
		}
	}
}

func TestOneSlipInAKeyIsCorrected(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		key := rapid.SampledFrom(schema).Draw(t, "setting").key
		at := rapid.IntRange(0, len(key)-1).Draw(t, "place")
		if slip := key[:at] + "q" + key[at:]; nearestKey(slip) != key {
			t.Errorf("%s gave %s", slip, nearestKey(slip))
		}
	})
}

func TestOnlyWhatIsCloseInSpellingOrMeaningIsSuggested(t *testing.T) {
	for typed, want := range map[string]string{
		"brb": KeyCardText, "background.blur": "background.strength", "blur": "background.strength", "background.image": keyFile, "mic.mute": KeyMuted,
		"microphone.gain": "microphone.gain_db", "microphone.volume": "microphone.gain_db", "output.frame-rate": "output.fps", "camera.rotation": "camera.rotate",
		"background.enabled": KeyMode, "bakcground.mdoe": KeyMode, "background_mode": KeyMode, "output.mirror": "camera.mirror", "mirror": "camera.mirror",
		"foo": "", "x": "", "camera.foo": "", "output.enabled": "", "zebra.stripes": "", "output.name": KeyOutput, "": "",
	} {
		if got := nearestKey(typed); got != want {
			t.Errorf("%q gives %q, and not %q", typed, got, want)
		}
	}
	for key := range otherWords {
		if _, known := find(key); !known {
			t.Error("there is no setting", key)
		}
	}
}

func TestTextFromTheCommandLineKeepsWhatItIsMeantTo(t *testing.T) {
	for text, want := range map[string]string{`"Back soon"`: "Back soon", `[1]`: "[1]", `["a"]`: `["a"]`, `'"Back"'`: `"Back"`, `"Back" soon`: `"Back" soon`} {
		if got, err := FromCommandLine(KeyCardText, text); got != want {
			t.Errorf("%s gives %v, %v", text, got, err)
		} else if got, err := (Loader{}).Verbatim(KeyCardText, text); got != text {
			t.Errorf("%s, as it is, gives %v, %v", text, got, err)
		}
	}
	if got, err := FromCommandLine(KeyHide, `["a", "b"]`); ForCommandLine(got) != Literal([]any{"a", "b"}) {
		t.Error(got, err)
	}
}

func TestAFileThatCannotBeShownIsRefusedWhenItIsChosen(t *testing.T) {
	t.Setenv("VIRTUALCAM_PICTURE_LIBRARIES", t.TempDir())
	l, notes := Loader{Checks: RealChecks}, WriteFile(t, t.TempDir()+"/notes.mp4", "words")
	for _, key := range []string{keyFile, keyAwayFile, KeySource} {
		for path, says := range map[string]string{Sample("chart.heic"): "HEIC, which needs libheif; install", notes: "not a picture or video"} {
			if _, err := l.FromCommandLine(key, path); err == nil || !strings.Contains(err.Error(), says) {
				t.Errorf("%s: %v", key, err)
			}
		}
	}
	if _, err := l.FromCommandLine(keyFile, Literal([]any{notes, Sample("browser.webm")})); err != nil {
		t.Error("a list with one good file is refused:", err)
	}
}

func TestOverridesWinAndAreRelativeToTheWorkingFolder(t *testing.T) {
	t.Chdir(t.TempDir())
	r := parse("[background]\nmode = 'off'\nstrength = 1",
		Override{"--set", "background.mode", "VIDEO"}, Override{"--set", "background.file", `["a.mp4", "/b.gif"]`},
		Override{"--set", "background.strength", "0.25"}, Override{"--input", "camera.source", "[1] clip.mjpeg"})
	b := r.Settings.Background
	if r.Err() != nil || b.Mode != "video" || b.Strength != 0.25 || !reflect.DeepEqual(b.Files, []string{Must(filepath.Abs("a.mp4")), "/b.gif"}) ||
		r.Settings.Camera.Source != Must(filepath.Abs("[1] clip.mjpeg")) {
		t.Errorf("%+v, %v", r.Settings, r.Err())
	}
}

func TestPathsAreFoundBesideALinkOrItsTarget(t *testing.T) {
	dir := t.TempDir()
	target := WriteFile(t, dir+"/dotfiles/cam.toml", "background.file = ['there.png', 'both.png', 'nowhere.png']")
	want := []string{WriteFile(t, dir+"/dotfiles/there.png", ""), WriteFile(t, dir+"/both.png", ""), dir + "/nowhere.png"}
	WriteFile(t, dir+"/dotfiles/both.png", "")
	_ = os.Symlink(target, dir+"/config.toml")
	if got := (Loader{Path: dir + "/config.toml"}).Load().Settings.Background.Files; !reflect.DeepEqual(got, want) {
		t.Error(got)
	}
}

func TestFilesThatCannotBeRead(t *testing.T) {
	dir := t.TempDir()
	_ = os.Symlink("gone", dir+"/dangling")
	if err := (Loader{Path: dir + "/absent"}).Load().Err(); err != nil {
		t.Errorf("the usual file need not exist: %v", err)
	}
	for path, want := range map[string]string{dir + "/absent": "no such file", dir + "/dangling": "link to gone", dir: "folder", "/dev/zero": "limit"} {
		if err := (Loader{Path: path, Required: path == dir+"/absent"}).Load().Err(); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: %v", path, err)
		}
	}
}

func TestTheManualHasEverySetting(t *testing.T) {
	const head = "| key | default | takes | meaning |\n| --- | --- | --- | --- |\n"
	table := head
	for _, s := range schema {
		meaning := "**" + s.label + ".** " + s.doc
		if needs := s.form.Needs(); needs != "" {
			meaning += " Applies while " + needs + "."
		}
		table += fmt.Sprintf("| `%s` | `%s` | %s | %s |\n", s.key, Literal(s.initial), s.allowed, meaning)
	}
	path := Checkout("docs/reference/configuration.md")
	manual := string(Must(os.ReadFile(path)))
	before, rest, _ := strings.Cut(manual, head)
	_, after, _ := strings.Cut(rest, "\n## ")
	if want := before + table + "\n## " + after; *update {
		WriteFile(t, path, want)
	} else if manual != want {
		t.Error("docs/reference/configuration.md is out of date; run: go test ./internal/config -update")
	}
}

func FuzzParse(f *testing.F) {
	f.Add(Loader{}.Template())
	f.Add(string(Must(os.ReadFile("testdata/version1.toml"))))
	f.Add("\xff\xfea\x00=\x00{\x00b\x00=\x001\x00}\x00")
	f.Fuzz(func(t *testing.T, text string) {
		r := parse(text)
		if o := r.Settings.Output; o.Width%2 != 0 || o.Height < 32 || o.FPS < 5 || !(r.Settings.Background.Strength <= 1) {
			t.Errorf("%+v", r.Settings)
		}
		for _, p := range r.Problems {
			if p.Message == "" || p.Line > len(text)+1 {
				t.Errorf("%+v", p)
			}
		}
	})
}
