// Package ffmpeg runs ffmpeg as a child process, with Y4M or raw sound on the pipe between.
package ffmpeg

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"
	"syscall"
)

// ErrMissing means that ffmpeg is not on the PATH.
var ErrMissing = errors.New("ffmpeg is not installed; install your system's ffmpeg package")

// ErrNoDecoder means that a file is in order, but this build of ffmpeg lacks its codec.
var ErrNoDecoder = errors.New("this machine's ffmpeg cannot decode it")

var noDecoder = regexp.MustCompile(`Decoder \(codec .*\) not found|no decoder found|Unable to create decoder`)

// Installed reports whether ffmpeg is on the PATH.
func Installed() bool {
	_, err := exec.LookPath("ffmpeg")
	return err == nil
}

// Version returns the installed ffmpeg's version.
func Version(ctx context.Context) (string, error) {
	text, err := list(ctx, "-version")
	if err != nil {
		return "", err
	}
	words := strings.Fields(text)
	if len(words) < 3 {
		return "", errors.New("ffmpeg -version gave no version")
	}
	return words[2], nil
}

// A Process is a running ffmpeg. Its owner reads or writes Pipe, then calls Wait or Kill.
type Process struct {
	Pipe *os.File
	// Feed is a second pipe, to write to, for a process that has one. Wait closes it too.
	Feed *os.File

	command    *exec.Cmd
	cancel     context.CancelFunc
	complaints head
	wait       func() error
}

// head keeps the start of what is written to it: ffmpeg's first complaint is the cause.
type head struct{ text []byte }

func (h *head) Write(p []byte) (int, error) {
	h.text = append(h.text, p[:min(len(p), 4096-len(h.text))]...)
	return len(p), nil
}

// quietPipe returns a pipe that Go's poller does not watch. That would be woken for each of the forty
// pieces in which ffmpeg moves a picture. A call that waits on it ends when the process does.
func quietPipe() (read, write *os.File, err error) {
	syscall.ForkLock.RLock()
	defer syscall.ForkLock.RUnlock()
	var ends [2]int
	if err := syscall.Pipe(ends[:]); err != nil {
		return nil, nil, fmt.Errorf("make a pipe: %w", err)
	}
	syscall.CloseOnExec(ends[0])
	syscall.CloseOnExec(ends[1])
	return os.NewFile(uintptr(ends[0]), "|0"), os.NewFile(uintptr(ends[1]), "|1"), nil
}

// feed, as an argument, gives a process its Feed.
const feed = "pipe:3"

func start(ctx context.Context, writing bool, arguments []string) (*Process, error) {
	if !Installed() {
		return nil, ErrMissing
	}
	ours, theirs, err := quietPipe()
	if err != nil {
		return nil, err
	}
	ctx, cancel := context.WithCancel(ctx)
	p := &Process{cancel: cancel}
	p.command = command(ctx, "ffmpeg", slices.Concat([]string{"-nostdin", "-v", "error"}, arguments)...)
	if slices.Contains(arguments, feed) {
		var fed *os.File
		if fed, p.Feed, err = os.Pipe(); err != nil {
			cancel()
			return nil, errors.Join(err, ours.Close(), theirs.Close())
		}
		defer fed.Close()
		p.command.ExtraFiles = []*os.File{fed}
	}
	if writing {
		ours, theirs = theirs, ours
		p.command.Stdin = theirs
	} else {
		p.command.Stdout = theirs
	}
	defer theirs.Close()
	p.Pipe, p.command.Stderr, p.wait = ours, &p.complaints, sync.OnceValue(p.finish)
	if err := p.command.Start(); err != nil {
		cancel()
		_ = p.Feed.Close()
		return nil, errors.Join(err, ours.Close())
	}
	return p, nil
}

// Wait closes the pipe, waits for the process, and returns its complaint if it failed.
func (p *Process) Wait() error { return p.wait() }

// Kill ends the process and waits for it.
func (p *Process) Kill() {
	p.cancel()
	_ = p.wait()
}

// Yield lets the process run only with what a call leaves of the processor.
func (p *Process) Yield() { _ = syscall.Setpriority(syscall.PRIO_PGRP, p.command.Process.Pid, 15) }

// Crashed reports whether a process that has been waited for was ended by a signal. ffmpeg catches
// some, and then exits with 255.
func (p *Process) Crashed() bool {
	code := p.command.ProcessState.ExitCode()
	return code < 0 || code == 255
}

var logPrefix = regexp.MustCompile(`^(\[[^\]]* @ 0x[0-9a-f]+\] *)+|^file:.*: `)

// Complaint returns the first thing that a process which has ended found wrong, or "".
func (p *Process) Complaint() string {
	first, _, _ := bytes.Cut(bytes.TrimSpace(p.complaints.text), []byte("\n"))
	return string(logPrefix.ReplaceAll(first, nil))
}

func (p *Process) finish() error {
	defer p.cancel()
	_, _ = p.Pipe.Close(), p.Feed.Close()
	err := p.command.Wait()
	text := bytes.TrimSpace(p.complaints.text)
	switch {
	case err == nil:
		return nil
	case bytes.Contains(text, []byte("matches no streams")):
		return errors.New("it has no picture")
	case bytes.Contains(text, []byte("not on whitelist")), bytes.Contains(text, []byte("Invalid data found")):
		return errors.New("it is damaged, or not a picture or video in a known format")
	case bytes.Contains(text, []byte("No space left on device")):
		return errors.New("the disk is full")
	case tooLarge.Match(text):
		return errTooLarge
	case noDecoder.Match(text):
		return ErrNoDecoder
	case len(text) > 0:
		return fmt.Errorf("ffmpeg: %s", p.Complaint())
	case p.command.ProcessState.ExitCode() < 0:
		return fmt.Errorf("ffmpeg has crashed: %w", err)
	default:
		return fmt.Errorf("ffmpeg: %w", err)
	}
}

// containers leaves out playlists and the like, through which a file could name other files.
const containers = "mov,matroska,avi,gif,apng,ogg,mpegts,mpeg,mpegvideo,m4v,flv,asf,nut,h264,hevc,ivf,obu," +
	"yuv4mpegpipe,mjpeg,bmp_pipe,tiff_pipe," +
	"wav,mp3,flac,aac,aiff,w64,caf,au,voc,wv,ape,tta,tak,shn,mpc,mpc8,amr,amrnb,amrwb,ac3,eac3,dts,dtshd,truehd,mlp,loas,rm,oma," +
	"dsf,iff,ircam,nistsphere,sox,gsm,g722,g723_1,g729,ilbc,codec2,qcp,dss,sbc,aptx,aptx_hd,xwma,adx,ast,avr,mmf,pvf,qoa,lc3,spdif,mxf,dv"

// input names a file so that no name can be taken for an option or a protocol.
func input(path string) []string {
	return []string{"-protocol_whitelist", "file", "-format_whitelist", containers, "-max_pixels", strconv.Itoa(maxPixels), "-i", "file:" + path}
}
