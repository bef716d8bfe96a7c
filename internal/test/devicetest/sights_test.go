//go:build linux && devices

package devicetest

import (
	"bytes"
	"context"
	"image"
	"image/color"
	"image/png"
	"os"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/virtualcam/virtualcam/frame"
	. "github.com/virtualcam/virtualcam/internal/test/testrig"
	"github.com/virtualcam/virtualcam/internal/video/card"
	"github.com/virtualcam/virtualcam/platform"
)

const fps = 5

var (
	size       = image.Pt(320, 180)
	frameBytes = size.X * size.Y * 3 / 2
	scene      = sync.OnceValue(func() *frame.Frame { return Scene(size) })
)

// A sight is what a frame shows.
type sight string

const (
	person    sight = "the person on green"
	room      sight = "the room"
	blank     sight = "a blank picture"
	standby   sight = "the standby card"
	unplugged sight = "the card for no camera"
	busy      sight = "the card for a busy camera"
	silent    sight = "the card for a silent camera"
	brb       sight = "the card Be right back"
	other     sight = "something else"
)

var cards = sync.OnceValue(func() map[sight]*frame.Frame {
	return map[sight]*frame.Frame{
		standby:   card.Card{Title: platform.CameraName, Hint: "The picture will be here in a moment."}.Draw(size),
		unplugged: card.Card{Title: "Camera not connected", Hint: "The picture returns when it is plugged in."}.Draw(size),
		busy:      card.Card{Title: "Camera busy", Hint: "Another app is using it. The picture returns when that app is done."}.Draw(size),
		silent:    card.Card{Title: "Camera not responding", Hint: "Trying again."}.Draw(size),
		brb:       Must(card.Message(context.Background(), "Be right back", size)),
	}
})

func judge(f *frame.Frame) sight {
	if !slices.ContainsFunc(f.Bytes(), func(sample byte) bool { return sample != 0 }) {
		return blank
	}
	for name, drawn := range cards() {
		if bytes.Equal(f.Bytes(), drawn.Bytes()) {
			return name
		}
	}
	face, wanted := Part(f, Face), Part(scene(), Face)
	y, _ := Distance(face.Y, wanted.Y)
	u, _ := Distance(face.U, wanted.U)
	v, _ := Distance(face.V, wanted.V)
	switch wall := Part(f, Wall); {
	case Detail(wall) > Detail(Part(scene(), Wall))/4:
		return room
	case IsFlat(wall, color.RGBA{0x00, 0xb1, 0x40, 0xff}) && max(y, u, v) < 3:
		return person
	default:
		return other
	}
}

// photograph saves a frame, if TEST_PICTURES names a folder.
func photograph(t *testing.T, name string, f *frame.Frame) {
	if folder := os.Getenv("TEST_PICTURES"); folder != "" {
		var file bytes.Buffer
		check(t, png.Encode(&file, f.Image()))
		WriteFile(t, folder+"/"+strings.NewReplacer("/", "-", " ", "_").Replace(t.Name()+"-"+name)+".png", file.Bytes())
	}
}
