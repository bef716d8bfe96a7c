package audio

import "time"

// A delay gives its input back later. It takes memory only once it is used.
type delay struct {
	channels int
	back     int // samples
	past     []float32
	at       int
}

func (d *delay) process(block []float32, back int) {
	if d.past == nil {
		if back == 0 && d.back == 0 {
			return
		}
		// What came before is unknown, so this block fades in for the later tap.
		d.past = make([]float32, (int(MaxDelay*Rate/time.Second)+Block)*d.channels)
		copy(d.past, block)
		if d.back == 0 {
			ramp{0, 1}.scale(d.past[:len(block)], d.channels)
		}
	} else {
		copy(d.past[d.at:], block)
	}
	tap := func(i, back int) float32 { return d.past[(d.at+i-back*d.channels+len(d.past))%len(d.past)] }
	for i := range block {
		if back == d.back {
			block[i] = tap(i, back)
			continue
		}
		if d.back > 0 {
			block[i] = tap(i, d.back)
		}
		block[i] += ramp{0, 1}.at(i/d.channels) * (tap(i, back) - block[i])
	}
	d.at, d.back = (d.at+len(block))%len(d.past), back
}
