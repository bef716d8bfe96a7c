package config

import (
	"errors"
	"fmt"
	"os"
	"reflect"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"pgregory.net/rapid"

	. "github.com/virtualcam/virtualcam/internal/test/testrig"
)

// remembering returns a store that has read a text in an earlier run.
func remembering(t *testing.T, text string) *Store {
	loader := storeOf(t, text).Loader()
	loader.StateFolder = t.TempDir()
	loader.keepLastGood(revision{data: []byte(text), info: Must(os.Stat(loader.Path))})
	return NewStore(loader)
}

func TestAFileThatIsCutOffAnywhereChoosesNothing(t *testing.T) {
	const whole = "camera.enabled = false # off\n[microphone]\nmuted = true\n\n[history]\nkeep_days = 1000\n"
	s := remembering(t, whole)
	for length := range len(whole) - 1 {
		WriteFile(t, s.Path(), whole[:length])
		if r := NewStore(s.Loader()).Load(); r.Err() == nil && (!r.Partial || r.Position(Switches[MicrophoneSwitch]) == SaidOn) {
			t.Errorf("%q is taken for a whole file", whole[:length])
		}
	}
	WriteFile(t, s.Path(), strings.Replace(whole, "muted = true\n", "", 1))
	if r := s.Load(); r.Partial || r.Position(Switches[MicrophoneSwitch]) != SaidOn || r.Position(Switches[CameraSwitch]) != SaidOff {
		t.Errorf("a line that was deleted: %v, %v", r.Partial, r.deleted)
	}
}

// The watcher asks more than once. Two answers that differed would make it report a finished save as a mistake.
func TestARevisionIsJudgedAsOfWhenItWasRead(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		s := remembering(t, "camera.mirror = true\ncamera.enabled = false\n")
		WriteFile(t, s.Path(), "camera.mirror = true\n")
		must(t, os.Chtimes(s.Path(), time.Now(), time.Now()))
		early := Must(s.read())
		time.Sleep(writerPause)
		late := Must(s.read())
		if !s.unfinished(early) || s.unfinished(late) {
			t.Errorf("unfinished when read at once: %v; when read after the pause: %v", s.unfinished(early), s.unfinished(late))
		}
	})
}

// Three sections can each have the switch. This tries them in every order, with every value, cut after every line.
func TestNoCutLetsAnotherLineSwitchOn(t *testing.T) {
	s, camera := remembering(t, ""), Switches[CameraSwitch]
	s.memory()
	var try func(whole string, sections []string)
	try = func(whole string, sections []string) {
		for i, section := range sections {
			for _, line := range []string{"enabled = true\n", "enabled = false\n", "mirror = true\n"} {
				try(whole+section+line, slices.Delete(slices.Clone(sections), i, i+1))
			}
		}
		if s.Loader().parse([]byte(whole), nil).Position(camera) != SaidOff {
			return
		}
		s.accept(revision{data: []byte(whole)})
		text := ""
		for line := range strings.Lines(whole) {
			if r := s.parse(s.Loader(), revision{data: []byte(text)}, nil); r.Err() == nil && r.Position(camera) == SaidOn && !r.MayHaveLost(camera) {
				t.Fatalf("%q, cut to %q, switches the camera on", whole, text)
			}
			text += line
		}
	}
	try("profile = 'a'\n", []string{"[camera]\n", "[profiles.a]\ncamera.", "[unsaved]\nprofile = 'a'\ncamera."})
}

func FuzzAnyTwoRevisionsCanBeCompared(f *testing.F) {
	f.Add([]byte("a = 1\n[b]\nc = {d = 2}"), []byte("a = 1\n[b"))
	f.Fuzz(func(t *testing.T, good, now []byte) {
		text, _ := decode(good)
		if _, problem := parseDocument(text); problem == nil {
			revision{data: now}.shortfall(revision{data: good})
			if (revision{data: good}).shortfall(revision{data: good}) != noShortfall {
				t.Error("it is a part of itself")
			}
		}
	})
}

func TestTheStoredFormsOfVersion1Open(t *testing.T) {
	s := remembering(t, "profile = 'Work'\n"+withProfiles+"\n[unsaved]\nprofile = \"Work\"\ncamera.mirror = false\n")
	loader := s.Loader()
	WriteFile(t, loader.StateFolder+"/profile-undo.json", strings.Replace(string(Must(os.ReadFile("testdata/profile-undo-version1.json"))), "@", s.Path(), 1))
	if r := s.Load(); r.Settings.Camera.Mirror || fmt.Sprint(r.Changed) != "[camera.mirror background.mode]" {
		t.Error(r.Changed, r.Err())
	}
	must(t, s.Change(t.Context(), (*Draft).Revert))
	if want := "profile = 'Work'\n" + strings.Replace(withProfiles, `"blur"`, `"color"`, 1); contentOf(s) != want {
		t.Error(contentOf(s))
	}
	WriteFile(t, loader.StateFolder+"/last-good-config.toml", fmt.Sprintf("# Virtual Cam's copy, version 1, of the last good settings in %q\nversion = 1\n", s.Path()))
	if text := loader.readLastGood(); string(text) != "version = 1\n" {
		t.Errorf("%q", text)
	}
}

func TestDeletingAllThatTheFileHasLeavesAGoodFile(t *testing.T) {
	s := remembering(t, "[profiles.a]\n")
	must(t, s.Change(t.Context(), func(d *Draft) error { return d.DeleteProfile("a") }))
	must(t, s.Load().Err())
}

func TestOnlyAnOrderSwitchesOnAndOnlySavingAltersAProfile(t *testing.T) {
	const text = "[profiles.a]\nmicrophone.muted = false\ncamera.enabled = true\nbackground.strength = 0.1\n[profiles.b]\nmicrophone.muted = true\n[profiles.c]\n"
	rapid.Check(t, func(r *rapid.T) {
		s := remembering(t, text)
		for range 8 {
			before := s.Load()
			name := rapid.SampledFrom([]string{"a", "b", "c"}).Draw(r, "name")
			unsaved, key := rapid.Bool().Draw(r, "unsaved"), rapid.SampledFrom([]string{KeyCamera, KeyMuted, "background.strength"}).Draw(r, "key")
			value, ordered := rapid.SampledFrom([]any{0, 1}).Draw(r, "value"), ""
			edit, mayAlter := func(*Draft) error { return nil }, true
			switch rapid.IntRange(0, 6).Draw(r, "step") {
			case 0, 1:
				edit, mayAlter, ordered = set(values{key: value}), !unsaved, key
			case 2:
				edit, mayAlter = set(values{"profile": rapid.SampledFrom([]string{name, ""}).Draw(r, "chosen")}), false
			case 3:
				edit = (*Draft).Revert
			case 4:
				edit = func(d *Draft) error { return d.SaveProfile(name, unsaved) }
			case 5:
				edit = func(d *Draft) error { return d.DeleteProfile(name) }
			}
			err := s.Change(t.Context(), func(d *Draft) error {
				d.Unsaved = unsaved
				return edit(d)
			})
			after := s.Load()
			if after.Err() != nil || err != nil && !errors.As(err, new(Refusal)) {
				r.Fatal(err, after.Err(), contentOf(s))
			}
			for _, each := range Switches {
				if each.Key != ordered && each.IsOff(before.Settings) && !each.IsOff(after.Settings) {
					r.Fatalf("%s is switched on:\n%s", each.Key, contentOf(s))
				}
			}
			if ordered != "" && !after.Settings.has(key, value, place{}) {
				r.Fatalf("%s is not %v:\n%s", key, value, contentOf(s))
			}
			for i := 0; !mayAlter && i < len(before.Profiles); i++ {
				if !reflect.DeepEqual(before.Profiles[i].Values, after.Profiles[i].Values) {
					r.Fatalf("a profile is altered:\n%s", contentOf(s))
				}
			}
		}
	})
}

func TestUnsavedChangesFindTheirProfileHoweverItIsSpelt(t *testing.T) {
	for _, owner := range []string{"Büro", "büro", "Bu\u0308ro", "Home", "Gone", ""} {
		s := remembering(t, "profile = 'Büro'\n[profiles.'Bu\u0308ro']\ncamera.mirror = false\n[profiles.Home]\n[unsaved]\nprofile = '"+owner+"'\ncamera.mirror = true\n")
		if r := s.Load(); r.Err() != nil || r.Settings.Camera.Mirror != strings.HasSuffix(owner, "ro") {
			t.Errorf("with changes for %q, the mirror is %v: %v", owner, r.Settings.Camera.Mirror, r.Err())
		}
	}
}
