package figures

import (
	"fmt"
	"image"
	"io"
	"os"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/virtualcam/virtualcam/internal/api"
	"github.com/virtualcam/virtualcam/internal/media/library"
	"github.com/virtualcam/virtualcam/internal/media/picture"
	. "github.com/virtualcam/virtualcam/internal/test/testrig"
	"github.com/virtualcam/virtualcam/platform"
)

// manyProfiles returns settings with as many profiles as there may be, each with a picture of its own.
func manyProfiles(b *testing.B, folder string) string {
	var text strings.Builder
	photo := Must(os.ReadFile(PortraitFile()))
	for i := range 100 {
		path := WriteFile(b, fmt.Sprintf("%s/%d.jpg", folder, i), photo)
		fmt.Fprintf(&text, "[profiles.p%d]\nbackground = {mode = 'image', file = %q, away_file = %[2]q}\ncamera = {source = 'demo', mirror = true}\n", i, path)
	}
	return text.String()
}

func BenchmarkOff(b *testing.B) {
	const target = 100 * time.Millisecond
	v, _ := liveDaemon(b)
	client := api.NewClient()
	WriteFile(b, platform.ConfigFile(), manyProfiles(b, b.TempDir()))
	showsCard := func() bool {
		top := v.picture[len("FRAME\n"):][:hd.X]
		return slices.Max(top) == slices.Min(top)
	}
	var took []float64
	for range unlessQuick(5, 1) {
		var requests sync.WaitGroup
		requests.Go(func() { Must(client.Set(b.Context(), api.Settings{"camera.enabled": true, "microphone.muted": false})) })
		v.watch(b, 15)
		for showsCard() {
			v.watch(b, 1)
		}
		requests.Wait()
		writer := Must(os.OpenFile(platform.ConfigFile(), os.O_WRONLY, 0))
		for range 4 {
			requests.Go(func() {
				_, _ = client.Set(b.Context(), api.Settings{"output.grid": "off", "self_view.blur": len(took)%2 == 0})
			})
		}
		v.watch(b, 6)
		asked := time.Now()
		requests.Go(func() {
			_, _ = client.Set(b.Context(), api.Settings{"camera.enabled": false, "microphone.muted": true})
		})
		for !showsCard() {
			v.watch(b, 1)
		}
		took = append(took, time.Since(asked).Seconds()*1e3)
		writer.Close()
		requests.Wait()
	}
	report(slices.Max(took) <= target.Seconds()*1e3, "with 100 profiles, the file held open and four changes waiting, the call has the card %.0f ms after the request, at worst %.0f (target: %v)",
		median(took), slices.Max(took), target)
	b.ReportMetric(0, "ns/op")
}

// The daemon's CPU time is compared, since the disk's pace is not its doing.
func BenchmarkManyStills(b *testing.B) {
	const repeats = 20
	few, many := unlessQuick(1000, 2*repeats), unlessQuick(20000, 4*repeats)
	jobs := []string{"a thumbnail from the library", "a thumbnail from the gallery", "a still that makes room for itself", "a page of the list", "deleting all stills, for each"}
	costs := func(count int) (seconds []float64) {
		home := b.TempDir()
		stills := library.New(home+"/.local/share/virtualcam/library", func() {})
		jpeg := Must((&picture.Encoder{Longest: 16}).Encode(Flat(image.Pt(16, 16), Bars[5])))
		noon := time.Date(2026, 1, 1, 12, 0, 0, 0, time.UTC)
		first := Must(stills.AddStill(jpeg, library.Details{Time: noon, Automatic: true}, library.Caps{Count: 1, Bytes: 1e6}))
		marked := Must(os.ReadFile(first.File))
		for i := 2; i <= count; i++ {
			WriteFile(b, strings.Replace(first.File, ".jpg", fmt.Sprintf(" (%d).jpg", i), 1), marked)
			if i%10 == 0 {
				WriteFile(b, fmt.Sprintf("%s/.local/share/virtualcam/backgrounds/%d.jpg", home, i), jpeg)
			}
		}
		WriteFile(b, home+"/.config/virtualcam/config.toml", fmt.Sprintf("background.mode = 'off'\noutput.fps = 10\nstills.max_count = %d\n", count)+manyProfiles(b, home))
		w := watchDaemon(b, home)
		defer w.stop()
		request := func(method, route string) {
			answer := Must(w.client.Do(b.Context(), method, route, nil))
			defer answer.Close()
			Must(io.Copy(io.Discard, answer))
		}
		backgrounds := Must(w.client.Backgrounds(b.Context())).Backgrounds
		for _, job := range [][2]string{
			{"GET", "/library/" + first.ID + "/thumbnail"}, {"GET", "/backgrounds/" + backgrounds[len(backgrounds)-1].ID + "/thumbnail"},
			{"POST", "/snapshot"}, {"GET", "/library?kind=still&limit=12"},
		} {
			request(job[0], job[1]) // the first reads the folder
			spent := threadsTime(w.pid)
			for range repeats {
				request(job[0], job[1])
			}
			seconds = append(seconds, (threadsTime(w.pid)-spent).Seconds()/repeats)
		}
		spent := threadsTime(w.pid)
		request("DELETE", "/stills")
		if len(stills.List(library.Still)) > 0 {
			b.Fatal("there are stills left")
		}
		return append(seconds, (threadsTime(w.pid)-spent).Seconds()/float64(count))
	}
	before, after := costs(few), costs(many)
	for i, job := range jobs {
		report(after[i] <= 2*before[i], "%s: %.2f times the CPU time with %d stills as with %d, or %.2f ms (target: 2, where the folder has grown %d times)",
			job, after[i]/before[i], many, few, after[i]*1e3, many/few)
	}
	b.ReportMetric(0, "ns/op")
}
