package scenes

import (
	"embed"

	"github.com/virtualcam/virtualcam/frame"
)

// rooms/render.py makes these.
//
//go:embed rooms/*.jpg
var rooms embed.FS

func room(name string) *frame.Frame {
	data, _ := rooms.ReadFile("rooms/" + name + ".jpg")
	f, err := frame.DecodeJPEG(frame.NewPool(1), data)
	if err != nil {
		panic(err) // It is a part of the program.
	}
	return f
}
