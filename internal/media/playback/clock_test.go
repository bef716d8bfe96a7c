package playback

import (
	"context"
	"image"
	"io"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"pgregory.net/rapid"

	"github.com/virtualcam/virtualcam/frame"
	"github.com/virtualcam/virtualcam/internal/audio"
	"github.com/virtualcam/virtualcam/internal/sys/latest"
	. "github.com/virtualcam/virtualcam/internal/test/testrig"
)

const ms = time.Millisecond

// A fake is a file whose pictures and samples say where in it they are. It runs on synctest's clock.
type fake struct {
	frames, samples int
	start, each     time.Duration // what its decoder takes to start, and over a picture
	opened          atomic.Int32
}

const fps = 25

var ramp = func() []float32 {
	seconds := make([]float32, 10*audio.Rate)
	for i := range seconds {
		seconds[i] = float32(i+1) / audio.Rate
	}
	return seconds
}()

func fakeTrack[T any](f *fake, rate, length int, unit func(first int) (T, int), each time.Duration) opener[T] {
	if length == 0 {
		return nil
	}
	return func(ctx context.Context, from time.Duration) (pass[T], error) {
		f.opened.Add(1)
		n, started := int(from*time.Duration(rate)/time.Second), time.Now().Add(f.start)
		return pass[T]{close: func() {}, next: func() (none T, err error) {
			if wait := max(time.Until(started), each); wait > 0 && !latest.Pause(ctx, wait) {
				return none, ctx.Err()
			} else if n >= length {
				return none, io.EOF
			}
			made, count := unit(n)
			n += count
			return made, nil
		}}, nil
	}
}

func (f *fake) play(t *testing.T, loop bool) *Player {
	pool := frame.NewPool(queueLength(fps) + 5)
	m := medium{
		pictures: fakeTrack(f, fps, f.frames, func(n int) (*frame.Frame, int) {
			picture := Must(pool.Get(2, 2))
			picture.Y.Pix[0], picture.Y.Pix[1] = byte(n), byte(n>>8)
			return picture, 1
		}, f.each),
		sound: fakeTrack(f, audio.Rate, f.samples, func(n int) ([]float32, int) {
			part := ramp[n:min(n+audio.Rate/10, f.samples)]
			return part, len(part)
		}, 0),
	}
	p := Must(start(t.Context(), m, pool, Options{Size: image.Pt(2, 2), FPS: fps, Loop: loop}))
	p.SetWatched(true)
	t.Cleanup(func() {
		p.Close()
		if pool.Held() != 0 {
			t.Errorf("%d frames are out", pool.Held())
		}
	})
	return p
}

func shown(p *Player) time.Duration {
	p.showing.Lock()
	defer p.showing.Unlock()
	return span(int(p.current.Y.Pix[0])|int(p.current.Y.Pix[1])<<8, fps)
}

// listen takes blocks at a sound card's pace for some time, and tells where in the file each begins,
// or 0 for one that is silent or has a seam.
func listen(p *Player, length time.Duration, blockTime time.Duration, size int, each func(heard time.Duration)) {
	block := make([]float32, size)
	for end := time.Now().Add(length); time.Now().Before(end); time.Sleep(blockTime) {
		synctest.Wait()
		clear(block)
		p.Mix(block, time.Now())
		if step := float64(block[size-1]-block[0]) * audio.Rate; step < float64(size)-3 || step > float64(size)+1 {
			block[0] = 0
		}
		each(time.Duration(float64(block[0]) * float64(time.Second)))
	}
}

// inStep checks that the picture on show is that of the sound, or of the period before.
func inStep(t interface{ Fatalf(string, ...any) }, p *Player, f *fake, lead time.Duration) func(time.Duration) {
	return func(heard time.Duration) {
		const period, slack = time.Second / fps, 15 * ms
		if off := heard - shown(p); heard > slack && heard < span(f.frames, fps)-slack && (off < -slack || off > period+slack+lead) {
			t.Fatalf("the sound is at %v, and the picture at %v", heard, shown(p))
		}
	}
}

func TestAnHourOfLoopingStaysInStep(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		// The tracks' lengths differ, as in most files, and the sound card is 200 ppm fast.
		f := &fake{frames: 126, samples: 5*audio.Rate + 777, start: 150 * ms}
		p, whole := f.play(t, true), 0
		check := inStep(t, p, f, 0)
		listen(p, time.Hour, 50*ms-10*time.Microsecond, 5*audio.Block, func(heard time.Duration) {
			check(heard)
			if heard > 0 {
				whole++
			}
		})
		// It has never halted: the clock is where an hour puts it.
		if at, want := p.Status().Position, (time.Hour-startDelay)%span(f.frames, fps); (at-want).Abs() > 100*ms || whole < 70000 {
			t.Errorf("it is at %v and not %v, after %d whole blocks", at, want, whole)
		}
	})
}

func TestItStaysInStepWhateverIsDoneToIt(t *testing.T) {
	rapid.Check(t, func(r *rapid.T) {
		f := &fake{
			frames: rapid.IntRange(1, 150).Draw(r, "frames"), samples: rapid.IntRange(1, 6*audio.Rate).Draw(r, "samples"),
			start: time.Duration(rapid.IntRange(0, 600).Draw(r, "start")) * ms, each: time.Duration(rapid.IntRange(0, 60).Draw(r, "each")) * ms,
		}
		moves := rapid.SliceOfN(rapid.IntRange(0, 99), 1, 5).Draw(r, "moves")
		synctest.Test(t, func(t *testing.T) {
			p := f.play(t, true)
			for _, move := range moves {
				switch move % 4 {
				case 0:
					_ = p.Seek(span(f.frames*move/100, fps))
				case 1:
					p.SetPaused(!p.Status().Paused)
				case 2:
					p.SetWatched(p.Status().Waiting)
				}
				// A decoder that is too slow may be late by this much before the clock waits for it.
				listen(p, time.Duration(move+1)*10*ms, 10*ms, audio.Block, inStep(t, p, f, starved))
			}
			if s := p.Status(); s.Ended || s.Err != nil {
				t.Errorf("%+v", s)
			}
		})
	})
}

func TestPauseSeekAndTheEnd(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		p := (&fake{frames: 250, samples: 10 * audio.Rate, start: 100 * ms}).play(t, false)
		after := func(wait, want time.Duration) {
			t.Helper()
			time.Sleep(wait)
			if (shown(p) - want).Abs() > 200*ms {
				t.Fatalf("it shows %v, and not %v", shown(p), want)
			}
		}
		after(2*time.Second, 2*time.Second)
		p.SetPaused(true)
		after(time.Minute, 2*time.Second)
		listen(p, 50*ms, 10*ms, audio.Block, func(heard time.Duration) {
			if heard != 0 {
				t.Error("it sounds in a pause")
			}
		})
		_ = p.Seek(7 * time.Second)
		after(time.Second, 7*time.Second)
		p.SetPaused(false)
		p.SetWatched(false)
		after(time.Minute, 7*time.Second)
		p.SetWatched(true)
		after(2900*ms, 9900*ms)
		p.SetLoop(true) // once the end has been decoded
		after(1200*ms, time.Second)
		p.SetLoop(false)
		after(8*time.Second, 9*time.Second)
		if p.Status().Ended || p.Seek(11*time.Second) == nil {
			t.Error("it has ended, or can seek past its end")
		}
		after(2*time.Second, 10*time.Second)
		if !p.Status().Ended || p.Status().Duration != 10*time.Second {
			t.Errorf("%+v", p.Status())
		}
	})
}

func TestAShortLoopIsDecodedOnce(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		f := &fake{frames: 10, samples: audio.Rate * 4 / 10, start: 300 * ms}
		p := f.play(t, true)
		listen(p, 20*time.Second, 10*ms, audio.Block, inStep(t, p, f, 0))
		if f.opened.Load() != 2 {
			t.Errorf("%d decoders were started", f.opened.Load())
		}
	})
}

func TestADecoderThatHangsIsGivenUp(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		f := &fake{start: time.Hour}
		m := medium{sound: fakeTrack(f, 1, 1, func(int) ([]float32, int) { return nil, 1 }, 0)}
		if _, err := start(t.Context(), m, nil, Options{FPS: fps}); err == nil || err.Error() != "ffmpeg has hung" {
			t.Error(err)
		}
	})
}
