package tflite

import (
	"image"
	"math"
	"os"
	"slices"
	"testing"

	"github.com/virtualcam/virtualcam/frame"
	. "github.com/virtualcam/virtualcam/internal/test/testrig"
)

// A volume is a tensor by row, column and channel. Outside, it is zero.
type volume struct {
	width, height, depth int
	values               []float64
}

func (v volume) at(x, y, c int) float64 {
	if v.width == 1 { // a gate, which holds for every pixel
		return v.values[c]
	} else if x < 0 || y < 0 || x >= v.width || y >= v.height {
		return 0
	}
	return v.values[(y*v.width+x)*v.depth+c]
}

func fill(width, height, depth int, value func(x, y, c int) float64) volume {
	v := volume{width, height, depth, make([]float64, width*height*depth)}
	for i := range v.values {
		v.values[i] = value(i/depth%width, i/depth/width, i%depth)
	}
	return v
}

// interpret is the kernels' plain twin. It takes the file's operators one by one, as they stand.
func interpret(g *graph, f *frame.Frame, output int) volume {
	made := map[int]volume{g.input: fill(f.Y.Width, f.Y.Height, 3, func(x, y, c int) float64 {
		l := (float64(f.Y.Row(y)[x]) - 16) / 219
		r, b := l+1.402*(float64(f.V.Row(y / 2)[x/2])-128)/224, l+1.772*(float64(f.U.Row(y / 2)[x/2])-128)/224
		return min(max([]float64{r, (l - 0.299*r - 0.114*b) / 0.587, b}[c], 0), 1)
	})}
	for _, op := range g.operators {
		in, other := made[op.inputs[0]], made[op.inputs[len(op.inputs)-1]]
		width, height, depth, activation := in.width, in.height, g.tensors[op.output].shape[3], 0
		value := map[int]func(x, y, c int) float64{
			opRelu:      func(x, y, c int) float64 { return max(in.at(x, y, c), 0) },
			opHardSwish: func(x, y, c int) float64 { return in.at(x, y, c) * min(max(in.at(x, y, c)+3, 0), 6) / 6 },
			opLogistic:  func(x, y, c int) float64 { return 1 / (1 + math.Exp(-in.at(x, y, c))) },
			opAdd:       func(x, y, c int) float64 { return in.at(x, y, c) + other.at(x, y, c) },
			opMul:       func(x, y, c int) float64 { return in.at(x, y, c) * other.at(x, y, c) },
		}[op.code]
		switch op.code {
		case opAdd:
			activation = op.options[0]
		case opPad:
			n := int(g.tensors[op.inputs[1]].values()[2])
			width, height, value = width+2*n, height+2*n, func(x, y, c int) float64 { return in.at(x-n, y-n, c) }
		case opMean, opAveragePool:
			width, height, value = 1, 1, func(_, _, c int) (sum float64) {
				for i := c; i < len(in.values); i += depth {
					sum += in.values[i]
				}
				return sum / float64(in.width*in.height)
			}
		case opResize:
			width, height, value = 2*width, 2*height, func(x, y, c int) (sum float64) {
				for i, share := range []float64{9, 3, 3, 1} {
					sum += share / 16 * in.at(min(max(x/2+i%2*(x%2*2-1), 0), in.width-1), min(max(y/2+i/2*(y%2*2-1), 0), in.height-1), c)
				}
				return sum
			}
		case opCustom:
			kernel, bias := g.tensors[op.inputs[1]].values(), g.tensors[op.inputs[2]].values()
			width, height, value = 2*width, 2*height, func(x, y, _ int) (sum float64) {
				for c := range in.depth {
					sum += in.at(x/2, y/2, c) * float64(kernel[(y%2*2+x%2)*in.depth+c])
				}
				return sum + float64(bias[0])
			}
		case opConv, opDepthwise:
			kernel, bias, stride := g.tensors[op.inputs[1]].values(), g.tensors[op.inputs[2]].values(), op.options[1]
			taps := g.tensors[op.inputs[1]].shape[1]
			margin := (taps - stride) / 2
			if op.options[0] != paddingSame {
				margin, width, height = 0, width-taps+stride, height-taps+stride
			}
			activation = op.options[op.code] // which happens to be its place in both tables
			width, height, value = width/stride, height/stride, func(x, y, c int) (sum float64) {
				for tap := range taps * taps {
					x, y := x*stride+tap%taps-margin, y*stride+tap/taps-margin
					if op.code == opDepthwise {
						sum += in.at(x, y, c) * float64(kernel[tap*depth+c])
						continue
					}
					for i, weight := range kernel[(c*taps*taps+tap)*in.depth:][:in.depth] {
						sum += in.at(x, y, i) * float64(weight)
					}
				}
				return sum + float64(bias[c])
			}
		}
		made[op.output] = fill(width, height, depth, value)
		for i, v := range made[op.output].values {
			if activation == fusedRelu6 {
				made[op.output].values[i] = min(max(v, 0), 6)
			}
		}
		if op.output == g.outputs[output] {
			break
		}
	}
	return made[g.outputs[output]]
}

func TestKernelsMatchTheirTwin(t *testing.T) {
	// Between them, the smallest layers' rows end in every kind of tile.
	for file, sizes := range map[string][]image.Point{"square": {{80, 128}, {176, 96}}, "landscape": {{112, 96}, {64, 144}}} {
		data := Must(os.ReadFile("../model/" + file + ".tflite"))
		for _, size := range sizes {
			f := frame.New(size.X, size.Y)
			half := min(120*size.X/size.Y, 220) // around the face, and not squeezed
			f.Scale(Portrait().Crop(image.Rect(224-half/2*2, 0, 224+half/2*2, 240)))
			want := interpret(Must(readTFLite(data)), f, 0).values
			doubts := slices.DeleteFunc(slices.Clone(want), func(p float64) bool { return p < 0.1 || p > 0.9 })
			if len(doubts) < 50 {
				t.Fatalf("%s at %v has few doubts, so it would hide small errors", file, size)
			}
			for build := range bestKernels() + 1 {
				n := New(Must(Read(data, 0)), size)
				n.kernels = build
				n.Run(Noise(size, 1)) // which must leave nothing behind
				for i, got := range n.Run(f).Pix {
					if !(math.Abs(float64(got)-255*want[i]) < 0.6) {
						t.Fatalf("%s at %v, with kernels %d: pixel %d is %d, not %.2f", file, size, build, i, got, 255*want[i])
					}
				}
			}
		}
	}
}

func TestThePoseModelsMaskMatchesItsTwin(t *testing.T) {
	data, f := Must(os.ReadFile("../pose/pose.tflite")), frame.New(128, 128)
	f.Scale(Portrait())
	want := interpret(Must(readTFLite(data)), f, 2).values
	for build := range bestKernels() + 1 {
		n, unclipped := New(Must(Read(data, 2)), f.Size()), 0
		n.kernels = build
		n.Run(Noise(f.Size(), 1))
		for i, got := range n.RunRows(f, 120).Pix {
			level := min(max(128+LevelsPerLogit*want[i], 0), 255)
			if !(math.Abs(float64(got)-level) < 0.6) {
				t.Fatalf("with kernels %d, pixel %d is %d, not %.2f", build, i, got, level)
			} else if got%255 != 0 {
				unclipped++
			}
		}
		if unclipped < 200 {
			t.Errorf("only %d pixels are within the range, which would hide errors", unclipped)
		}
	}
}

// The twin is too slow for the full size, which the lists need. These numbers are PyTorch's.
func TestThePoseModelsLists(t *testing.T) {
	data, f := Must(os.ReadFile("../pose/pose.tflite")), Flat(image.Pt(256, 256), Bars[7])
	for i := range f.Y.Pix {
		f.Y.Pix[i] = byte(16 + (i%256/8*7+i/256/16*23)%220)
	}
	for build := range bestKernels() + 1 {
		n := New(Must(Read(data, 2, 0, 1)), f.Size())
		n.kernels = build
		n.RunRows(f, 1)
		got := []float64{n.Number(0, 0), n.Number(0, 1), n.Number(0, 194), n.Number(1, 0)}
		if want := []float64{126.531, 62.465, 399.100, -97.837}; !slices.EqualFunc(got, want, func(a, b float64) bool { return math.Abs(a-b) < 0.01 }) {
			t.Errorf("with kernels %d it gives %.3f, not %.3f", build, got, want)
		}
	}
}

func TestAResizedNetworkIsLikeANewOne(t *testing.T) {
	weights := Must(Read(Must(os.ReadFile("../model/square.tflite")), 0))
	n := New(weights, image.Pt(128, 64))
	for _, size := range []image.Point{{64, 128}, {160, 160}, {128, 64}, {64, 128}} {
		n.Resize(size)
		if f := Scene(size); !slices.Equal(n.Run(f).Pix, New(weights, size).Run(f).Pix) {
			t.Errorf("it differs at %v", size)
		}
	}
}

func TestNetworksThatShareAWorkspaceAreLikeSeparateOnes(t *testing.T) {
	var shared Workspace
	var networks []*Network
	for file, size := range map[string]image.Point{"square": {64, 128}, "landscape": {256, 144}} {
		n := New(Must(Read(Must(os.ReadFile("../model/"+file+".tflite")), 0)), size)
		n.Workspace, networks = &shared, append(networks, n)
	}
	for i, n := range slices.Repeat(networks, 2) {
		if f := Scene(n.size); !slices.Equal(n.Run(f).Pix, New(n.model, n.size).Run(f).Pix) {
			t.Errorf("run %d differs", i)
		}
	}
}
