package main

import (
	"io"
	"os"
	"os/exec"
	"strings"
	"syscall"
	"testing"

	. "github.com/virtualcam/virtualcam/internal/test/testrig"
)

// oldRuntime answers as ONNX Runtime does when it is asked for an interface that is newer than itself.
func oldRuntime(t *testing.T) string {
	path := t.TempDir() + "/old.so"
	compiler := exec.CommandContext(t.Context(), "cc", "-shared", "-fPIC", "-xc", "-o", path, "-")
	compiler.Stdin = strings.NewReader(`static void *none(unsigned version) { return 0; }
		static const char *name(void) { return "1.16.3"; }
		void *OrtGetApiBase(void) { static void *base[] = {none, name}; return base; }`)
	Must(compiler.Output())
	return path
}

func TestLiveFailsClosed(t *testing.T) {
	const own = "background = {preset = 'manual', model_file = 'own.onnx'}"
	for name, c := range map[string]struct{ env, settings, says string }{
		"no runtime":         {env: "VIRTUALCAM_ONNXRUNTIME=/absent.so", settings: own, says: "make deps"},
		"another library":    {env: "VIRTUALCAM_ONNXRUNTIME=libc.so.6", settings: own, says: "ONNX Runtime"},
		"an old runtime":     {env: "VIRTUALCAM_ONNXRUNTIME=" + oldRuntime(t), settings: own, says: "1.24 or later"},
		"no model":           {settings: strings.ReplaceAll(own, "own.onnx", "config.toml"), says: "not an ONNX model"},
		"no background":      {settings: "background = {mode = 'image', file = 'absent.png'}", says: "absent.png"},
		"damaged background": {settings: "background = {mode = 'video', file = 'config.toml'}", says: "not a picture or video"},
		"broken settings":    {settings: "[background]\nmode = 'off'\n[camera", says: "line 3"},
	} {
		t.Run(name, func(t *testing.T) {
			u := newUser(t)
			u.env = append(u.env, strings.Fields(c.env)...)
			WriteFile(t, u.dir+"/.config/virtualcam/config.toml", c.settings)
			WriteFile(t, u.dir+"/.config/virtualcam/own.onnx", Planar(32, 32).Bytes())
			for i, f := range u.record(size, append(smaller, "--input", recording(t, u.dir+"/clip.mjpeg"))...) {
				if detail := Detail(Part(f, Wall)); detail > 2 {
					t.Errorf("frame %d shows the room, with detail %.2f", i, detail)
				}
			}
			if !strings.Contains(u.log.String(), c.says) {
				t.Errorf("the log lacks %q:\n%s", c.says, &u.log)
			}
		})
	}
}

func TestOneDaemonForEachUser(t *testing.T) {
	u := newUser(t)
	first := u.start(u.command())
	u.log.Await(t, "virtualcam setup")
	u.log.Await(t, "the demo picture is shown")
	precious := WriteFile(t, u.dir+"/precious.y4m", "kept")
	second := u.command("--output", precious)
	_ = second.Run()
	if second.ProcessState.ExitCode() != 1 || string(Must(os.ReadFile(precious))) != "kept" {
		t.Errorf("the second ended with %v, or touched its output", second.ProcessState)
	}
	u.log.Await(t, "already running")
	_ = first.Process.Kill()
	_ = first.Wait()
	third := u.start(u.command("--output", precious))
	u.log.Await(t, "sending")
	u.end(third, os.Interrupt)
}

func TestStandardOutput(t *testing.T) {
	u := newUser(t)
	start := func() (*exec.Cmd, io.Closer) {
		daemon := u.command("--input", "demo", "--output", "-")
		pipe := Must(daemon.StdoutPipe())
		u.start(daemon)
		begins := make([]byte, 100)
		if _, err := io.ReadFull(pipe, begins); err != nil || !strings.HasPrefix(string(begins), "YUV4MPEG2 W1280 H720 F30:1 ") {
			t.Fatalf("%q, %v", begins, err)
		}
		return daemon, pipe
	}
	stalled, _ := start()
	u.end(stalled, syscall.SIGTERM)
	left, pipe := start()
	pipe.Close()
	if err := left.Wait(); err != nil {
		t.Errorf("when the reader left: %v", err)
	}
}

func TestANamedPipeServesOneReaderAfterAnother(t *testing.T) {
	u := newUser(t)
	pipe := NamedPipe(t)
	daemon := u.start(u.command(append(smaller, "--input", "demo", "--output", pipe)...))
	u.log.Await(t, "waiting for a reader")
	for n := range 2 {
		if raw := FFmpeg(t, nil, "-i", pipe, "-frames:v", "3", "-f", "rawvideo", "-"); len(raw) != 3*640*360*3/2 {
			t.Errorf("%d bytes", len(raw))
		}
		Eventually(t, "it waits again", func() bool { return strings.Count(u.log.String(), "waiting for a reader") == n+2 })
	}
	u.end(daemon, syscall.SIGTERM)
}

func TestAnInterruptedRenderLeavesNothing(t *testing.T) {
	for _, name := range []string{"out.y4m", "out.mkv"} {
		t.Run(name, func(t *testing.T) {
			u := newUser(t)
			clip := recording(t, u.dir+"/clip.mjpeg")
			WriteFile(t, clip, strings.Repeat(string(Must(os.ReadFile(clip))), 100))
			old := WriteFile(t, u.dir+"/out/"+name, "kept")
			render := u.start(u.command("render", clip, old))
			Eventually(t, "it is writing", func() bool { return len(Must(os.ReadDir(u.dir+"/out"))) == 2 })
			_ = render.Process.Signal(os.Interrupt)
			_ = render.Wait()
			if render.ProcessState.ExitCode() != 1 || len(Must(os.ReadDir(u.dir+"/out"))) != 1 || string(Must(os.ReadFile(old))) != "kept" {
				t.Errorf("%v, leaving %v", render.ProcessState, Must(os.ReadDir(u.dir+"/out")))
			}
		})
	}
}
