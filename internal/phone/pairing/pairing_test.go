package pairing

import (
	"errors"
	"fmt"
	"net/netip"
	"os"
	"reflect"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"pgregory.net/rapid"

	. "github.com/virtualcam/virtualcam/internal/test/testrig"
)

func TestMain(m *testing.M) {
	Prepare()
	os.Exit(m.Run())
}

func host(n int) netip.Addr { return netip.AddrFrom4([4]byte{127, 0, byte(n >> 8), byte(n)}) }

func open(folder string) *Registry { return Open(folder, func() {}) }

func invite(r *Registry, role Role) string {
	secret, _, err := r.Invite(role)
	return Must(secret, err)
}

func TestAnInvitationPairsOneDeviceInTime(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := open(t.TempDir())
		first, second := invite(r, Camera), invite(r, Viewer)
		time.Sleep(InvitationLife - time.Second)
		var tries sync.WaitGroup
		for n := range 8 {
			tries.Go(func() { _, _, _ = r.Pair(host(n), first, "Phone", "") })
		}
		tries.Wait()
		time.Sleep(time.Second)
		if _, _, err := r.Pair(host(9), second, "Late", ""); !errors.Is(err, ErrUninvited) || len(r.Devices()) != 1 || r.Devices()[0].Role != Camera {
			t.Errorf("%v, with %+v", err, r.Devices())
		}
	})
}

func TestGuessesAreLimitedByAddress(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := open(t.TempDir())
		_, key, _ := r.AddStream("OBS")
		var looked atomic.Int32
		var tries sync.WaitGroup
		for n := range 50 {
			tries.Go(func() {
				if _, err := r.Admit(host(1), fmt.Sprint(n)); !errors.Is(err, ErrTooManyGuesses) {
					looked.Add(1)
				}
			})
		}
		tries.Wait()
		if _, _, err := r.Pair(host(1), invite(r, Camera), "x", ""); looked.Load() != freeGuesses || !errors.Is(err, ErrTooManyGuesses) {
			t.Errorf("%d guesses were looked at, and then a right one gave %v", looked.Load(), err)
		}
		for range 50 { // as a program does whose key was revoked
			_, _ = r.Admit(host(2), "revoked")
		}
		Must(r.Admit(host(2), key))
		time.Sleep(GuessEvery)
		Must(r.Admit(host(1), key))
		for n := range 2 * maxGuessers {
			_, _ = r.Admit(host(10+n), "wrong")
		}
		if len(r.guesses.left) > maxGuessers+1 {
			t.Errorf("%d addresses are remembered", len(r.guesses.left))
		}
	})
}

func TestPairingAgainLeavesNoOldKey(t *testing.T) {
	folder := t.TempDir()
	r := open(folder)
	first, oldKey, _ := r.Pair(host(1), invite(r, Camera), "Phone", "")
	again, key, _ := r.Pair(host(1), invite(r, Camera), "Phone", oldKey)
	viewer, lastKey, _ := r.Pair(host(1), invite(r, Viewer), "Phone", key)
	_, oldErr := r.Admit(host(1), oldKey)
	if _, err := r.Admit(host(1), key); err == nil || oldErr == nil || again.ID != first.ID || viewer.ID == first.ID || len(r.Devices()) != 1 {
		t.Errorf("%+v, %+v, %+v", first, again, r.Devices())
	}
	if info := Must(os.Stat(filePath(folder))); info.Mode().Perm() != 0o600 || strings.Contains(string(Must(os.ReadFile(filePath(folder)))), lastKey) {
		t.Errorf("the file has the key, or the mode %v", info.Mode())
	}
}

func TestEachNameMeansItsDeviceAlsoAfterARestart(t *testing.T) {
	root, round := t.TempDir(), 0
	names := rapid.OneOf(rapid.String(), rapid.SampledFrom([]string{"a", "A", " a  ", "a 2", "grid", "Output", "phone:a", "PHONE:grid", "é", "e\u0301", strings.Repeat("ß", 40)}))
	rapid.Check(t, func(t *rapid.T) {
		round++
		folder := fmt.Sprint(root, "/", round)
		r := open(folder)
		for _, name := range rapid.SliceOfN(names, 1, 4).Draw(t, "names") {
			if d, _, err := r.AddStream(name); err == nil && rapid.Bool().Draw(t, "rename") {
				_ = r.Change(d.ID, Change{Name: new(names.Draw(t, "to"))})
			}
		}
		again := open(folder)
		if again.Damage() != nil || len(again.Devices()) != len(r.Devices()) {
			t.Fatal(again.Damage())
		}
		for _, d := range r.Devices() {
			for _, text := range []string{d.Name, Prefix + d.Name, d.Source()} {
				if found, _ := Find(again.Devices(), text); found.ID != d.ID || found.Name != d.Name {
					t.Fatalf("%q means %q, and not %q", text, found.Name, d.Name)
				}
			}
		}
	})
}

// The file in testdata is version 1 as it was first written. It must go on meaning this.
func TestVersion1(t *testing.T) {
	folder := t.TempDir()
	WriteFile(t, filePath(folder), Must(os.ReadFile("testdata/version1.json")))
	r := open(folder)
	d := Must(r.Admit(host(1), "first"))
	d.Paired = d.Paired.UTC()
	if !reflect.DeepEqual(d, Device{"k3xq7abc", "Küche", Camera, time.Date(2026, 12, 1, 8, 30, 0, 0, time.UTC), false, Controls{Front, 90, true, false}}) ||
		Must(r.Admit(host(1), "second")).Role != Stream {
		t.Errorf("%+v", r.Devices())
	}
}

func TestADamagedFileLetsNobodyInAndIsKept(t *testing.T) {
	good := string(Must(os.ReadFile("testdata/version1.json")))
	for text, says := range map[string]string{
		good[:200]: "unexpected end", "": "unexpected end", "{}": "no version", `{"version": 2, "devices": 5}`: "a later Virtual Cam",
		strings.Replace(good, "stream", "owner", 1): "device 2 has a wrong", strings.Replace(good, "OBS", "küche", 1): "taken", strings.Replace(good, "90,", "45,", 1): "45 degrees",
	} {
		folder := t.TempDir()
		WriteFile(t, filePath(folder), text)
		r := open(folder)
		_, admitted := r.Admit(host(1), "first")
		if _, _, err := r.AddStream("new"); admitted == nil || !strings.Contains(fmt.Sprint(err), says) || string(Must(os.ReadFile(filePath(folder)))) != text {
			t.Errorf("%s: %v, %v", says, admitted, err)
		}
	}
}

func TestRevokingHoldsThoughItCannotBeSaved(t *testing.T) {
	folder, changes := t.TempDir()+"/phones", 0
	r := Open(folder, func() { changes++ })
	_, key, _ := r.AddStream("OBS")
	Must(0, os.RemoveAll(folder))
	WriteFile(t, folder, "in the way")
	err := r.Revoke("obs")
	if _, admitted := r.Admit(host(1), key); admitted == nil || changes != 2 || !strings.Contains(fmt.Sprint(err), "only until Virtual Cam starts again") {
		t.Errorf("%v, %v", err, admitted)
	} else if _, _, err := r.AddStream("new"); err == nil || len(r.Devices()) > 0 {
		t.Error("a device is paired that the next start would not know")
	}
}

func FuzzParse(f *testing.F) {
	f.Add(Must(os.ReadFile("testdata/version1.json")))
	f.Fuzz(func(t *testing.T, data []byte) {
		parsed, err := parse(data)
		if err != nil {
			return
		}
		path := t.TempDir() + "/devices.json"
		if save(path, parsed.Devices, parsed.FormerNames) == nil && fmt.Sprint(Must(load(path))) != fmt.Sprint(parsed) {
			t.Errorf("%v does not come back", parsed)
		}
	})
}
