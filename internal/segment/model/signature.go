package model

import (
	"bytes"
	"errors"
	"fmt"
	"image"
	"math"
	"slices"

	ort "github.com/yalue/onnxruntime_go"
)

// Sizes are what a model that leaves its own size open is fitted to.
type Sizes struct{ Picture, Thumbnail image.Point }

// A signature says how a kind of model is called.
type signature struct {
	picture, mask ort.InputOutputInfo
	// size is what the picture gets where the file leaves it open.
	size image.Point
	// black is the value of no light. Full light is 1.
	black  float32
	mattes bool
	// states has the inputs that carry a recurrent model's memory, and nextStates the outputs that feed them.
	states     []ort.InputOutputInfo
	nextStates []string
	takesRatio bool
}

// ratioInput is the share of the picture's size at which Robust Video Matting does its coarse work.
const ratioInput = "downsample_ratio"

func named(infos []ort.InputOutputInfo, name string) (ort.InputOutputInfo, bool) {
	if i := slices.IndexFunc(infos, func(info ort.InputOutputInfo) bool { return info.Name == name }); i >= 0 {
		return infos[i], true
	}
	return ort.InputOutputInfo{}, false
}

func signatureOf(graph []byte, inputs, outputs []ort.InputOutputInfo, sizes Sizes) (signature, error) {
	if _, recurrent := named(inputs, "r1i"); recurrent {
		return rvmSignature(inputs, outputs, sizes.Picture)
	} else if len(inputs) != 1 || len(outputs) == 0 {
		return signature{}, fmt.Errorf("it has %d inputs and %d outputs; it must take one picture and give the mask first, or be Robust Video Matting", len(inputs), len(outputs))
	}
	s := signature{picture: inputs[0], mask: outputs[0], size: sizes.Thumbnail}
	if isMODNet(graph, s) {
		// Its own scripts shrink the shorter side to 512, and need multiples of 32.
		s.size, s.black, s.mattes = fitted(sizes.Picture, 512, 32), -1, true
	}
	return s, nil
}

// isMODNet goes by the names of its layers. Where a tool has stripped those, it goes by the names
// that MODNet's export script gives to the input, the output and their open sizes.
func isMODNet(graph []byte, s signature) bool {
	mentions := func(names ...string) bool {
		return !slices.ContainsFunc(names, func(name string) bool { return !bytes.Contains(graph, []byte(name)) })
	}
	return mentions("lr_branch", "hr_branch") ||
		s.picture.Name == "input" && s.mask.Name == "output" && slices.Equal(s.picture.Dimensions, ort.Shape{-1, 3, -1, -1}) &&
			slices.Equal(s.mask.Dimensions, ort.Shape{-1, 1, -1, -1}) && mentions("batch_size", "height", "width")
}

// rvmSignature follows documentation/inference.md of Robust Video Matting. An export at a fixed
// size has no ratio.
func rvmSignature(inputs, outputs []ort.InputOutputInfo, picture image.Point) (signature, error) {
	s := signature{size: fitted(picture, 1080, 1), mattes: true}
	var missing error
	need := func(infos []ort.InputOutputInfo, role, name string) ort.InputOutputInfo {
		info, found := named(infos, name)
		if !found && missing == nil {
			missing = fmt.Errorf("it has the input r1i of Robust Video Matting, but not the %s %s", role, name)
		}
		return info
	}
	s.picture, s.mask = need(inputs, "input", "src"), need(outputs, "output", "pha")
	for n := 1; n <= 4; n++ {
		s.states = append(s.states, need(inputs, "input", fmt.Sprintf("r%di", n)))
		s.nextStates = append(s.nextStates, need(outputs, "output", fmt.Sprintf("r%do", n)).Name)
	}
	_, s.takesRatio = named(inputs, ratioInput)
	if missing == nil && s.picture.DataType == ort.TensorElementDataTypeFloat16 {
		return s, errors.New("it is the fp16 edition of Robust Video Matting, which is for graphics cards; use the file whose name ends in fp32.onnx")
	}
	return s, missing
}

// rvmRatio is what its authors advise for portraits: the longer side comes to 480 pixels.
func rvmRatio(size image.Point) float32 {
	if longer := max(size.X, size.Y); longer > 512 {
		return 480 / float32(longer)
	}
	return 1
}

// fitted shrinks a size to a shorter side of at most so much, in multiples of a step.
func fitted(size image.Point, shorter, step int) image.Point {
	scale := min(1, float64(shorter)/float64(min(size.X, size.Y)), maxSide/float64(max(size.X, size.Y)))
	side := func(pixels int) int {
		return max(int(math.Round(float64(pixels)*scale))/step*step, minSide, step)
	}
	return image.Pt(side(size.X), side(size.Y))
}
