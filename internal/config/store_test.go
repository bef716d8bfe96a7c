package config

import (
	"errors"
	"fmt"
	"os"
	"reflect"
	"slices"
	"strings"
	"sync"
	"testing"

	"golang.org/x/text/encoding/unicode"

	. "github.com/virtualcam/virtualcam/internal/test/testrig"
)

type values = map[string]any

func set(v values) func(*Draft) error { return func(d *Draft) error { return d.Set(v) } }

func storeOf(t *testing.T, text string, overrides ...Override) *Store {
	return NewStore(Loader{Path: WriteFile(t, t.TempDir()+"/config.toml", text), Overrides: overrides, Checks: RealChecks})
}

func contentOf(s *Store) string { return string(Must(os.ReadFile(s.Path()))) }

func TestAChangeTouchesOnlyItsValue(t *testing.T) {
	for _, c := range []struct {
		before, key string
		value       any
		after       string
	}{
		{"# mine\n[background]\n  mode   =  'blur'  # why\n", "background.mode", "OFF", "# mine\n[background]\n  mode   =  \"off\"  # why\n"},
		{"[camera]\nmirror = TRUE # a\n[output]", "camera.rotate", "90", "[camera]\nmirror = TRUE # a\nrotate = 90\n[output]"},
		{"[camera] # a\n\n# b\n[output]", "camera.mirror", "yes", "[camera] # a\nmirror = true\n\n# b\n[output]"},
		{"version = 1", "camera.mirror", true, "version = 1\n\n[camera]\nmirror = true\n"},
		{"camera.rotate = 90\n[output]\n", "camera.mirror", true, "camera.rotate = 90\ncamera.mirror = true\n[output]\n"},
		{"camera = {rotate = 90} # a", "camera.mirror", true, "camera = {rotate = 90, mirror = true} # a"},
		{"camera = {}", "camera.mirror", true, "camera = {mirror = true}"},
		{"'camera.mirror' = false", "camera.mirror", true, "'camera.mirror' = true"},
		{"[background]\r\nfile = [ # a\r\n 'x', # b\r\n] # c\r\n", "background.file", []any{"builtin:DUSK"}, "[background]\r\n# a\r\n# b\r\nfile = \"builtin:dusk\" # c\r\n"},
		{"[background]\rmode = 'off'\r", "background.strength", "Weak", "[background]\rmode = 'off'\rstrength = \"weak\"\r"},
		{"[background]\ncolor = '''\nred'''\n", "background.color", "#ABC", "[background]\ncolor = \"#aabbcc\"\n"},
		{"[camera]\nsource = 'a'\n", "camera.source", "<b>\"x\"\n\\ 'é'", "[camera]\nsource = \"<b>\\\"x\\\"\\u000A\\\\ 'é'\"\n"},
		{"[[webhook]]\nurl = 'http://x'\n", "output.fps", 25.0, "[[webhook]]\nurl = 'http://x'\n\n[output]\nfps = 25\n"},
		{"[profiles.Work]\n", "profile", "work", "profile = \"Work\"\n[profiles.Work]\n"},
		{"[output]\nfps = 1000\n", "output.fps", 25, "[output]\nfps = 25\n"},
	} {
		s := storeOf(t, c.before)
		if err := s.Change(t.Context(), set(values{c.key: c.value})); err != nil || contentOf(s) != c.after {
			t.Errorf("%q became %q: %v", c.before, contentOf(s), err)
		}
	}
}

func TestAChangeKeepsEncodingLinkAndMode(t *testing.T) {
	for _, order := range []unicode.Endianness{unicode.LittleEndian, unicode.BigEndian} {
		for _, form := range []func(string) (string, error){
			unicode.UTF8BOM.NewEncoder().String,
			unicode.UTF16(order, unicode.UseBOM).NewEncoder().String, unicode.UTF16(order, unicode.IgnoreBOM).NewEncoder().String,
		} {
			dir := t.TempDir()
			target := WriteFile(t, dir+"/dotfiles/cam.toml", Must(form("# café\r\noutput.fps = 10\r\n")))
			must(t, errors.Join(os.Chmod(target, 0o640), os.Symlink("dotfiles/cam.toml", dir+"/one"), os.Symlink("one", dir+"/config.toml")))
			s := NewStore(Loader{Path: dir + "/config.toml"})
			must(t, s.Change(t.Context(), set(values{"output.fps": 20})))
			if got := string(Must(os.ReadFile(target))); got != Must(form("# café\r\noutput.fps = 20\r\n")) || Must(os.Stat(target)).Mode() != 0o640 ||
				Must(os.Readlink(s.Path())) != "one" || len(Must(os.ReadDir(dir+"/dotfiles"))) != 1 {
				t.Errorf("%q", got)
			}
		}
	}
}

func TestTheFirstChangeWritesTheTemplate(t *testing.T) {
	s := NewStore(Loader{Path: t.TempDir() + "/new/config.toml"})
	must(t, s.Change(t.Context(), set(values{"output.fps": 20})))
	if contentOf(s) != strings.Replace(Loader{}.Template(), "fps = 30", "fps = 20", 1) || Must(os.Stat(s.Path())).Mode() != 0o600 {
		t.Error(contentOf(s))
	}
}

func TestARefusedChangeWritesNothing(t *testing.T) {
	for _, c := range []struct {
		text    string
		change  values
		refusal bool
		says    string
	}{
		{"version = 1", values{"output.fps": 20, "output.width": 3}, true, "an even number"},
		{"version = 1", values{"output.fsp": 20}, true, `did you mean "output.fps"`},
		{"version = 1", values{"camera.mirror": nil}, true, "cannot be null"},
		{"version = 1", values{"camera.source": "rtsp://me:***@cam/"}, true, "type the password again"},
		{"version = 1", values{"background.mode": "image"}, true, "must name a file"},
		{"version = 1", values{"background.file": "absent.png"}, true, "there is no file"},
		{"background.file = 'absent.png'", values{"background.mode": "image"}, true, "there is no file"},
		{"version = 1", values{"camera.source": "a\xffb"}, true, "UTF-8"},
		{"version = 1", values{"profile": "work"}, true, "no profile"},
		{"version = 2", values{"output.fps": 20}, false, "reads version 1"},
		{"[camera", values{"output.fps": 20}, false, "line 1"},
		{"\ncamera.mirorr = true", values{"output.fps": 20}, false, "line 2: unknown key"},
		{"\xff\xfe#\x00\x00\xd8", values{"output.fps": 20}, false, "damaged"},
		{strings.Repeat("#", maxFile), values{"output.fps": 20}, false, "limit"},
	} {
		s := storeOf(t, c.text)
		err := s.Change(t.Context(), set(c.change))
		if err == nil || !strings.Contains(err.Error(), c.says) || errors.As(err, new(Refusal)) != c.refusal || contentOf(s) != c.text {
			t.Errorf("%v: %v", c.change, err)
		}
	}
}

func TestFilesThatAreNotToBeWritten(t *testing.T) {
	readOnly, emptied := storeOf(t, "version = 1"), storeOf(t, "camera.enabled = false")
	emptied.Load()
	dangling := t.TempDir() + "/config.toml"
	must(t, errors.Join(os.Chmod(readOnly.Path(), 0o444), os.Remove(emptied.Path()), os.Symlink("gone", dangling)))
	for s, says := range map[*Store]string{
		readOnly: "read-only", emptied: "gone or empty", NewStore(Loader{Path: dangling}): "link to gone", NewStore(Loader{Path: NamedPipe(t)}): "not a regular file",
	} {
		if err := s.Change(t.Context(), set(values{"output.fps": 20})); err == nil || !strings.Contains(err.Error(), says) {
			t.Errorf("%s: %v", says, err)
		}
	}
}

func TestASaveInTheMiddleOfAChangeIsKept(t *testing.T) {
	const theirs = "# theirs\ncamera.mirror = true\n"
	for name, save := range map[string]func(path string){
		"in place": func(path string) { WriteFile(t, path, theirs) },
		"renamed":  func(path string) { must(t, os.Rename(WriteFile(t, path+"~", theirs), path)) },
	} {
		s := storeOf(t, "version = 1\n")
		once := sync.OnceFunc(func() { save(s.Path()) })
		must(t, s.Change(t.Context(), func(d *Draft) error {
			once()
			return d.Set(values{"camera.rotate": 90})
		}))
		if contentOf(s) != theirs+"camera.rotate = 90\n" {
			t.Errorf("%s: %q", name, contentOf(s))
		}
	}
}

func TestManyWritersLoseNothing(t *testing.T) {
	const rounds = 40
	path := WriteFile(t, t.TempDir()+"/config.toml", "output = {width = 100, height = 100}\n")
	var writers sync.WaitGroup
	progress := make(chan struct{}, 2*rounds)
	for _, key := range []string{"output.width", "output.height"} {
		writers.Go(func() {
			for range rounds {
				progress <- struct{}{}
				if err := NewStore(Loader{Path: path}).Change(t.Context(), func(d *Draft) error {
					return d.Set(values{key: d.Settings().Values()[key].(float64) + 2})
				}); err != nil {
					t.Error(err)
				}
			}
		})
	}
	for i := range 2 * rounds {
		<-progress
		file := Must(os.OpenFile(path, os.O_WRONLY|os.O_APPEND, 0))
		Must(fmt.Fprintln(file, "# by hand", i))
		file.Close()
	}
	writers.Wait()
	o, text := Loader{Path: path}.Load().Settings.Output, string(Must(os.ReadFile(path)))
	if o.Width != 100+2*rounds || o.Height != 100+2*rounds || strings.Count(text, "# by hand") != 2*rounds {
		t.Error(text)
	}
}

const withProfiles = `[background]
mode = "color"

[profiles.Work] # office
background.mode = "blur" # always
camera = {mirror = true}

[profiles."at home".background]
mode = "off"
`

func TestProfilesLieBetweenTheFileAndTheFlags(t *testing.T) {
	r := parse("profile = 'at home'\n"+withProfiles, Override{"--set", "profile", "WORK"}, Override{"--set", "camera.mirror", "false"})
	if s := r.Settings; r.Err() != nil || s.Profile != "Work" || s.Background.Mode != "blur" || s.Camera.Mirror {
		t.Errorf("%+v, %v", s, r.Err())
	}
	if p := r.Profiles; len(p) != 2 || p[1].Name != "at home" || !reflect.DeepEqual(p[0].Values, values{"background.mode": "blur", "camera.mirror": true}) {
		t.Errorf("%+v", p)
	}
}

func TestChangesGoWhereTheyTakeEffect(t *testing.T) {
	s := storeOf(t, withProfiles, Override{"--set", "background.mode", "off"}, Override{"--set", "output.fps", "10"}, Override{"--input", "camera.source", "demo"})
	must(t, s.Change(t.Context(), set(values{"profile": "work"})))
	if mode := s.Load().Settings.Background.Mode; mode != "blur" {
		t.Errorf("the flag kept the mode at %s", mode)
	}
	must(t, s.Change(t.Context(), set(values{"camera.mirror": false, "background.strength": 1, "output.fps": 20})))
	want := "profile = \"Work\"\n" + strings.NewReplacer("true", "false", "\"color\"\n", "\"color\"\nstrength = 1\n").Replace(withProfiles) + "\n[output]\nfps = 20\n"
	if r := s.Load(); contentOf(s) != want || r.Settings.Output.FPS != 20 || !slices.Equal(r.Overridden, []string{"camera.source"}) {
		t.Errorf("%v\n%s", r.Overridden, contentOf(s))
	}
	must(t, s.Change(t.Context(), set(values{"profile": "none"})))
	if mode := s.Load().Settings.Background.Mode; mode != "color" {
		t.Errorf("with no profile the mode is %s", mode)
	}
}

func TestAChangeMustNotLeanOnAFlag(t *testing.T) {
	s := storeOf(t, "version = 1", Override{"--set", "background.file", "builtin:dusk"})
	if err := s.Change(t.Context(), set(values{"background.mode": "image"})); err == nil || !strings.Contains(err.Error(), "not only in a flag") {
		t.Error(err)
	}
}

func TestSavingAndDeletingProfiles(t *testing.T) {
	const name = `<i>"a.b"`
	s := storeOf(t, "profile = 'work'\n"+withProfiles)
	original, settings := contentOf(s), s.Load().Settings
	must(t, s.Change(t.Context(), func(d *Draft) error { return errors.Join(d.SaveProfile(name, false), d.Set(values{"profile": name})) }))
	settings.Profile = name
	if !reflect.DeepEqual(s.Load().Settings, settings) {
		t.Error(contentOf(s))
	}
	must(t, s.Change(t.Context(), func(d *Draft) error { return d.DeleteProfile(name) }))
	if contentOf(s) != strings.Replace(original, "'work'", `""`, 1) {
		t.Error(contentOf(s))
	}
	must(t, s.Change(t.Context(), func(d *Draft) error { return d.DeleteProfile("work") }))
	if !strings.Contains(contentOf(s), "\"color\"\n\n# office\n# always\n\n[profiles.\"at home\"") {
		t.Error(contentOf(s))
	}
}

func TestDeletingAProfileKeepsTheZoomThatHidesARoom(t *testing.T) {
	s := NewStore(Loader{Path: WriteFile(t, t.TempDir()+"/config.toml", "profile = 'close'\nbackground.mode = 'off'\n[profiles.close]\ncamera = {zoom = 2, pan = -1, warmth = 1}\n")})
	must(t, s.Change(t.Context(), func(d *Draft) error { return d.DeleteProfile("close") }))
	if c := s.Load().Settings.Camera; c.Zoom != 2 || c.Pan != -1 || c.Warmth != 0 {
		t.Error(contentOf(s))
	}
}

func TestAProfileKeepsTheLookTheNameTagAndTheControls(t *testing.T) {
	const look = "camera = {zoom = 2, face_light = 0.5, controls = ['a/gain=3']}\nname_tag.name = 'Name'\nbackground.soften = 0.25\n"
	s := NewStore(Loader{Path: WriteFile(t, t.TempDir()+"/config.toml", look)})
	must(t, s.Change(t.Context(), func(d *Draft) error { return d.SaveProfile("work", false) }))
	if got, want := s.Load().Profiles[0].alone, parse(look).Settings; !reflect.DeepEqual(got, want) {
		t.Error(contentOf(s))
	}
}

func TestToggled(t *testing.T) {
	off := parse("background = {mode = 'off', file = 'builtin:dusk'}").Settings
	presenting := parse("background = {mode = 'screen', file = 'builtin:dusk'}").Settings
	for _, c := range []struct {
		key, before string
		now         Settings
		want        any
	}{
		{"camera.enabled", "", off, false}, {"self_view.grid", "", off, "off"}, {"output.grid", "", off, "thirds"}, {"output.grid", "safe", off, "safe"},
		{"background.mode", "image", off, "image"}, {"background.mode", "off", off, "blur"},
		{"background.mode", "image", parse("background.mode = 'off'").Settings, "blur"}, {"output.fit", "", off, nil},
		{"background.mode", "image", presenting, "image"}, {"background.mode", "off", presenting, "off"}, {"background.mode", "", presenting, "blur"},
		{"background.mode", "screen", presenting, "blur"}, {"background.mode", "video", parse("background.mode = 'screen'").Settings, "blur"},
	} {
		if got, err := Toggled(c.key, c.now, Earlier{map[string]string{c.key: c.before}, c.before}); got != c.want || (err != nil) != (c.want == nil) {
			t.Errorf("%s after %q: %v, %v", c.key, c.before, got, err)
		}
	}
}
