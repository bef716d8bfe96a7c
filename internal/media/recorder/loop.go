package recorder

import (
	"cmp"
	"context"
	"encoding/binary"
	"errors"
	"image"
	"io"
	"math"
	"sync"

	"github.com/virtualcam/virtualcam/frame"
	"github.com/virtualcam/virtualcam/internal/audio"
	"github.com/virtualcam/virtualcam/internal/media/ffmpeg"
	"github.com/virtualcam/virtualcam/internal/media/framerate"
	"github.com/virtualcam/virtualcam/internal/media/y4m"
	"github.com/virtualcam/virtualcam/internal/video/resample"
)

// MakeLoop writes a video whose end runs into its start, cut from another where that shows least.
// It is no larger than some size.
func MakeLoop(ctx context.Context, from, to string, size image.Point, fps int) error {
	media, err := ffmpeg.Probe(ctx, from)
	if err != nil {
		return err
	} else if media.Video == "" || media.Still() {
		return errors.New("only a video can be made into a loop")
	}
	finder := seamFinder{fps: fps}
	err = eachFrame(ctx, media, thumbnailSize.Mul(4), fps, func(f *frame.Frame) error {
		finder.add(f)
		return nil
	})
	if err != nil {
		return err
	}
	s, err := finder.best()
	if err != nil {
		return err
	}
	rate := 0
	if media.Sound != "" {
		rate = audio.Rate
	}
	encoder, err := ffmpeg.Record(ctx, to, fps, rate, false)
	if err != nil {
		return err
	}
	encoder.Yield()
	var sound sync.WaitGroup
	var soundErr error
	if rate > 0 {
		sound.Go(func() {
			defer encoder.Feed.Close()
			soundErr = loopSound(ctx, media, encoder.Feed, seam{s.in * rate / fps, s.out * rate / fps, s.blend * rate / fps})
		})
	}
	err = loopFrames(ctx, media, encoder.Pipe, s, size, fps)
	_ = encoder.Pipe.Close()
	sound.Wait()
	return cmp.Or(ctx.Err(), encoder.Wait(), err, soundErr)
}

// eachFrame lends each picture until the file ends, wherever it is cut off, or until each returns an error.
func eachFrame(ctx context.Context, media ffmpeg.Media, size image.Point, fps int, each func(*frame.Frame) error) error {
	decoder, err := media.Pictures(ctx, ffmpeg.View{Rate: framerate.PerSecond(fps), Size: size, Contain: true})
	if err != nil {
		return err
	}
	defer decoder.Kill()
	decoder.Yield()
	for pool, first := frame.NewPool(1), true; ; first = false {
		f, err := decoder.Read(pool)
		if err != nil && first {
			return cmp.Or(ctx.Err(), decoder.Wait(), errors.New("it has no picture"))
		} else if err != nil {
			return ctx.Err()
		}
		err = each(f)
		f.Release()
		if err != nil {
			return err
		}
	}
}

// rise returns how much of the loop's start there is at a step of the blend.
func (s seam) rise(step int) float64 {
	return (1 - math.Cos(math.Pi*float64(step+1)/float64(s.blend+1))) / 2
}

// loopFrames puts the blend at the end, and begins where that has led to.
func loopFrames(ctx context.Context, media ffmpeg.Media, w io.Writer, s seam, size image.Point, fps int) error {
	var start []*frame.Frame
	var fader resample.Fader
	n := -1
	err := eachFrame(ctx, media, size, fps, func(whole *frame.Frame) (err error) {
		n++
		if n < s.in {
			return nil
		}
		even := image.Pt(max(whole.Size().X&^1, 2), max(whole.Size().Y&^1, 2)) // as H.264 needs it
		f := whole
		if even != f.Size() || n < s.in+s.blend {
			f = frame.New(even.X, even.Y)
			f.Scale(whole)
		}
		switch {
		case n == s.in:
			_, err = io.WriteString(w, header(even, fps))
			fallthrough
		case n < s.in+s.blend:
			start = append(start, f)
			return err
		case n >= s.out+s.blend:
			return io.EOF
		case n >= s.out:
			fader.Mix(f, start[n-s.out], s.rise(n-s.out))
		}
		return y4m.WriteFrame(w, f)
	})
	if errors.Is(err, io.EOF) {
		return nil
	} else if err == nil && n < s.out+s.blend-1 {
		return errors.New("it could not be read to its end")
	}
	return err
}

// loopSound is loopFrames for samples. A track that ends early is filled with silence.
func loopSound(ctx context.Context, media ffmpeg.Media, w io.Writer, s seam) error {
	decoder, err := media.Samples(ctx, 0, audio.Rate)
	if err != nil {
		return err
	}
	defer decoder.Kill()
	track := io.MultiReader(decoder.Pipe, zeros{})
	// AAC ticks where a stream begins or ends in the middle of a sound, so it is ducked there.
	const duck = 3 * audio.Rate / 1000
	start, end := make([]float32, s.blend+duck), make([]float32, s.blend)
	_, skipping := io.CopyN(io.Discard, track, 4*int64(s.in))
	reading := binary.Read(track, binary.LittleEndian, start)
	for i := range duck {
		start[s.blend+i] *= float32(i) / duck
	}
	writing := binary.Write(w, binary.LittleEndian, start[s.blend:])
	_, copying := io.CopyN(w, track, 4*int64(s.out-s.in-len(start)))
	if err := cmp.Or(skipping, reading, writing, copying, binary.Read(track, binary.LittleEndian, end)); err != nil {
		return err
	}
	for i := range end {
		// The two are unrelated, so it is their powers that add up.
		end[i] = end[i]*float32(math.Sqrt(1-s.rise(i))) + start[i]*float32(math.Sqrt(s.rise(i)))
		end[i] *= min(float32(len(end)-i)/duck, 1)
	}
	return binary.Write(w, binary.LittleEndian, end)
}

type zeros struct{}

func (zeros) Read(p []byte) (int, error) {
	clear(p)
	return len(p), nil
}
