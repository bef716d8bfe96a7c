package main

import (
	"archive/zip"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"

	"github.com/chromedp/cdproto/browser"
	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"
	"github.com/godbus/dbus/v5"
	"golang.org/x/sys/unix"

	"github.com/virtualcam/virtualcam/frame"
	"github.com/virtualcam/virtualcam/internal/api"
	"github.com/virtualcam/virtualcam/internal/audio/soundserver/soundtest"
	"github.com/virtualcam/virtualcam/internal/media/picture"
	"github.com/virtualcam/virtualcam/internal/sys/portal"
	. "github.com/virtualcam/virtualcam/internal/test/testrig"
)

func readPicture(path string) *frame.Frame { return Must(picture.Decode(Must(os.ReadFile(path)))) }

// encodedBlur allows for H.264 or JPEG.
func encodedBlur(f *frame.Frame) bool {
	return Detail(Part(f, Wall)) < 2 && like(Part(scene, Face))(Part(f, Face))
}

func (u *user) library(kind string) []api.LibraryItem {
	return slices.DeleteFunc(decoded[api.Library]([]byte(u.run("library", "--json"))).Items, func(item api.LibraryItem) bool { return item.Kind != kind })
}

func TestARecordingHasTheEffectAndTheVoiceAndMakesALoop(t *testing.T) {
	s := newStudio(t, soundtest.PulseAudio)
	r := s.daemon(untouched + "enabled = false\n")
	r.await("the microphone is known", func(s api.State) bool { return s.Microphone.Source != "" })
	loop := s.run("record", "--countdown", "1", "--for", "2s", "--loop")
	s.log.Await(t, "Recording in 1")
	path := strings.Replace(loop, " (loop)", "", 1)
	frames, sound := ReadBack(t, path, small), ReadSound(t, path)
	if len(frames) < 20 || len(frames) > 33 || slices.ContainsFunc(frames, func(f *frame.Frame) bool { return !encodedBlur(f) }) {
		t.Errorf("%d frames, or one that is not the person before a blur", len(frames))
	}
	if Loudness(sound) < Loudness(hiss)-6 || Must(os.Stat(path)).Mode() != 0o600 || Must(os.Stat(loop)).Mode() != 0o600 {
		t.Errorf("the sound is at %.0f dB, and the mode %v", Loudness(sound), Must(os.Stat(path)).Mode())
	}
	r.awaitSummary("Idle: nothing is watching")
	s.recordings(0)

	s.run("record", "--countdown", "0", "--no-sound")
	r.awaitSummary("Live: your recording is watching")
	s.recordings(0)
	s.fails("already running", "record")
	if silent := s.run("stop"); len(ReadBack(t, silent, small)) == 0 || strings.Contains(string(Must(os.ReadFile(silent))), "mp4a") || len(s.library(api.KindRecording)) != 3 {
		t.Error(s.run("library"))
	}
}

func TestAFileWithALatin1NameIsListedWithAPathThatWorks(t *testing.T) {
	u := newUser(t)
	r := u.daemon("", "--input", "demo")
	folder := filepath.Join(filepath.Dir(filepath.Dir(u.run("snapshot"))), "files")
	raw := WriteFile(t, folder+"/caf\xe9.png", Must(os.ReadFile(Sample("chart.png"))))
	listed := u.library(api.KindFile)[0]
	if listed.Name != "café.png" || !strings.Contains(u.run("library"), listed.File) {
		t.Fatalf("%+v", listed)
	}
	for _, path := range []string{listed.File, raw} {
		u.run("play", path)
		u.run("set", "background.mode", "image", "background.file", path)
		r.await("both show it", func(s api.State) bool {
			return s.Air.File == listed.File && len(s.Recent) == 1 && s.Recent[0].File == listed.File && len(s.Troubles) == 0
		})
		if got := u.run("get", "background.file"); got != listed.File {
			t.Errorf("the setting is %q", got)
		}
		u.run("stop")
	}

	added := WriteFile(t, filepath.Join(folder, "../../backgrounds/gr\xfcn.png"), Must(os.ReadFile(raw)))
	gallery := decoded[api.Backgrounds](ask(r.request("GET", "/backgrounds", "")).body).Backgrounds
	route := "/backgrounds/" + gallery[slices.IndexFunc(gallery, func(b api.Background) bool { return b.Name == "grün.png" })].ID
	if shown, deleted := ask(r.request("GET", route+"/thumbnail", "")), ask(r.request("DELETE", route, "")); shown.code != 200 || deleted.code != 200 {
		t.Errorf("%s: %s; %s", added, shown.body, deleted.body)
	}
}

func TestARecordingThatIsCutOffPlaysUpToThere(t *testing.T) {
	for name, cut := range map[string]func(r *running, encoder int, path string){
		"the daemon is killed": func(r *running, _ int, _ string) { r.crash() },
		"both are killed": func(r *running, encoder int, _ string) {
			_ = syscall.Kill(encoder, syscall.SIGKILL)
			r.crash()
		},
		"the file cannot grow": func(r *running, encoder int, path string) {
			size := uint64(Must(os.Stat(path)).Size()) + 1000
			_ = unix.Prlimit(encoder, unix.RLIMIT_FSIZE, &unix.Rlimit{Cur: size, Max: size}, nil)
			r.await("it says so", func(s api.State) bool {
				return s.Recording.State == "idle" && strings.Contains(s.Recording.Problem, "What was recorded is in your library") && s.Troubles[0].Topic == "recording"
			})
		},
	} {
		t.Run(name, func(t *testing.T) {
			u := newUser(t)
			r := u.daemon("", "--input", "demo")
			u.run("record", "--countdown", "0")
			path := r.state().Recording.File
			Eventually(t, "two seconds are written", func() bool { return strings.Count(string(Must(os.ReadFile(path))), "moof") > 8 })
			cut(r, r.decoders()[0], path)
			if frames := ReadBack(t, u.library(api.KindRecording)[0].File, small); len(frames) < 25 {
				t.Errorf("%d frames", len(frames))
			}
		})
	}
}

func TestStillsAreTakenOnlyInACallAndKeptWithinTheirCap(t *testing.T) {
	u := newUser(t)
	r := u.daemon("[stills]\nevery = 1\nmax_count = 3\n")
	snapshot := u.run("snapshot")
	if !encodedBlur(readPicture(snapshot)) {
		t.Error("with no call, the snapshot is not what one would see")
	}
	r.awaitSummary("Idle: nothing is watching")
	c := r.call()
	r.await("three more are taken", func(s api.State) bool { return s.Library > 3 })
	c.hangUp()
	r.awaitSummary("Idle: nothing is watching")
	stills := u.library(api.KindStill)
	if d := stills[0].Details; len(stills) != 3 || stills[2].File != snapshot || !d.Automatic || d.Width != 320 || d.Apps[0] != "out.y4m" || filepath.Base(d.Camera) != "scene.y4m" {
		t.Errorf("%+v, of which the first has %+v", stills, d)
	}
	u.run("library", "export", "all.zip")
	u.fails("already", "library", "export", "all.zip")
	archive := Must(zip.OpenReader(u.dir + "/all.zip"))
	defer archive.Close()
	if len(archive.File) != 4 {
		t.Error(archive.File)
	}
	u.run("snapshot")
	u.run("snapshot")
	u.fails("none can be deleted for you", "snapshot")
}

func TestTheDashboardPlaysRecordsAndKeepsALibrary(t *testing.T) {
	u := newUser(t)
	r := u.daemon("")
	c, page := r.call(), r.dashboard()
	page.dropAt(1000, evaluate[float64](page, "innerHeight - 100"), WriteFile(t, u.dir+"/notes.txt", "words"), u.dir+"/"+u.clip("a.mp4", slices.Repeat([]int{5}, 29)...))
	page.shows("#toast", "“notes.txt” was not added")
	c.sees("the dropped file", flat(5))
	page.shows("#air", "File on air: a.mp4")
	page.click("#air", "Pause")
	page.typeInto("#air-position", kb.Home+kb.PageUp)
	page.open("#air-loop").typeInto("#air-loop", " ")
	r.await("it has sought, and loops", func(s api.State) bool { return s.Air.Paused && s.Air.Position == 2.9 && s.Air.Loop })
	page.click("#library", "Delete: a.mp4")
	page.shows("#toast", "is on air")
	page.click("#air", "Back to the camera")
	c.sees("the camera", blurred)
	page.click("#library", "Rename: a.mp4")
	page.shows("#items", prompted+".mp4")
	page.until(`document.activeElement.ariaLabel === %s`, "Rename: "+prompted+".mp4")
	page.until(`document.querySelector("#items img")?.naturalWidth`)

	Must(chromedp.Call(page.ctx, browser.SetDownloadBehavior, browser.SetDownloadBehaviorParams{Behavior: "allow", DownloadPath: u.dir + "/saved"}))
	page.click("#library", "Export: "+prompted+".mp4")
	Eventually(t, "it is saved", func() bool {
		saved := Must(filepath.Glob(u.dir + "/saved/*.mp4"))
		return saved != nil && slices.Equal(Must(os.ReadFile(saved[0])), Must(os.ReadFile(u.dir+"/a.mp4")))
	})

	page.click("#acts", "Take a snapshot")
	page.click("#library", "Stills")
	page.shows("#items", "out.y4m · 320×180")
	page.click("#library", "View: "+u.library(api.KindStill)[0].Name)
	page.until(`document.querySelector("#viewer[open] img")?.naturalWidth === 320`)
	page.click("#viewer", "Close")
	page.click("#library", "Play: "+u.library(api.KindStill)[0].Name)
	page.shows("#air", "File on air")
	page.click("#library", "Delete all")
	page.shows("#toast", "One still was not deleted")
	page.click("#air", "Back to the camera")
	r.await("the camera is back", func(s api.State) bool { return s.Air.Kind == "" })
	page.click("#library", "Delete all")
	page.shows("#library-note", "Take a snapshot")

	page.click("#acts", "Record")
	page.shows("#recording", "Recording in")
	r.await("it has recorded for a while", func(s api.State) bool { return s.Recording.State == "recording" && s.Recording.Seconds > 1 })
	page.click("#acts", "Stop recording")
	page.click("#library", "Recordings")
	name := filepath.Base(r.state().Recording.File)
	page.click("#library", "Make a loop: "+name)
	page.click("#library", "Play: "+strings.Replace(name, ".mp4", " (loop).mp4", 1))
	page.shows("#air", "in a loop")
	page.click("#panel-media", "Show the card")
	page.shows("#air", "Card on air: Be right back")
}

func TestTheTrayShowsWhatIsOnAir(t *testing.T) {
	u := newUser(t)
	p := u.desktop().host()
	picked := u.dir + "/" + u.clip("a_b c.mp4", slices.Repeat([]int{5}, 29)...)
	p.portal("FileChooser", map[string]any{"OpenFile": func(from dbus.Sender, _, _ string, options portal.Values) (dbus.ObjectPath, *dbus.Error) {
		return p.respond(from, options, 0, portal.Values{"uris": dbus.MakeVariant([]string{(&url.URL{Scheme: "file", Path: picked}).String()})})
	}})
	r := u.daemon("")
	c := r.call()
	p.shows("Live: out.y4m is watching")
	icons := p.icons()
	p.click("Play and record > In place of the camera: Play a file…")
	p.details("File on air: a_b c.mp4")
	p.shows("Live: out.y4m is watching a file")
	c.sees("the file", flat(5))
	Eventually(t, "the icon changes", func() bool { return len(icons) > 0 })
	p.choose("Play and record > In place of the camera: Paused")
	p.click("Back to the camera (end the file)")
	c.sees("the camera", blurred)
	p.click("Play and record > In place of the camera: Freeze the picture")
	p.details("Frozen: the picture is held")
	p.click("Back to the camera (end the freeze)")

	p.click("Play and record > Record without sound")
	r.await("it has recorded for a while", func(s api.State) bool { return s.Recording.State == "recording" && s.Recording.Seconds > 1 })
	p.click("● Stop recording")
	name := filepath.Base(r.state().Recording.File)
	p.shows("Play and record > In place of the camera: Play " + name)
	p.click("Play and record > Make a loop of the last recording")
	p.shown.Await(t, "Added to your library: "+strings.Replace(name, ".mp4", " (loop).mp4", 1))
	p.choose("More > Simulate a bad connection: Severe")
	p.shows("⚠ Breaking up on purpose…")

	p.click("Play and record > Record without sound")
	r.await("it records", func(s api.State) bool { return s.Recording.State == "recording" })
	p.choose("Away")
	p.shown.Await(t, "Your recording has ended: The recording ended because your card went up. What was recorded is in your library")
}
