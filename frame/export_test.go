package frame

// DecodeJPEGWith lets tests choose the reader, and see which one ran.
var DecodeJPEGWith = decodeJPEG
