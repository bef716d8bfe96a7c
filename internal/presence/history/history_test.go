package history

import (
	"bytes"
	"encoding/csv"
	"errors"
	"fmt"
	"os"
	"reflect"
	"strings"
	"testing"
	"time"
	_ "time/tzdata"

	"pgregory.net/rapid"

	"github.com/virtualcam/virtualcam/internal/sys/identity"
	. "github.com/virtualcam/virtualcam/internal/test/testrig"
)

func TestMain(m *testing.M) {
	Prepare()
	m.Run()
}

var noon = time.Date(2026, 3, 10, 12, 0, 0, 0, time.UTC)

func at(minutes int) time.Time { return noon.Add(time.Duration(minutes) * time.Minute) }

func session(from, to int, open bool) []Session {
	return []Session{{"zoom", identity.Camera, at(from), at(to), open}}
}

func expect(t *testing.T, f File, want string) {
	t.Helper()
	var got []string
	for _, s := range Must(f.Read()) {
		got = append(got, fmt.Sprint(s.Start.Sub(noon).Minutes(), "-", s.End.Sub(noon).Minutes()))
	}
	if strings.Join(got, " ") != want {
		t.Fatalf("the file has %q, and not %q", got, want)
	}
}

// record notes sessions, and saves them if the recorder asks for it.
func record(t *testing.T, r *Recorder, minute int, sessions []Session, enabled bool) {
	t.Helper()
	if r.Note(at(minute), sessions, enabled) {
		if err := r.Save(at(minute), 30); err != nil {
			t.Fatal(err)
		}
	}
}

const version1 = `{"version":1}
{"app":"zoom","kind":"camera","start":"2026-03-10T12:00:00Z","end":"2026-03-10T12:01:00Z"}
{"app":"zoom","kind":"camera","start":"2026-03-10T12:00:00Z","end":"2026-03-10T12:05:00Z"}
`

func TestTheFormatOutlastsACrash(t *testing.T) {
	r := &Recorder{File: File{t.TempDir()}}
	record(t, r, 1, session(0, 1, true), true)
	record(t, r, 5, session(0, 5, true), true)
	if text := Must(os.ReadFile(r.path())); string(text) != version1 || Must(os.Stat(r.path())).Mode() != 0o600 {
		t.Fatalf("the file is:\n%s", text)
	}
	WriteFile(t, r.path(), version1+`{"app":"zoom","kind":"cam`)
	if err := r.add(session(10, 11, false)); err != nil {
		t.Fatal(err)
	}
	expect(t, r.File, "0-5 10-11")
}

func TestALaterFormatIsLeftAlone(t *testing.T) {
	r := &Recorder{File: File{t.TempDir()}}
	const later = `{"version":2}` + "\n"
	WriteFile(t, r.path(), later)
	r.Note(at(1), session(0, 1, false), true)
	if err := r.Save(at(1), 30); err == nil || !strings.Contains(err.Error(), "update Virtual Cam") || string(Must(os.ReadFile(r.path()))) != later {
		t.Error(err)
	}
}

const day = 24 * 60

func upFor(t *testing.T, minutes *int) {
	usual := uptime
	uptime = func() time.Duration { return time.Duration(*minutes) * time.Minute }
	t.Cleanup(func() { uptime = usual })
}

func TestAClockThatIsWrongAtBootGetsTimeToBeCorrected(t *testing.T) {
	// The machine boots on a day, with a call on day 0 and one on day 20 stored. An hour later its clock says another.
	for _, c := range []struct {
		boot, later   int
		atFirst, then string
	}{
		{boot: 400, later: 21, atFirst: "0-1 28800-28800", then: "0-1 28800-28800"},
		{boot: 400, later: 400, atFirst: "0-1 28800-28800", then: ""},
		{boot: 40, later: 40, atFirst: "28800-28800", then: "28800-28800"},
	} {
		r, minutes := &Recorder{File: File{t.TempDir()}}, 1
		upFor(t, &minutes)
		Must(0, errors.Join(r.add(session(0, 1, false)), r.add(session(20*day, 20*day, false))))
		for _, minutes = range []int{1, 10} {
			Must(0, r.Save(at(c.boot*day+minutes), 30))
			expect(t, r.File, c.atFirst)
		}
		minutes = 61
		Must(0, r.Save(at(c.later*day+minutes), 30))
		expect(t, r.File, c.then)
	}
}

func TestWhatIsOldIsDropped(t *testing.T) {
	r, minutes := &Recorder{File: File{t.TempDir()}}, 1
	upFor(t, &minutes)
	record(t, r, 1, session(0, 1, false), true)
	minutes = 20 * day
	record(t, r, 20*day, session(20*day, 20*day, false), true)
	_ = r.Save(at(400*day), 29) // the clock has jumped
	expect(t, r.File, "0-1 28800-28800")
	minutes = 31 * day
	_ = r.Save(at(31*day), 30)
	expect(t, r.File, "28800-28800")
	_ = r.Save(at(31*day), 5)
	expect(t, r.File, "")
}

func TestNothingIsKeptOfTheTimeWhileItIsOff(t *testing.T) {
	r := &Recorder{File: File{t.TempDir()}}
	record(t, r, 1, session(0, 1, true), true)
	record(t, r, 2, session(0, 2, true), false)
	record(t, r, 4, session(0, 4, true), false)
	record(t, r, 6, session(0, 6, true), true)
	record(t, r, 9, session(0, 9, false), true)
	expect(t, r.File, "0-2 6-9")
}

func TestErasingInACallForgetsItsBeginning(t *testing.T) {
	r, call := &Recorder{File: File{t.TempDir()}}, Session{App: "zoom", Start: time.Now().Add(-time.Hour), End: time.Now(), Open: true}
	r.Note(call.End, []Session{call}, true)
	_ = r.Save(call.End, 30)
	if r.Erase() != nil || len(Must(r.Read())) > 0 {
		t.Fatal("it is not erased")
	}
	call.End, call.Open = call.End.Add(time.Minute), false
	r.Note(call.End, []Session{call}, true)
	if got := Must(r.Read()); len(got) != 1 || got[0].End.Sub(got[0].Start) > time.Minute {
		t.Error(got)
	}
}

func TestEachSecondCountsOnceInItsOwnDay(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		// Both change their clocks in these days, and Havana does so at midnight.
		zone := Must(time.LoadLocation(rapid.SampledFrom([]string{"UTC", "America/New_York", "America/Havana"}).Draw(t, "zone")))
		var sessions []Session
		minutes := map[identity.Kind]map[int]bool{identity.Camera: {}, identity.Microphone: {}, "": {}}
		for range rapid.IntRange(0, 8).Draw(t, "count") {
			from, kind := -rapid.IntRange(0, 7000).Draw(t, "ago"), rapid.SampledFrom(identity.Kinds[:2]).Draw(t, "kind")
			to := min(from+rapid.IntRange(0, 2000).Draw(t, "length"), 0)
			sessions = append(sessions, Session{fmt.Sprint(len(sessions)), kind, at(from), at(to), false})
			for m := from; m < to; m++ {
				minutes[kind][m], minutes[""][m] = true, true
			}
		}
		for _, day := range Summarize(merged(sessions), noon.In(zone), 4).Days {
			count := func(kind identity.Kind) (seconds int) {
				for m := range minutes[kind] {
					if at(m).In(zone).Format(time.DateOnly) == day.Date {
						seconds += 60
					}
				}
				return seconds
			}
			if want := (Seconds{count(""), count(identity.Camera), count(identity.Microphone)}); day.Seconds != want {
				t.Fatalf("%+v, and not %+v", day, want)
			}
		}
	})
}

func TestANameIsNoFormula(t *testing.T) {
	for app, want := range map[string]string{
		"zoom": "zoom", `a "b", c-d`: `a "b", c-d`, "=cmd()": "'=cmd()", "\t@x": " '@x", "a;+1": "a;'+1", "a\n-1\x1b": "a -1 ",
	} {
		var table bytes.Buffer
		_ = WriteCSV(&table, []Session{{app, identity.Camera, at(0), at(2), false}})
		if row := Must(csv.NewReader(&table).ReadAll())[1]; !reflect.DeepEqual(row[2:], []string{"120", "camera", want}) {
			t.Errorf("%q", row)
		}
	}
}

func FuzzParse(f *testing.F) {
	f.Add([]byte(version1))
	f.Add([]byte("\ufeff" + strings.ReplaceAll(version1, "\n", "\r\n")))
	f.Fuzz(func(t *testing.T, data []byte) {
		sessions, _ := parse(data)
		if again, err := parse(lines(true, sessions)); err != nil || len(again) > len(sessions) {
			t.Errorf("%v became %v, %v", sessions, again, err)
		}
		if day := Summarize(sessions, noon, 1).Days[0]; day.Busy > 24*3600 || max(day.Camera, day.Microphone) > day.Busy {
			t.Error(day)
		}
	})
}
