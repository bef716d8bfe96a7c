package frame_test

import (
	"image"
	"image/color"
	"math"
	"os"
	"testing"

	"pgregory.net/rapid"

	"github.com/virtualcam/virtualcam/frame"
	. "github.com/virtualcam/virtualcam/internal/test/testrig"
)

func TestMain(m *testing.M) {
	Prepare()
	os.Exit(m.Run())
}

func drawSize(t *rapid.T, most int) image.Point {
	return image.Pt(rapid.IntRange(1, most).Draw(t, "width"), rapid.IntRange(1, most).Draw(t, "height"))
}

func TestPoolIsBoundedAndRefills(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		pool := frame.NewPool(3)
		var held []*frame.Frame
		t.Repeat(map[string]func(*rapid.T){
			"get": func(t *rapid.T) {
				size := drawSize(t, 2)
				f, err := pool.Get(size.X, size.Y)
				if (err != nil) != (len(held) == 3) {
					t.Fatalf("with %d out: %v", len(held), err)
				} else if err != nil {
					return
				}
				for _, other := range held {
					if other == f || f.Size() != size {
						t.Fatal("a frame was lent twice, or at the wrong size")
					}
				}
				held = append(held, f)
			},
			"release": func(t *rapid.T) {
				if len(held) == 0 {
					t.Skip()
				}
				held[0].Release()
				held = held[1:]
			},
			"trim": func(*rapid.T) { pool.Trim() },
			"": func(t *rapid.T) {
				if pool.Held() != len(held) {
					t.Fatalf("the pool counts %d of %d", pool.Held(), len(held))
				}
			},
		})
	})
}

func TestPoolReusesFramesAndCatchesADoubleRelease(t *testing.T) {
	pool := frame.NewPool(2)
	first := Must(pool.Get(8, 8))
	first.Release()
	if Must(pool.Get(8, 8)) != first {
		t.Error("a free frame was not reused")
	}
	if _, err := pool.Get(20000, 20000); err == nil {
		t.Error("400 megapixels were granted")
	}
	first.Release()
	defer func() {
		if recover() == nil {
			t.Error("the second release passed")
		}
	}()
	first.Release()
}

func TestRotateAndMirrorPutEveryPixelInItsPlace(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		src := Noise(drawSize(t, 70), 1)
		fit := frame.Fit{Rotate: 90 * rapid.IntRange(0, 3).Draw(t, "turns"), Mirror: rapid.Bool().Draw(t, "mirror")}
		out, _, _ := fit.Apply(frame.NewPool(2), Copy(src))
		for _, pair := range [][2]frame.Plane{{src.Y, out.Y}, {src.U, out.U}, {src.V, out.V}} {
			for i, sample := range pair[0].Pix {
				w, h := pair[0].Width, pair[0].Height
				x, y := i%w, i/w
				for range fit.Rotate / 90 {
					x, y, w, h = h-1-y, x, h, w
				}
				if fit.Mirror {
					x = w - 1 - x
				}
				if pair[1].Row(y)[x] != sample {
					t.Fatalf("sample %d is not at %d,%d", i, x, y)
				}
			}
		}
	})
}

func TestFitKeepsASquareSquare(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		from, to := drawSize(t, 300).Add(image.Pt(200, 200)), drawSize(t, 300).Add(image.Pt(200, 200))
		fit, pool := frame.Fit{Size: to, Contain: rapid.Bool().Draw(t, "contain")}, frame.NewPool(2)
		src := Must(pool.Get(from.X, from.Y))
		src.Fill(color.Gray{Y: 60})
		corner := from.Div(4).Mul(2).Sub(image.Pt(30, 30))
		src.Crop(image.Rectangle{Min: corner, Max: corner.Add(image.Pt(60, 60))}).Fill(color.White)
		out, picture, _ := fit.Apply(pool, src)

		var square, lit image.Rectangle
		for i, sample := range out.Y.Pix {
			pixel := image.Rect(i%to.X, i/to.X, i%to.X+1, i/to.X+1)
			if sample > 150 {
				square = square.Union(pixel)
			}
			if sample > 16 {
				lit = lit.Union(pixel)
			}
		}
		scales := [2]float64{float64(to.X) / float64(from.X), float64(to.Y) / float64(from.Y)}
		want := 60 * max(scales[0], scales[1])
		if fit.Contain {
			want = 60 * min(scales[0], scales[1])
		}
		if math.Abs(float64(square.Dx())-want) > 3 || math.Abs(float64(square.Dy())-want) > 3 {
			t.Errorf("the square is %v, not %.0f a side", square.Size(), want)
		}
		if lit != picture || !fit.Contain && picture.Size() != to || pool.Held() != 1 {
			t.Errorf("the picture is %v, said to be %v, with %d frames out", lit, picture, pool.Held())
		}
	})
}

func TestFitTakesAnySizes(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		fit := frame.Fit{Size: drawSize(t, 40), Contain: rapid.Bool().Draw(t, "contain")}
		out, picture, err := fit.Apply(frame.NewPool(2), Flat(drawSize(t, 900), color.White))
		if err != nil || out.Size() != fit.Size || !IsFlat(out.Crop(picture), color.White) {
			t.Fatal(picture, err)
		}
	})
}

func TestBlendIsExactAtBothEnds(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		size := drawSize(t, 100)
		front, behind := Noise(size, 1), Noise(size, 2)
		for opacity, want := range map[byte]*frame.Frame{255: front, 0: behind} {
			f, alpha := Copy(front), frame.NewPlane(size.X, size.Y)
			for i := range alpha.Pix {
				alpha.Pix[i] = opacity
			}
			f.Blend(behind, alpha)
			if Largest(f, want) != 0 {
				t.Errorf("at opacity %d the blend is off by %d", opacity, Largest(f, want))
			}
		}
	})
}

func TestColoursComeBackFromRGB(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		c := color.RGBA{rapid.Byte().Draw(t, "r"), rapid.Byte().Draw(t, "g"), rapid.Byte().Draw(t, "b"), 255}
		f := frame.New(3, 3)
		f.SetImage(image.NewUniform(c))
		got := f.Image().RGBAAt(2, 2)
		if off := func(a, b byte) bool { return max(a, b)-min(a, b) > 2 }; off(got.R, c.R) || off(got.G, c.G) || off(got.B, c.B) {
			t.Errorf("%v came back as %v", c, got)
		}
		if Largest(f, Flat(f.Size(), c)) != 0 {
			t.Error("Fill and SetImage disagree")
		}
	})
}

// The plain twin of the recolouring kernel: from one matrix to the other by way of RGB.
func TestRecolouringMatchesItsPlainTwin(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		size := drawSize(t, 80)
		raw := frame.Raw{Width: size.X, Height: size.Y, Matrix: frame.Matrix(rapid.IntRange(0, 2).Draw(t, "matrix")), FullRange: rapid.Bool().Draw(t, "full")}
		src := Noise(size, 3)
		got := Must(raw.Decode(frame.NewPool(1), src.Bytes()))
		kr, kb := []float64{0.299, 0.2126, 0.2627}[raw.Matrix], []float64{0.114, 0.0722, 0.0593}[raw.Matrix]
		for i := range src.Y.Pix {
			j := i/size.X/2*src.U.Width + i%size.X/2
			y, cb, cr := (float64(src.Y.Pix[i])-16)/219, (float64(src.U.Pix[j])-128)/224, (float64(src.V.Pix[j])-128)/224
			if raw.FullRange {
				y, cb, cr = float64(src.Y.Pix[i])/255, cb*224/255, cr*224/255
			}
			r, b := y+2*(1-kr)*cr, y+2*(1-kb)*cb
			y = 0.299*r + 0.587*(y-kr*r-kb*b)/(1-kr-kb) + 0.114*b
			want := []float64{16 + 219*y, 128 + 224*(b-y)/1.772, 128 + 224*(r-y)/1.402}
			for k, sample := range []byte{got.Y.Pix[i], got.U.Pix[j], got.V.Pix[j]} {
				if math.Abs(float64(sample)-min(max(want[k], 0), 255)) > 0.51 {
					t.Fatalf("%c of pixel %d is %d, not %.2f", "YUV"[k], i, sample, want[k])
				}
			}
		}
	})
}

func TestRawTakesExactlyItsLength(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		size := drawSize(t, 50)
		raw := frame.Raw{Layout: frame.Layout(rapid.IntRange(0, 6).Draw(t, "layout")), Width: size.X, Height: size.Y, Stride: rapid.IntRange(0, 130).Draw(t, "stride")}
		pool, data := frame.NewPool(1), make([]byte, raw.Len())
		if _, err := raw.Decode(pool, data[1:]); err == nil {
			t.Error("a short picture passed")
		}
		if f, err := raw.Decode(pool, data); err != nil || f.Size() != size {
			t.Error(err)
		}
	})
}
