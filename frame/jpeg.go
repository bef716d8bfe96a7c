package frame

// #include "jpeg.h"
import "C"

import (
	"bytes"
	"errors"
	"fmt"
	"image/jpeg"
)

// DecodeJPEG converts one JPEG picture into a frame from the pool. It takes what cameras
// send: no Huffman tables, padding, no end marker. A picture that lost data is an error.
func DecodeJPEG(pool *Pool, data []byte) (*Frame, error) {
	f, _, err := decodeJPEG(pool, data, 0)
	return f, err
}

// decodeJPEG lets tests choose the reader, and see which one ran.
func decodeJPEG(pool *Pool, data []byte, plain int) (f *Frame, quick bool, err error) {
	if len(data) == 0 {
		return nil, false, errors.New("damaged JPEG: it is empty")
	}
	decode := func(i420 *C.uint8_t, width, height C.int) (C.struct_jpeg_result, error) {
		result := C.jpeg_to_i420((*C.uint8_t)(&data[0]), C.size_t(len(data)), i420, width, height, C.int(plain))
		if result.outcome == C.JPEG_DAMAGED {
			message := result.message
			return result, fmt.Errorf("damaged JPEG: %s", C.GoString(&message[0]))
		}
		return result, nil
	}
	header, err := decode(nil, 0, 0)
	if err != nil {
		return nil, false, err
	}
	f, err = pool.Get(int(header.width), int(header.height))
	if err != nil {
		return nil, false, err
	}
	result, err := decode((*C.uint8_t)(&f.packed[0]), header.width, header.height)
	if err == nil && result.outcome == C.JPEG_UNUSUAL {
		err = f.decodeUnusualJPEG(data)
	}
	if err != nil {
		f.Release()
		return nil, false, err
	}
	return f, result.quick != 0, nil
}

// decodeUnusualJPEG is the slow way, for RGB, CMYK and 4:1:1.
func (f *Frame) decodeUnusualJPEG(data []byte) error {
	picture, err := jpeg.Decode(bytes.NewReader(data))
	if err != nil {
		return fmt.Errorf("damaged JPEG: %w", err)
	}
	f.SetImage(picture)
	return nil
}
