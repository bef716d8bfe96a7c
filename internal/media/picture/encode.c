#include "encode.h"

#include <setjmp.h>
#include <stdio.h>
#include <string.h>

#include <jpeglib.h>

struct escape {
	struct jpeg_error_mgr errors;
	jmp_buf to;
};

static void leave(j_common_ptr jpeg) { longjmp(((struct escape *)jpeg->err)->to, 1); }
static void nothing(j_compress_ptr jpeg) { (void)jpeg; }
static boolean full(j_compress_ptr jpeg) {
	leave((j_common_ptr)jpeg);
	return FALSE;
}

// widen takes a row from limited range to JPEG's full one, and repeats its last sample to the end
// of the block. gain is in 128ths; the level zero becomes base.
static void widen(uint8_t *restrict to, const uint8_t *restrict from, int width, int padded, int zero, int gain, int base) {
	for (int x = 0; x < width; x++) {
		int16_t level = (int16_t)((int16_t)((from[x] - zero) * (gain - 128) + 64) >> 7) + from[x] - zero + base;
		to[x] = level < 0 ? 0 : level > 255 ? 255 : level;
	}
	memset(to + width, to[width - 1], padded - width);
}

size_t i420_to_jpeg(const uint8_t *i420, int width, int height, int quality, uint8_t *out, size_t room) {
	struct jpeg_compress_struct jpeg;
	struct escape escape;
	struct jpeg_destination_mgr destination = {out, room, nothing, full, nothing};
	jpeg.err = jpeg_std_error(&escape.errors);
	escape.errors.error_exit = leave;
	if (setjmp(escape.to)) {
		jpeg_destroy_compress(&jpeg);
		return 0;
	}
	jpeg_create_compress(&jpeg);
	jpeg.dest = &destination;
	jpeg.image_width = width;
	jpeg.image_height = height;
	jpeg.input_components = 3;
	jpeg.in_color_space = JCS_YCbCr;
	jpeg_set_defaults(&jpeg); // which are 4:2:0
	jpeg_set_quality(&jpeg, quality, TRUE);
	jpeg.raw_data_in = TRUE;
	jpeg_start_compress(&jpeg, TRUE);

	int padded = (width + 15) & ~15;
	JSAMPARRAY strips[3];
	for (int c = 0; c < 3; c++) strips[c] = jpeg.mem->alloc_sarray((j_common_ptr)&jpeg, JPOOL_IMAGE, padded, 16);
	for (int top = 0; top < height; top += 16) {
		const uint8_t *plane = i420;
		for (int c = 0; c < 3; c++) {
			int halved = c > 0, w = (width + halved) >> halved, h = (height + halved) >> halved;
			for (int row = 0; row < 16 >> halved; row++) {
				int y = (top >> halved) + row;
				const uint8_t *from = plane + (size_t)w * (y < h ? y : h - 1);
				if (halved)
					widen(strips[c][row], from, w, padded / 2, 128, 146, 128);
				else
					widen(strips[c][row], from, w, padded, 16, 149, 0);
			}
			plane += (size_t)w * h;
		}
		jpeg_write_raw_data(&jpeg, strips, 16);
	}
	jpeg_finish_compress(&jpeg);
	jpeg_destroy_compress(&jpeg);
	return room - destination.free_in_buffer;
}
