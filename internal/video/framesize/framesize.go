// Package framesize has the limit on a picture's size, for package frame and for ffmpeg alike.
package framesize

// MaxPixels bounds the memory that one picture may take.
const MaxPixels = 128 << 20
