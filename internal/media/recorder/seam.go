package recorder

import (
	"errors"
	"image"
	"math"

	"github.com/virtualcam/virtualcam/frame"
)

const (
	// reach is the seconds at each end of a file in which a loop's ends are looked for.
	reach = 15
	// blendShare is the share of a second over which they are blended.
	blendShare = 0.5
)

var thumbnailSize = image.Pt(48, 27)

// A seam is where a loop closes. The frames from out on are blended into those from in on, so the loop
// has out-in frames.
type seam struct{ in, out, blend int }

// A seamFinder is shown a file's frames, and keeps small copies of those near its ends.
type seamFinder struct {
	fps        int
	count      int
	head, tail [][]byte // the tail is a ring
}

func (s *seamFinder) add(f *frame.Frame) {
	glimpse := frame.NewPlane(thumbnailSize.X, thumbnailSize.Y)
	glimpse.Scale(f.Y)
	if s.count < reach*s.fps {
		s.head, s.tail = append(s.head, glimpse.Pix), append(s.tail, glimpse.Pix)
	} else {
		s.tail[s.count%len(s.tail)] = glimpse.Pix
	}
	s.count++
}

// best returns the seam whose two stretches are most alike, so that both the pose and the movement
// match. The loop keeps at least a third of the file, and the longer of two equals.
func (s *seamFinder) best() (seam, error) {
	if s.count < s.fps {
		return seam{}, errors.New("it is too short for a loop, which takes at least a second")
	}
	span := min(s.count/3, len(s.head))
	blend, first := max(min(int(blendShare*float64(s.fps)), span/3), 1), s.count-span
	distances := make([]float64, span*span)
	for i := range distances {
		distances[i] = distance(s.head[i/span], s.tail[(first+i%span)%len(s.tail)])
	}
	best, least := seam{}, math.Inf(1)
	for in := range span - blend + 1 {
		for out := range span - blend + 1 {
			cost := 1.0
			for k := range blend {
				cost += distances[(in+k)*span+out+k]
			}
			cost *= 1 - 0.2*float64(first+out-in)/float64(s.count)
			if cost < least {
				best, least = seam{in, first + out, blend}, cost
			}
		}
	}
	return best, nil
}

// distance goes by squares, so that a hand in another place counts for more than noise all over.
func distance(a, b []byte) float64 {
	sum := 0
	for i, sample := range a {
		d := int(sample) - int(b[i])
		sum += d * d
	}
	return float64(sum)
}
