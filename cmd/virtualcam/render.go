package main

import (
	"errors"
	"fmt"
	"os"
	"time"

	"github.com/schollz/progressbar/v3"
	"github.com/spf13/cobra"
	"golang.org/x/term"

	"github.com/virtualcam/virtualcam/internal/media/render"
	"github.com/virtualcam/virtualcam/internal/sys/console"
)

func newRender() *cobra.Command {
	var flags settingsFlags
	var job render.Job
	command := &cobra.Command{
		Use:   "render IN OUT",
		Short: "Run the same pipeline on a video, a picture, a folder of pictures or a sound file",
		Long: "Runs the same pipeline on a video, a picture or a folder of pictures, as fast as it goes.\n" +
			"OUT's extension picks the format, and - is Y4M on standard output.\n" +
			"If OUT is a sound file, IN's sound goes through Virtual Mic's noise reduction and gain.",
		Example: `  virtualcam render talk.mp4 blurred.mp4
  virtualcam render me.jpg me.png --set background.mode=image --set background.file=beach.jpg
  virtualcam render photos masks --mask
  virtualcam render noisy.wav clean.wav`,
		Args: func(_ *cobra.Command, arguments []string) error {
			if len(arguments) != 2 || arguments[0] == "" || arguments[1] == "" {
				return errors.New("render takes two arguments, IN and OUT")
			}
			return nil
		},
		RunE: func(command *cobra.Command, arguments []string) error {
			job.In, job.Out, job.Log = arguments[0], arguments[1], console.NewLog(os.Stderr)
			if err := console.RefuseVideo(job.Out); err != nil {
				return usageError{err}
			}
			result := flags.loader().Load()
			if err := result.Err(); err != nil {
				return err
			}
			job.Settings = result.Settings
			for _, o := range flags.overrides {
				switch o.Key {
				case "output.width":
					job.Size.X = job.Settings.Output.Width
				case "output.height":
					job.Size.Y = job.Settings.Output.Height
				}
			}
			if term.IsTerminal(int(os.Stderr.Fd())) {
				var bar progress
				job.Progress = bar.show
				defer bar.end()
			}
			err := render.Run(command.Context(), job)
			if err != nil && command.Context().Err() != nil {
				return errors.New("interrupted; no file was written")
			}
			return err
		},
	}
	flags.addConfigAndSet(command)
	command.Flags().BoolVar(&job.Mask, "mask", false, "write the person mask as grey pictures")
	return command
}

// progress is a bar on standard error.
type progress struct{ bar *progressbar.ProgressBar }

func (p *progress) show(frames int, share float64) {
	const steps = 1000
	if p.bar == nil {
		total := steps
		if share < 0 {
			total = -1 // a spinner
		}
		p.bar = progressbar.NewOptions(total, progressbar.OptionSetWriter(os.Stderr), progressbar.OptionThrottle(100*time.Millisecond),
			progressbar.OptionSetPredictTime(share >= 0), progressbar.OptionClearOnFinish())
	}
	if frames > 0 {
		p.bar.Describe(fmt.Sprintf("frame %d", frames))
	}
	_ = p.bar.Set(min(max(int(share*steps), 0), steps-1))
}

func (p *progress) end() {
	if p.bar != nil {
		_ = p.bar.Finish()
	}
}
