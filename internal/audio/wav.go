package audio

import (
	"encoding/binary"
	"math"
)

// WAV returns mono sound at Rate as a WAV file of 16 bits.
func WAV(sound []float32) []byte {
	const sampleBytes, formatBytes, pcm = 2, 16, 1
	size := uint32(sampleBytes * len(sound))
	order := binary.LittleEndian
	file := order.AppendUint32([]byte("RIFF"), 20+formatBytes+size)
	file, _ = binary.Append(append(file, "WAVEfmt "...), order, struct {
		Size                 uint32
		Encoding, Channels   uint16
		Rate, BytesPerSecond uint32
		FrameBytes, Bits     uint16
	}{formatBytes, pcm, 1, Rate, Rate * sampleBytes, sampleBytes, 8 * sampleBytes})
	file = order.AppendUint32(append(file, "data"...), size)
	for _, sample := range sound {
		file = order.AppendUint16(file, uint16(int16(min(max(math.Round(float64(sample)*(1<<15)), math.MinInt16), math.MaxInt16))))
	}
	return file
}
