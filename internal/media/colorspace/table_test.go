package colorspace

import (
	"encoding/binary"
	"math"
	"testing"

	"pgregory.net/rapid"

	"github.com/virtualcam/virtualcam/frame"
	"github.com/virtualcam/virtualcam/internal/test/testrig"
)

func TestMain(m *testing.M) {
	testrig.Prepare()
	m.Run()
}

func TestTheTableAgreesWithTheFormulaForEveryColour(t *testing.T) {
	table := Signal{Primaries: DisplayP3}.Table()
	rapid.Check(t, func(t *rapid.T) {
		pixel := rapid.SliceOfN(rapid.Byte(), 4, 4).Draw(t, "pixel")
		var want rgb
		for i, row := range fromP3 {
			for k, weight := range row {
				want[i] += weight * fromSRGB(float64(pixel[k])/255)
			}
		}
		alpha := pixel[3]
		table.Convert(pixel)
		for i, light := range want {
			if math.Abs(float64(pixel[i])-255*toSRGB(min(max(light, 0), 1))) > 2 || pixel[3] != alpha {
				t.Fatal(pixel, want)
			}
		}
	})
}

func TestBlackInkDarkensBetweenTheCubes(t *testing.T) {
	table := newTable(5, 5, func(inks rgb, black float64) rgb {
		return rgb{(1 - inks[0]) * (1 - black), (1 - inks[1]) * (1 - black), (1 - inks[2]) * (1 - black)}
	}, func(light float64) float64 { return light })
	pixel := []byte{255, 0, 102, 102}
	if table.Convert(pixel); [4]byte(pixel) != [4]byte{0, 153, 92, 255} || !table.CMYK() {
		t.Error(pixel)
	}
}

func TestToneMappingKeepsEveryStepOfGreyApartUpToThePeak(t *testing.T) {
	// White paper is at 75 % of HLG's signal, and at 58 % of PQ's.
	for transfer, paper := range map[int]int{HLG: 75, PQ: 58} {
		f := frame.New(101, 3) // odd, so that the last square is cut
		var source []byte
		for i := range f.Bytes() {
			sample := 512
			if i < 101*3 {
				sample = 64 + 876*(i%101)/100
			}
			source = binary.LittleEndian.AppendUint16(source, uint16(sample))
		}
		Signal{BT2020, transfer}.Table().ConvertDeep(f, source, frame.BT2020)
		row := f.Y.Row(2)
		if row[0] != 16 || row[paper] < 212 || row[paper] > 222 || row[100] < 232 || row[paper+10] <= row[paper]+3 || testrig.Mean(f.U) != 128 || testrig.Mean(f.V) != 128 {
			t.Errorf("transfer %d: %v", transfer, row)
		}
		for x := range 100 {
			if row[x+1] < row[x] {
				t.Errorf("transfer %d: grey darkens at %d", transfer, x)
			}
		}
	}
}

// BenchmarkToneMapping converts a frame of 720p.
func BenchmarkToneMapping(b *testing.B) {
	f, table := frame.New(1280, 720), Signal{BT2020, HLG}.Table()
	var source []byte
	for _, sample := range testrig.Scene(f.Size()).Bytes() {
		source = binary.LittleEndian.AppendUint16(source, 4*uint16(sample))
	}
	for b.Loop() {
		table.ConvertDeep(f, source, frame.BT2020)
	}
}
