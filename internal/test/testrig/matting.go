package testrig

import "fmt"

// A Recurrent describes a tiny model with the signature of Robust Video Matting. Its matte is the
// picture's red times the ratio, or where that is less, half of its last matte.
type Recurrent struct {
	// Width and Height fix the size, as some exports do. Such a one takes no ratio.
	Width, Height int
	// Without names an output to leave out.
	Without string
}

// Bytes returns the file.
func (r Recurrent) Bytes() []byte {
	var g graphBuilder
	shape := func(channels int) []int { return []int{-1, channels, -1, -1} }
	state := shape(-1)
	if r.Width > 0 {
		shape = func(channels int) []int { return []int{1, channels, r.Height, r.Width} }
		state = shape(1)
		g.constant("downsample_ratio", []float32{1}, 1)
	}
	g.input("src", shape(3)...)
	g.constant("red weights", []float32{1, 0, 0}, 1, 3, 1, 1)
	g.constant("half", []float32{0.5})
	g.node("Identity", "fgr", "src")
	g.node("Conv", "red", "src", "red weights")
	g.node("Mul", "scaled", "red", "downsample_ratio")
	g.node("Mul", "faded", "r4i", "half")
	g.node("Max", "pha", "scaled", "faded")
	g.output("fgr", shape(3)...)
	g.output("pha", shape(1)...)
	for n := 1; n <= 4; n++ {
		g.input(fmt.Sprintf("r%di", n), state...)
		if next := fmt.Sprintf("r%do", n); next != r.Without {
			g.node("Identity", next, "pha")
			g.output(next, state...)
		}
	}
	if r.Width == 0 {
		g.input("downsample_ratio", 1)
	}
	return g.file()
}

// Signed returns a tiny model whose matte is the picture's red, if it is given the picture from -1
// to 1 as MODNet is. Its weights have the given names.
func Signed(weights, bias string) []byte {
	var g graphBuilder
	g.input("input", -1, 3, -1, -1)
	g.constant(weights, []float32{0.5, 0, 0}, 1, 3, 1, 1)
	g.constant(bias, []float32{0.5}, 1)
	g.node("Conv", "output", "input", weights, bias)
	g.output("output", -1, 1, -1, -1)
	return g.file()
}
