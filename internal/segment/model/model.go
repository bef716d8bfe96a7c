// Package model loads the networks that find a person: MediaPipe's two, or a user's own.
package model

import (
	_ "embed"
	"image"
	"sync"

	"github.com/virtualcam/virtualcam/frame"
	"github.com/virtualcam/virtualcam/internal/segment/tflite"
)

//go:generate ../../../packaging/models ../..

// A Model is a user's network, for use by one goroutine at a time.
type Model interface {
	// Size is the size of the frames that Run takes.
	Size() image.Point
	// Run takes a whole frame, and returns how surely each part of it is a person, from 0 to 255.
	// The plane has no padding, and may be of another size. It is the caller's until the next Run.
	Run(*frame.Frame) (frame.Plane, error)
	// Mattes reports whether the answer is a finished matte, and not a rough confidence.
	Mattes() bool
	// Reset says that the next frame does not follow from the last.
	Reset()
	Close()
}

var (
	//go:embed landscape.tflite
	landscape []byte
	//go:embed square.tflite
	square []byte

	landscapeWeights, squareWeights = weights(landscape), weights(square)
)

func weights(file []byte) func() tflite.Weights {
	return sync.OnceValue(func() tflite.Weights {
		w, err := tflite.Read(file, 0)
		if err != nil {
			panic(err) // the file is part of the program
		}
		return w
	})
}

// A BuiltIn is one of MediaPipe's selfie models, whose Run gives each pixel's confidence of being a person.
type BuiltIn = tflite.Network

// Landscape returns the model that was trained at 256×144, at that size.
func Landscape() *BuiltIn { return tflite.New(landscapeWeights(), image.Pt(256, 144)) }

// Square returns the model that was trained at 256×256, at a size whose sides are multiples of
// network.Step.
func Square(size image.Point) *BuiltIn { return tflite.New(squareWeights(), size) }
