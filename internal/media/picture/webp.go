package picture

import (
	"encoding/binary"
	"errors"
	"fmt"
	"image"
	"image/color"
	"image/draw"
	"iter"
	"slices"
	"time"

	"github.com/virtualcam/virtualcam/frame"
)

// Package webp decodes single pictures. This file takes an animation apart into such, by RFC 9649.

const (
	webpHeaderSize                 = 12
	webpHasAnimation, webpHasAlpha = 0x02, 0x10 // flags of the chunk VP8X
)

// webpChunks gives the name and the content of each chunk in a row of them.
func webpChunks(data []byte) iter.Seq2[string, []byte] {
	return func(yield func(string, []byte) bool) {
		for at := 0; at+8 <= len(data); {
			length := int(binary.LittleEndian.Uint32(data[at+4:]))
			if !yield(string(data[at:at+4]), part(data, at+8, length)) {
				return
			}
			at += 8 + length + length%2
		}
	}
}

func webpChunk(name string, content ...[]byte) []byte {
	joined := slices.Concat(content...)
	return slices.Concat([]byte(name), binary.LittleEndian.AppendUint32(nil, uint32(len(joined))), joined, make([]byte, len(joined)%2))
}

func uint24(data []byte) int { return int(data[0]) | int(data[1])<<8 | int(data[2])<<16 }

// A webpFrame is one step of an animation.
type webpFrame struct {
	area     image.Rectangle
	duration time.Duration
	replaces bool // it is not blended with what is there
	clears   bool // its area is cleared after it
	content  []byte
}

func webpFrames(data []byte) iter.Seq[webpFrame] {
	return func(yield func(webpFrame) bool) {
		for name, c := range webpChunks(part(data, webpHeaderSize, len(data))) {
			if name != "ANMF" || len(c) < 16 {
				continue
			}
			corner := image.Pt(2*uint24(c), 2*uint24(c[3:]))
			area := image.Rectangle{Min: corner, Max: corner.Add(image.Pt(uint24(c[6:])+1, uint24(c[9:])+1))}
			if !yield(webpFrame{area, shownFor(time.Duration(uint24(c[12:])) * time.Millisecond), c[15]&2 != 0, c[15]&1 != 0, c}) {
				return
			}
		}
	}
}

// shownFor does as browsers do with a duration that is too short to be meant.
func shownFor(duration time.Duration) time.Duration {
	if duration <= 10*time.Millisecond {
		return 100 * time.Millisecond
	}
	return duration
}

// decode returns the frame's own picture.
func (w webpFrame) decode() (image.Image, error) {
	var alpha, colours []byte
	for name, content := range webpChunks(w.content[16:]) {
		switch name {
		case "ALPH":
			alpha = webpChunk(name, content)
		case "VP8 ", "VP8L":
			colours = webpChunk(name, content)
		}
	}
	file := webpChunk("RIFF", []byte("WEBP"), colours)
	if size, err := sizeOf(file); err != nil {
		return nil, err
	} else if size != w.area.Size() {
		return nil, fmt.Errorf("a frame of %v has a picture of %v", w.area.Size(), size)
	}
	if alpha != nil {
		file = webpChunk("RIFF", []byte("WEBP"), webpChunk("VP8X", []byte{webpHasAlpha, 0, 0, 0}, w.content[6:12]), alpha, colours)
	}
	return decodeImage(file)
}

// decodeAnimatedWebP lends each picture of an animation, whose canvas has a size that has been checked.
func decodeAnimatedWebP(data []byte, size image.Point, each func(*frame.Frame, time.Duration) error) error {
	canvas := frame.New(size.X, size.Y)
	canvas.Fill(color.Black)
	whole := image.Rectangle{Max: size}
	for step := range webpFrames(data) {
		if !step.area.In(whole) {
			return errors.New("a frame lies outside the picture")
		}
		decoded, err := step.decode()
		if err != nil {
			return err
		}
		if step.replaces {
			canvas.Crop(step.area).Fill(color.Black)
		}
		if !drawLossyWebP(canvas.Crop(step.area), decoded) {
			// The area is widened to whole squares of chroma.
			behind := canvas.Crop(image.Rectangle{Min: step.area.Min, Max: image.Pt((step.area.Max.X+1)&^1, (step.area.Max.Y+1)&^1)}.Intersect(whole))
			pixels := behind.Image()
			draw.Draw(pixels, decoded.Bounds(), decoded, image.Point{}, draw.Over)
			behind.SetImage(pixels)
		}
		if err := each(canvas, step.duration); err != nil {
			return err
		}
		if step.clears {
			canvas.Crop(step.area).Fill(color.Black)
		}
	}
	return nil
}

// drawLossyWebP lays a VP8 picture over a frame of its size. It reports false for any other kind of picture.
func drawLossyWebP(f *frame.Frame, decoded image.Image) bool {
	switch p := decoded.(type) {
	case *image.YCbCr:
		f.Scale(lossyWebP(p))
	case *image.NYCbCrA:
		over := lossyWebP(&p.YCbCr)
		over.Blend(f, frame.Plane{Pix: p.A, Stride: p.AStride, Width: f.Y.Width, Height: f.Y.Height})
		f.Scale(over)
	default:
		return false
	}
	return true
}

// lossyWebP views the planes of a VP8 picture, which are limited-range I420 already.
// Package image would take them for full range, and wash the picture out.
func lossyWebP(p *image.YCbCr) *frame.Frame {
	width, height := p.Rect.Dx(), p.Rect.Dy()
	chroma := func(samples []byte) frame.Plane {
		return frame.Plane{Pix: samples, Stride: p.CStride, Width: (width + 1) / 2, Height: (height + 1) / 2}
	}
	return &frame.Frame{Y: frame.Plane{Pix: p.Y, Stride: p.YStride, Width: width, Height: height}, U: chroma(p.Cb), V: chroma(p.Cr)}
}
