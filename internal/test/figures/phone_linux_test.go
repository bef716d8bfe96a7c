package figures

import (
	"context"
	"fmt"
	"image"
	"math"
	"math/rand/v2"
	"net"
	"net/netip"
	"os"
	"runtime"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"github.com/chromedp/cdproto/page"
	"github.com/chromedp/chromedp"

	"github.com/virtualcam/virtualcam/internal/api"
	"github.com/virtualcam/virtualcam/internal/phone/jitter"
	"github.com/virtualcam/virtualcam/internal/phone/lan/lantest"
	"github.com/virtualcam/virtualcam/internal/phone/pairing"
	. "github.com/virtualcam/virtualcam/internal/test/testrig"
	"github.com/virtualcam/virtualcam/internal/test/testrig/chromium"
)

// An onAir is a daemon whose source is a phone, with the default blur, and a call that reads it.
type onAir struct {
	*api.Client
	pid int

	mu     sync.Mutex
	frames []stamped // each that is no repeat
}

type stamped struct {
	at  time.Time
	age time.Duration // by its stamp
}

func phoneDaemon(b *testing.B, settings ...string) *onAir {
	home := b.TempDir()
	EnterHome(b, home)
	daemon := virtualcam(b, "run", "--listen", "off", "--output", "-")
	for _, setting := range append(settings, "phone.enabled=true", "phone.address=127.0.0.1", "phone.port=0") {
		daemon.Args = append(daemon.Args, "--set", setting)
	}
	daemon.Env = append(daemon.Env, Home(home)...)
	daemon.Cancel = func() error { return daemon.Process.Signal(syscall.SIGTERM) }
	v := start(b, daemon)
	o := &onAir{Client: api.NewClient(), pid: daemon.Process.Pid}
	var reading sync.WaitGroup
	b.Cleanup(func() {
		reading.Wait()
		_ = daemon.Wait()
	})
	reading.Go(func() {
		const bits, tick, row = 12, 4, 40 // as in stamp.js
		for last := -1; v.next() == nil; {
			now, stamp := time.Now(), 0
			for bit := range bits {
				stamp |= int(v.picture[len("FRAME\n")+row*hd.X+bit*(hd.X/bits)+hd.X/bits/2]>>7) << bit
			}
			o.mu.Lock()
			if stamp != last {
				o.frames = append(o.frames, stamped{now, time.Duration((now.UnixMilli()-int64(stamp)*tick)%(tick<<bits)) * time.Millisecond})
			}
			o.mu.Unlock()
			last = stamp
		}
	})
	return o
}

func (o *onAir) since(from time.Time) []stamped {
	o.mu.Lock()
	defer o.mu.Unlock()
	first, _ := slices.BinarySearchFunc(o.frames, from, func(s stamped, t time.Time) int { return s.at.Compare(t) })
	return slices.Clone(o.frames[first:])
}

// spent counts the daemon's decoders and encoder too.
func (o *onAir) spent() time.Duration {
	total := threadsTime(o.pid)
	for child := range Children(o.pid) {
		total += threadsTime(child)
	}
	return total
}

// A line passes packets between one browser and the daemon, and loses a share of them both ways.
type line struct {
	port  int
	loss  atomic.Int32 // in hundredths
	width atomic.Int64 // in bits a second towards the daemon, or 0 for any. What does not fit waits, as in a router.
}

func newLine(b *testing.B, daemon netip.AddrPort) *line {
	socket := Must(net.ListenUDP("udp4", &net.UDPAddr{IP: net.IPv4(127, 0, 0, 1)}))
	_ = socket.SetReadBuffer(2 << 20)
	l := &line{port: socket.LocalAddr().(*net.UDPAddr).Port}
	var passing sync.WaitGroup
	b.Cleanup(func() {
		socket.Close()
		passing.Wait()
	})
	queue := make(chan []byte, 500)
	passing.Go(func() {
		var free time.Time
		for packet := range queue {
			if width := l.width.Load(); width > 0 {
				if time.Since(free) > 5*time.Millisecond {
					free = time.Now()
				}
				free = free.Add(time.Duration(8*len(packet)) * time.Second / time.Duration(width))
				time.Sleep(time.Until(free))
			}
			_, _ = socket.WriteToUDPAddrPort(packet, daemon)
		}
	})
	passing.Go(func() {
		defer close(queue)
		var browser netip.AddrPort
		for packet, chance := make([]byte, 1500), rand.New(rand.NewPCG(1, 2)); ; {
			n, from, err := socket.ReadFromUDPAddrPort(packet)
			switch {
			case err != nil:
				return
			case chance.Int32N(100) < l.loss.Load():
			case from == daemon:
				_, _ = socket.WriteToUDPAddrPort(packet[:n], browser)
			case len(queue) < cap(queue):
				browser = from
				queue <- slices.Clone(packet[:n])
			}
		}
	})
	return l
}

// openPhone pairs Chromium, with the clip as its camera.
func openPhone(b *testing.B, o *onAir) *line {
	camera := b.TempDir() + "/camera.y4m"
	FFmpeg(b, nil, "-r", "30", "-i", anyClip(b, hd), "-frames:v", "72", "-pix_fmt", "yuv420p", camera)
	invitation := Must(o.Invite(b.Context(), api.RoleCamera))
	l := newLine(b, netip.MustParseAddrPort(strings.TrimPrefix(invitation.URL, "https://")))
	ctx, end := chromedp.NewExecAllocator(context.WithoutCancel(b.Context()), append(append(chromium.Options(b), chromium.FakeDevices...), chromedp.IgnoreCertErrors, chromedp.WindowSize(420, 200),
		chromedp.Flag("use-file-for-fake-video-capture", camera))...)
	b.Cleanup(end)
	ctx, closeTab := chromedp.NewContext(ctx)
	b.Cleanup(closeTab)
	Must(0, chromedp.Do(ctx))
	stamp := strings.TrimSuffix(string(Must(os.ReadFile("testdata/stamp.js"))), ";\n")
	Must(chromedp.Call(ctx, page.AddScriptToEvaluateOnNewDocument, page.AddScriptToEvaluateOnNewDocumentParams{Source: fmt.Sprintf("(%s)(%d)", stamp, l.port)}))
	Must(0, chromedp.Do(ctx, chromedp.Navigate(invitation.Link)))
	Eventually(b, "it is on air", func() bool {
		Must(chromedp.Run(ctx, chromedp.Evaluate[bool](`(pair.hidden || document.querySelector("#pair-button").click(), true)`)))
		s := Must(o.State(b.Context()))
		return s.Source == "Phone" && s.Rate.State != "starting"
	})
	return l
}

func ages(frames []stamped) (milliseconds []float64) {
	for _, f := range frames {
		milliseconds = append(milliseconds, f.age.Seconds()*1000)
	}
	slices.Sort(milliseconds)
	return milliseconds
}

func BenchmarkPhoneToOutput(b *testing.B) {
	const target, recoveryTarget = 200 * time.Millisecond, 2 * time.Second
	for _, codec := range []string{"h264", "vp8"}[:min(*rounds, 2)] {
		b.Run(codec, func(b *testing.B) {
			o := phoneDaemon(b, "camera.source=phone:Phone", "phone.codec="+codec)
			l := openPhone(b, o)
			began, spent := time.Now(), o.spent()
			time.Sleep(*callLength)
			frames, share, feed := o.since(began), (o.spent()-spent).Seconds()/callLength.Seconds(), Must(o.State(b.Context())).Phones.Devices[0].Feed
			if len(frames) < 10 || image.Pt(feed.Width, feed.Height) != hd {
				b.Fatalf("%d frames of %+v", len(frames), feed)
			}
			all, tenth := ages(frames), len(frames)/10
			first, last, slow := median(ages(frames[:tenth])), median(ages(frames[len(frames)-tenth:])), all[len(all)*95/100]
			report(slow < target.Seconds()*1000, "%s: %.0f ms from the page to the output, and %.0f for 95%% of the frames; %.1f frames a second, on %.0f%% of a core (target: under %v)",
				feed.Codec, median(all), slow, float64(len(frames))/callLength.Seconds(), 100*share, target)
			report(last < first+1000/30, "the last tenth of %v takes %.2f of the first's time: %.0f against %.0f ms (target: not a frame more)", *callLength, last/first, last, first)

			if *rounds > 1 {
				l.loss.Store(5)
				o.describe("with 5% of the packets lost throughout")
				l.loss.Store(0)
			}
			for _, burst := range []struct {
				loss   int32
				length time.Duration
			}{{100, time.Second}, {100, 200 * time.Millisecond}, {30, 2 * time.Second}, {100, 3 * time.Second}}[:min(*rounds, 4)] {
				var slowest time.Duration
				for range min(*rounds, 3) {
					l.loss.Store(burst.loss)
					time.Sleep(burst.length)
					l.loss.Store(0)
					slowest = max(slowest, o.recovery(b, target))
					if *rounds > 1 {
						time.Sleep(3 * time.Second) // for the browser to trust the line again
					}
				}
				report(slowest < recoveryTarget, "after losing %d%% of the packets for %v, the picture is live again within %.2f s (target: %v)", burst.loss, burst.length, slowest.Seconds(), recoveryTarget)
			}
			if *rounds > 1 {
				l.width.Store(1e6)
				time.Sleep(10 * time.Second)
				o.describe("from 10 s after the line has narrowed to 1 Mbit/s")
			}
			b.ReportMetric(0, "ns/op")
		})
	}
}

func (o *onAir) describe(when string) {
	span := unlessQuick(20*time.Second, 2*time.Second)
	began := time.Now()
	time.Sleep(span)
	all := ages(o.since(began))
	fmt.Printf("            %s: %.1f frames a second, %.0f ms, and %.0f for 95%% of them\n", when, float64(len(all))/span.Seconds(), median(all), all[len(all)*95/100])
}

// recovery is the time until five frames in a row that are in time, and were taken from now on.
func (o *onAir) recovery(b *testing.B, inTime time.Duration) (taken time.Duration) {
	ended := time.Now()
	Eventually(b, "the picture is back", func() bool {
		frames, run := o.since(ended), 0
		for i, f := range frames {
			run++
			if f.age > inTime || f.at.Add(-f.age).Before(ended) {
				run = 0
			} else if run == 5 {
				taken = frames[i-4].at.Sub(ended)
				return true
			}
		}
		return false
	})
	return taken
}

// The phones send pictures that were encoded beforehand, and the viewers decode none, since neither is this computer's work.
func BenchmarkFourFeedsAndTwoViewers(b *testing.B) {
	frames := ReadBack(b, anyClip(b, hd), hd)[:min(90, clipFrames)]
	clip := lantest.Encode(b, jitter.H264, frames, "-b:v", "3M")
	o := phoneDaemon(b, "camera.source="+pairing.Grid)
	pair := func(role pairing.Role) *lantest.Device {
		return lantest.Pair(b, Must(o.Invite(b.Context(), string(role))).Link, string(role))
	}
	var feeds, outputs []*lantest.Watch
	viewers := []*lantest.Device{pair(pairing.Viewer), pair(pairing.Viewer)}
	for range 4 {
		camera := pair(pairing.Camera)
		// A camera that is paired while the grid is on air waits until it is let in.
		Must(o.ChangeDevice(b.Context(), camera.ID, api.DeviceChange{Waiting: new(false)}))
		camera.Send(clip, false)
		for _, viewer := range viewers {
			feeds = append(feeds, viewer.Watch(camera.ID, true, false))
		}
	}
	measure := func(what string) {
		watches := slices.Concat(feeds, outputs)
		var before []int
		Eventually(b, "all is flowing", func() bool {
			return Must(o.State(b.Context())).Rate.State != "starting" && !slices.ContainsFunc(watches, func(w *lantest.Watch) bool { return w.Got().Pictures < 30 })
		})
		for _, w := range watches {
			before = append(before, w.Got().Pictures)
		}
		length, spent := min(*callLength, time.Minute), o.spent()
		time.Sleep(length)
		share, slowest := (o.spent()-spent).Seconds()/length.Seconds(), math.Inf(1)
		for i, w := range watches {
			slowest = min(slowest, float64(w.Got().Pictures-before[i])/length.Seconds())
		}
		state := Must(o.State(b.Context()))
		rate := state.Rate.FPS
		report(min(slowest, float64(rate)) > 28.5, "%s: the call gets %d frames a second with the preset %s, and each viewer %.1f of each, on %.0f%% of a core, of %d (target: 30 on two cores)",
			what, rate, state.Preset, slowest, 100*share, runtime.NumCPU())
	}
	measure("four feeds at 720p in the grid, with the blur, and two viewers of all four")
	if *rounds > 1 {
		outputs = []*lantest.Watch{viewers[0].Watch("output", false, false), viewers[1].Watch("output", false, false)}
		measure("the same, with both watching the output too")
	}
	b.ReportMetric(0, "ns/op")
}
