package ffmpeg

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"os/exec"
	"slices"
	"strings"
	"sync"
	"time"
)

// Fedora's ffmpeg lists OpenH264 even where a stub stands in for that library, so H.264 is tried on a frame.

// greyFrame is a stream of one picture of 16×16.
const greyFrame = "\x00\x00\x00\x01\x67\x42\xc0\x0a\xd9\x1e\xc0\x44\x00\x00\x03\x00\x04\x00\x00\x03\x00\xc8\x3c\x48\x99\x20" +
	"\x00\x00\x00\x01\x68\xcb\x83\xcb\x20\x00\x00\x01\x65\x88\x84\x0a\xf2\x62\x80\x01\x7c"

// trials has the outcomes so far, by ffmpeg's path and arguments. Its lock is held during a trial, so that each is made once.
var trials = struct {
	sync.Mutex
	passed map[string]bool
}{passed: map[string]bool{}}

// passes reports whether ffmpeg makes anything of an input. A trial that gets no answer is an error, and is made again next time.
func passes(ctx context.Context, input []byte, arguments ...string) (bool, error) {
	program, err := exec.LookPath("ffmpeg")
	if err != nil {
		return false, ErrMissing
	}
	trials.Lock()
	defer trials.Unlock()
	key := program + " " + strings.Join(arguments, " ")
	if passed, tried := trials.passed[key]; tried {
		return passed, nil
	}
	ctx, cancel := context.WithTimeoutCause(ctx, 10*time.Second, errors.New("ffmpeg has hung"))
	defer cancel()
	trial := command(ctx, program, slices.Concat([]string{"-nostdin", "-v", "error"}, arguments, []string{"-f", "rawvideo", "pipe:1"})...)
	trial.Stdin = bytes.NewReader(input)
	output, err := trial.Output()
	exit, ended := errors.AsType[*exec.ExitError](err)
	switch {
	case err == nil, ended && exit.Exited():
		trials.passed[key] = err == nil && len(output) > 0
		return trials.passed[key], nil
	case ctx.Err() != nil:
		return false, context.Cause(ctx)
	default:
		return false, fmt.Errorf("ffmpeg has crashed: %w", err)
	}
}

// forgetTrials is for after the user may have installed a codec.
func forgetTrials() {
	trials.Lock()
	defer trials.Unlock()
	clear(trials.passed)
}

func decodesH264(ctx context.Context) bool {
	passed, _ := passes(ctx, []byte(greyFrame), "-f", "h264", "-i", "pipe:0")
	return passed
}

func encodes(ctx context.Context, encoder string) (bool, error) {
	return passes(ctx, make([]byte, 64*64*3/2), "-f", "rawvideo", "-pix_fmt", "yuv420p", "-s", "64x64", "-i", "pipe:0", "-c:v", encoder)
}

// videoEncoders are those for a recording, best first, each set to hold no picture back.
var videoEncoders = [][]string{
	{"libx264", "-preset", "superfast", "-tune", "zerolatency", "-crf", "20"},
	{"libopenh264", "-b:v", "6M"},
	{"mpeg4", "-q:v", "3"},
}

// videoEncoder returns the best of videoEncoders that works.
func videoEncoder(ctx context.Context) ([]string, error) {
	var failure error
	for _, candidate := range videoEncoders {
		passed, err := encodes(ctx, candidate[0])
		if passed {
			return candidate, nil
		}
		failure = cmp.Or(failure, err)
	}
	return nil, cmp.Or(failure, errors.New("this machine's ffmpeg can encode neither H.264 nor MPEG-4"))
}
