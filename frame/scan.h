// A faster reader for the one kind of JPEG that cameras send: sequential, Huffman coded,
// 4:2:2 or 4:2:0, in one scan. It takes the place of jpeg_read_raw_data, which is
// its plain twin, and leaves libjpeg's state alone so that libjpeg can start over.
#include <stdint.h>
#include <stdio.h>

#include <jpeglib.h>

struct scan;

// Returns NULL if the picture or the processor is not of the right kind. Call it after
// jpeg_start_decompress, which checks the tables. The memory is libjpeg's.
struct scan *scan_open(j_decompress_ptr jpeg);

// Reads the picture as packed I420, and narrows its range unless that is limited already.
// Returns 0 at anything irregular.
int scan_read(struct scan *scan, uint8_t *i420, int limited);
