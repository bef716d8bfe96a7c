package library

import (
	"archive/zip"
	"bytes"
	"encoding/csv"
	"errors"
	"fmt"
	"image"
	"image/jpeg"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"
	"testing/iotest"
	"time"
	"unicode/utf8"

	"pgregory.net/rapid"

	"github.com/virtualcam/virtualcam/internal/media/picture"
	. "github.com/virtualcam/virtualcam/internal/test/testrig"
)

func TestMain(m *testing.M) {
	Prepare()
	os.Exit(m.Run())
}

var (
	noon  = time.Date(2026, 1, 2, 12, 0, 0, 0, time.UTC)
	photo = Must((&picture.Encoder{Longest: 16}).Encode(Flat(image.Pt(16, 8), Bars[5])))
	roomy = Caps{Count: 1000, Bytes: 1e9}
)

func newLibrary(t *testing.T) *Library { return New(t.TempDir()+"/library", func() {}) }

func TestAStillKeepsItsDetailsThroughARenameAndAnExport(t *testing.T) {
	l := newLibrary(t)
	scene := details(`=cmd|"x",y`)
	item := Must(l.Rename(Must(l.AddStill(photo, scene, roomy)), " Me, at noon.JPG "))
	WriteFile(t, l.Folder(Still)+"/foreign.jpg", photo)
	if found := Must(New(l.folder, nil).Find(item.ID)); found.Name != "Me, at noon.jpg" || !reflect.DeepEqual(*found.Details, scene) {
		t.Errorf("%+v", found)
	}
	var packed bytes.Buffer
	if err := l.ExportStills(&packed); err != nil {
		t.Fatal(err)
	}
	archive := Must(zip.NewReader(bytes.NewReader(packed.Bytes()), int64(packed.Len())))
	rows := Must(csv.NewReader(Must(archive.Open("stills.csv"))).ReadAll())
	want := []string{"stills/Me, at noon.jpg", "2026-01-02T12:00:00Z", `'=cmd|"x",y`, "Zoom, Meet", "16", "8", rows[1][6], "false"}
	if len(rows) != 3 || !slices.Equal(rows[1], want) || Must(jpeg.Decode(Must(archive.Open(want[0])))).Bounds().Dx() != 16 {
		t.Errorf("%q", rows)
	}
	_ = filepath.WalkDir(l.folder, func(path string, entry fs.DirEntry, _ error) error {
		if Must(entry.Info()).Mode()&0o077 != 0 && entry.Name() != "foreign.jpg" {
			t.Errorf("others can read %s", path)
		}
		return nil
	})
}

func details(camera string) Details {
	return Details{Version: 1, Time: noon, Camera: camera, Apps: []string{"Zoom", "Meet"}, Width: 16, Height: 8}
}

// This is version 1 as it was released. It must go on meaning this.
func TestVersion1OfAStill(t *testing.T) {
	const start = "\xff\xd8\xff\xe0\x00\x10JFIF\x00\x01\x01\x00\x00\x01\x00\x01\x00\x00\xff\xfe\x00\x84virtualcam " +
		`{"version":1,"time":"2026-01-02T12:00:00Z","camera":"C920","apps":["Zoom","Meet"],"width":16,"height":8,"automatic":false}` + "\xff\xdb"
	if got := readDetails([]byte(start)); got == nil || !reflect.DeepEqual(*got, details("C920")) {
		t.Errorf("%+v", got)
	}
}

func TestTheCapsHoldAndNoSnapshotIsLost(t *testing.T) {
	rapid.Check(t, func(r *rapid.T) {
		l, caps := newLibrary(t), Caps{Count: rapid.IntRange(1, 4).Draw(r, "count"), Bytes: int64(rapid.IntRange(500, 4000).Draw(r, "bytes"))}
		var kept []Item
		for i, automatic := range rapid.SliceOfN(rapid.Bool(), 1, 6).Draw(r, "automatic") {
			before := l.List(Still)
			item, err := l.AddStill(photo, Details{Time: noon.Add(time.Duration(i) * time.Second / 2), Automatic: automatic}, caps)
			after, size := l.List(Still), int64(0)
			for _, still := range after {
				size += still.Bytes
			}
			if err == nil && !automatic {
				kept = append(kept, item)
			}
			switch {
			case len(after) > caps.Count || size > caps.Bytes:
				r.Fatalf("%d stills of %d bytes", len(after), size)
			case err != nil && (!errors.Is(err, ErrFull) || len(after) != len(before)), err == nil && after[0].ID != item.ID:
				r.Fatalf("%v, leaving %v", err, after)
			case slices.ContainsFunc(kept, func(still Item) bool { _, err := l.Find(still.ID); return err != nil }):
				r.Fatal("a snapshot is gone")
			}
		}
	})
}

func TestNothingIsReplacedOrHalfAdded(t *testing.T) {
	l := newLibrary(t)
	first, second := Must(l.Add("a.mp4", 1, strings.NewReader("1"), nil)), Must(l.Add("a.mp4", -1, strings.NewReader("2"), nil))
	for _, name := range []string{"a", "a.mp4", "", ".hidden", "../up", "a\nb", strings.Repeat("x", 201)} {
		if _, err := l.Rename(second, name); err == nil {
			t.Errorf("it was renamed %q", name)
		}
	}
	broken := errors.New("broken")
	_, cut := l.Add("b.mp4", 9, io.MultiReader(strings.NewReader("x"), iotest.ErrReader(broken)), nil)
	_, refused := l.Add("c.mp4", 1, strings.NewReader("x"), func(string) error { return broken })
	_, large := l.Add("d.mp4", MaxBytes+1, iotest.ErrReader(broken), nil)
	_, failed := l.AddLoop(first, func(string) error { return broken })
	if !errors.Is(cut, broken) || !errors.Is(refused, broken) || !errors.Is(large, ErrTooLarge) || !errors.Is(failed, broken) || !errors.Is(l.room(1<<60), ErrNoRoom) {
		t.Error(cut, refused, large, failed)
	}
	if left := Must(filepath.Glob(l.folder + "/*/*")); len(left) != 2 || string(Must(os.ReadFile(first.File)))+string(Must(os.ReadFile(second.File))) != "12" {
		t.Error(left)
	}
}

func FuzzReadDetails(f *testing.F) {
	f.Add(Must(withDetails(photo, details("a"))), "C920")
	f.Fuzz(func(t *testing.T, data []byte, camera string) {
		readDetails(data)
		if marked, err := withDetails(data, details(camera)); err == nil && len(data) > 6 && afterFirstSegment(data) >= 6 {
			if s := readDetails(marked); s == nil || utf8.ValidString(camera) && s.Camera != camera {
				t.Errorf("%+v", s)
			}
		}
	})
}

func TestVersion1OfTheLoops(t *testing.T) {
	l := newLibrary(t)
	WriteFile(t, l.folder+"/loops.json", Must(os.ReadFile("testdata/loops-version1.json")))
	for name, content := range map[string]string{"listed.mp4": "1", "other.mp4": "2", "named (loop).mp4": "3"} {
		if item := Must(l.Add(name, 1, strings.NewReader(content), nil)); item.Loop == (name == "other.mp4") {
			t.Errorf("whether %s is a loop: %v", name, item.Loop)
		}
	}
}

func TestWhatIsInMemoryFollowsTheFolder(t *testing.T) {
	rapid.Check(t, func(r *rapid.T) {
		l := newLibrary(t)
		for i := range 10 {
			all := l.List(Still)
			switch step := rapid.IntRange(0, 4).Draw(r, "step"); {
			case step < 2 || len(all) == 0:
				_, _ = l.AddStill(photo, Details{Time: noon.Add(time.Duration(rapid.IntRange(0, 3).Draw(r, "second")) * time.Second), Automatic: true}, Caps{Count: 4, Bytes: 1e9})
			case step == 2:
				Must(l.Rename(rapid.SampledFrom(all).Draw(r, "renamed"), fmt.Sprint("kept ", i)))
			case step == 3:
				Must(0, l.Delete(rapid.SampledFrom(all).Draw(r, "deleted")))
			default: // by hand, and not in the same instant as one of ours
				Must(0, errors.Join(os.Remove(all[0].File), os.Chtimes(l.Folder(Still), noon, noon.Add(time.Duration(i)*time.Hour))))
			}
			all = l.List(Still)
			newest, count, bytes := l.NewestStills(3)
			for _, still := range all {
				bytes -= still.Bytes
				if Must(l.Find(still.ID)).File != still.File {
					r.Fatal("it is not found")
				}
			}
			if count != len(all) || bytes != 0 || !reflect.DeepEqual(newest, all[:min(3, count)]) {
				r.Fatalf("%v, and the folder has %v", newest, all)
			}
		}
	})
}
