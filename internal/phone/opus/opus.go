// Package opus encodes and decodes one channel of Opus at 48 kHz, with libopus.
package opus

/*
#cgo LDFLAGS: -lopus
#include <opus/opus.h>

// These take void *, since Go's collector does not follow a pointer to a type that C leaves incomplete.
static void start_decoder(void *state, int rate) { opus_decoder_init(state, rate, 1); }
static int decode(void *state, const unsigned char *packet, int bytes, float *into, int room) { return opus_decode_float(state, packet, bytes, into, room, 0); }
static void start_encoder(void *state, int rate, int bitrate) {
	opus_encoder_init(state, rate, 1, OPUS_APPLICATION_AUDIO);
	opus_encoder_ctl(state, OPUS_SET_BITRATE(bitrate));
}
static int encode(void *state, const float *samples, int count, unsigned char *into, int room) { return opus_encode_float(state, samples, count, into, room); }
*/
import "C"

import (
	"errors"
	"unsafe"
)

const (
	// Rate is the samples a second.
	Rate = 48000
	// Usual is the samples in a browser's packet, and longest the most that any has.
	Usual   = Rate / 50
	longest = Rate * 120 / 1000
	// maxPacket is the most bytes that one frame takes.
	maxPacket = 1276
	bitrate   = 48000
)

// state is memory for libopus, which keeps no pointers into it, so that Go can own it.
func state(size C.int) unsafe.Pointer { return unsafe.Pointer(&make([]uint64, size/8+1)[0]) }

func failure(code C.int) error { return errors.New("opus: " + C.GoString(C.opus_strerror(code))) }

// A Decoder belongs to one goroutine. It mixes stereo down.
type Decoder struct {
	state   unsafe.Pointer
	samples []float32
	last    int
}

// NewDecoder returns one at the start of a stream.
func NewDecoder() *Decoder {
	d := &Decoder{state: state(C.opus_decoder_get_size(1)), samples: make([]float32, longest), last: Usual}
	C.start_decoder(d.state, Rate)
	return d
}

// Decode returns a packet's samples, which last until the next call. For a packet that is missing or
// damaged, it goes on from the sound before.
func (d *Decoder) Decode(packet []byte) []float32 {
	into := (*C.float)(&d.samples[0])
	if len(packet) > 0 {
		if n := C.decode(d.state, (*C.uchar)(&packet[0]), C.int(len(packet)), into, longest); n > 0 {
			d.last = int(n)
			return d.samples[:n]
		}
	}
	if C.decode(d.state, nil, 0, into, C.int(d.last)) != C.int(d.last) {
		clear(d.samples)
	}
	return d.samples[:d.last]
}

// An Encoder belongs to one goroutine.
type Encoder struct{ state unsafe.Pointer }

// NewEncoder returns one at the start of a stream.
func NewEncoder() *Encoder {
	e := &Encoder{state(C.opus_encoder_get_size(1))}
	C.start_encoder(e.state, Rate, bitrate)
	return e
}

// Encode returns a new packet.
func (e *Encoder) Encode(samples *[Usual]float32) ([]byte, error) {
	packet := make([]byte, maxPacket)
	n := C.encode(e.state, (*C.float)(&samples[0]), Usual, (*C.uchar)(&packet[0]), maxPacket)
	if n < 0 {
		return nil, failure(n)
	}
	return packet[:n], nil
}
