package render

import (
	"bufio"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"

	"github.com/virtualcam/virtualcam/internal/audio"
	"github.com/virtualcam/virtualcam/internal/media/ffmpeg"
)

// The sound that is taken. A damaged header could else ask for days of work, or for all memory.
const (
	lowestRate   = 4000
	highestRate  = 768000
	mostChannels = 64
)

// A track is a file's sound on its way through the chain.
type track struct {
	ffmpeg.Sound
	rate   int   // that the chain runs at
	length int64 // of each channel, at the file's own rate
}

// sound runs Virtual Mic's chain, but for the delay: the output lines up with the input.
func (r *renderer) sound(ctx context.Context, format string) error {
	if r.Mask {
		return fmt.Errorf("a mask is a picture, and %q is the name of a sound file", r.Out)
	}
	settings := r.Settings.Microphone.Chain()
	settings.Delay = 0
	if settings.Muted {
		r.Log.Warn("the microphone is muted, so the file is silent; to hear it, add --set microphone.muted=false")
	}
	unread := func(err error) error {
		if pathError, ok := errors.AsType[*fs.PathError](err); ok {
			err = pathError.Err
		}
		return fmt.Errorf("read %q: %w", r.In, err)
	}
	t, err := measure(ctx, r.In)
	if err != nil {
		return unread(err)
	} else if settings.NeedsRate() {
		t.rate = audio.Rate
	}
	in, err := ffmpeg.DecodeSound(ctx, r.In, t.rate)
	if err != nil {
		return unread(err)
	}
	defer in.Kill()
	out, err := create(ctx, r.Out, format, stream{track: t})
	if err != nil {
		return err
	}
	defer out.discard()
	if err := r.filter(bufio.NewWriterSize(out.file, 1<<16), bufio.NewReaderSize(in.Pipe, 1<<16), t, settings); err != nil {
		return out.wrap(err)
	} else if err := in.Wait(); err != nil {
		return unread(err)
	} else if complaint := in.Complaint(); complaint != "" {
		r.Log.Warn(fmt.Sprintf("%q is damaged, and a part of it may be missing: %s", r.In, complaint))
	}
	return out.commit()
}

// measure decodes the whole file, since headers are often wrong about the length.
func measure(ctx context.Context, path string) (t track, err error) {
	if info, err := os.Stat(path); err != nil {
		return t, err
	} else if !info.Mode().IsRegular() {
		return t, errors.New("sound is read from a plain file, and not from a folder or a pipe")
	}
	if t.Sound, err = ffmpeg.ProbeSound(ctx, path); err != nil {
		return t, err
	} else if t.Rate < lowestRate || t.Rate > highestRate || t.Channels > mostChannels {
		return t, fmt.Errorf("it has %d channels at %d Hz; the limits are %d channels, and from %d to %d Hz", t.Channels, t.Rate, mostChannels, lowestRate, highestRate)
	}
	in, err := ffmpeg.DecodeSound(ctx, path, t.Rate)
	if err != nil {
		return t, err
	}
	size, _ := io.Copy(io.Discard, in.Pipe)
	t.rate, t.length = t.Rate, size/int64(4*t.Channels)
	return t, in.Wait()
}

// filter writes as many samples as it reads: it drops the chain's latency at the start, and feeds
// silence at the end until the rest has come out.
func (r *renderer) filter(out *bufio.Writer, in io.Reader, t track, settings audio.Settings) error {
	chain, block := audio.NewChain(t.Channels, settings), make([]float32, audio.Block*t.Channels)
	defer chain.Close()
	raw := make([]byte, 4*len(block))
	for early, owed, blocks := 4*audio.Latency*t.Channels, 0, 0; ; blocks++ {
		n, _ := io.ReadFull(in, raw) // the decoder's exit tells of a failure
		owed += n
		if owed == 0 {
			return out.Flush()
		}
		clear(raw[n:])
		_, _ = binary.Decode(raw, binary.LittleEndian, block)
		chain.Process(block, settings)
		_, _ = binary.Encode(raw, binary.LittleEndian, block)
		skipped := min(early, len(raw))
		n, err := out.Write(raw[skipped:min(skipped+owed, len(raw))])
		early, owed = early-skipped, owed-n
		if err != nil {
			return err
		} else if r.Progress != nil {
			r.Progress(0, float64(blocks*audio.Block)/float64(t.rate)*float64(t.Rate)/float64(t.length))
		}
	}
}
