#include "jpeg.h"

#include <setjmp.h>
#include <string.h>

#include "scan.h"
#include "vectorised.h"

// This needs jpeglib.h before it.
#include <jerror.h>

struct failure {
  struct jpeg_error_mgr errors;
  jmp_buf escape;
};

static void fail(j_common_ptr jpeg) { longjmp(((struct failure *)jpeg->err)->escape, 1); }

// libjpeg only warns about lost picture data, and paints it grey. Padding between
// segments and a missing end marker lose nothing, and cameras send both.
static void warn(j_common_ptr jpeg, int level) {
  int code = jpeg->err->msg_code;
  if (level >= 0) return;
  if (code == JWRN_HIT_MARKER || code == JWRN_HUFF_BAD_CODE || code == JWRN_MUST_RESYNC ||
      (code == JWRN_JPEG_EOF && ((j_decompress_ptr)jpeg)->progressive_mode))
    fail(jpeg);
}

// Each scan of a progressive picture costs a pass over all of it. Real ones have about ten.
static void limit_scans(j_common_ptr jpeg) {
  if (((j_decompress_ptr)jpeg)->input_scan_number > 100) ERREXIT(jpeg, JERR_NOTIMPL);
}

// A change of range: (sample * gain + offset) / 256, which never leaves 16 bits.
struct range {
  uint16_t gain, offset;
};

static const struct range unchanged = {256, 0};
static const struct range narrow_luma = {220, 16 * 256 + 112};
static const struct range narrow_chroma = {225, 128 * (256 - 225) + 128};

// Writes the mean of two rows.
VECTORISED static void put_row(uint8_t *restrict out, const uint8_t *a, const uint8_t *b, int width, struct range r) {
  for (ptrdiff_t x = 0; x < width; x++) {
    uint8_t mean = (a[x] + b[x] + 1) >> 1;
    out[x] = (uint16_t)(mean * r.gain + r.offset) >> 8;
  }
}

// Writes the means of the squares in two rows.
VECTORISED static void put_halved_row(uint8_t *restrict out, const uint8_t *a, const uint8_t *b, int width,
                                      struct range r) {
  for (ptrdiff_t x = 0; x < width; x++) {
    uint8_t mean = (a[2 * x] + a[2 * x + 1] + b[2 * x] + b[2 * x + 1] + 2) >> 2;
    out[x] = (uint16_t)(mean * r.gain + r.offset) >> 8;
  }
}

// Reports whether each chroma plane is the luma's size or half of it, each way.
static int has_usual_planes(j_decompress_ptr jpeg) {
  if (jpeg->jpeg_color_space != JCS_YCbCr && jpeg->jpeg_color_space != JCS_GRAYSCALE) return 0;
  const jpeg_component_info *luma = jpeg->comp_info;
  for (int c = 1; c < jpeg->num_components; c++) {
    int h = luma[c].h_samp_factor, v = luma[c].v_samp_factor;
    if ((luma->h_samp_factor != h && luma->h_samp_factor != 2 * h) ||
        (luma->v_samp_factor != v && luma->v_samp_factor != 2 * v))
      return 0;
  }
  return 1;
}

// JPEG is full range, except where FFmpeg has left this comment to say otherwise.
static int is_limited_range(j_decompress_ptr jpeg) {
  for (jpeg_saved_marker_ptr m = jpeg->marker_list; m; m = m->next)
    if (m->data_length >= 9 && memcmp(m->data, "CS=ITU601", 9) == 0) return 1;
  return 0;
}

// Returns whether the quick reader did it. Otherwise libjpeg decodes one row of blocks at a time,
// which is converted while it is still in the cache.
static int read_planes(j_decompress_ptr jpeg, uint8_t *i420, int plain) {
  int limited = is_limited_range(jpeg);
  struct range luma = limited ? unchanged : narrow_luma, chroma = limited ? unchanged : narrow_chroma;
  ptrdiff_t width = jpeg->image_width, height = jpeg->image_height;
  ptrdiff_t half_width = (width + 1) / 2, half_size = half_width * ((height + 1) / 2);
  uint8_t *u = i420 + width * height;

  jpeg->raw_data_out = TRUE;
  jpeg_start_decompress(jpeg);
  // Whether a picture is damaged is for libjpeg to say.
  struct scan *scan = plain ? NULL : scan_open(jpeg);
  if (scan && scan_read(scan, i420, limited)) return 1;

  int strip_rows = jpeg->max_v_samp_factor * DCTSIZE;
  JSAMPARRAY strips[3];
  for (int c = 0; c < jpeg->num_components; c++)
    strips[c] = jpeg->mem->alloc_sarray((j_common_ptr)jpeg, JPOOL_IMAGE, (width + 63) / 32 * 32, strip_rows);
  if (jpeg->num_components == 1) memset(u, 128, 2 * half_size);

  for (ptrdiff_t top = 0; top < height; top += strip_rows) {
    jpeg_read_raw_data(jpeg, strips, strip_rows);
    int rows = height - top < strip_rows ? height - top : strip_rows;
    for (int y = 0; y < rows; y++) put_row(i420 + (top + y) * width, strips[0][y], strips[0][y], width, luma);
    for (int c = 1; c < jpeg->num_components; c++) {
      int tall = jpeg->comp_info[c].v_samp_factor == jpeg->max_v_samp_factor;
      int wide = jpeg->comp_info[c].h_samp_factor == jpeg->max_h_samp_factor;
      for (int y = 0; y < (rows + 1) / 2; y++) {
        uint8_t *out = u + (c - 1) * half_size + (top / 2 + y) * half_width;
        const uint8_t *a = strips[c][tall ? 2 * y : y], *b = strips[c][tall ? 2 * y + 1 : y];
        if (wide)
          put_halved_row(out, a, b, half_width, chroma);
        else
          put_row(out, a, b, half_width, chroma);
      }
    }
  }
  return 0;
}

struct jpeg_result jpeg_to_i420(const uint8_t *data, size_t size, uint8_t *i420, int width, int height, int plain) {
  struct jpeg_decompress_struct jpeg = {0};
  struct jpeg_progress_mgr progress = {.progress_monitor = limit_scans};
  struct failure failure;
  jpeg.err = jpeg_std_error(&failure.errors);
  failure.errors.error_exit = fail;
  failure.errors.emit_message = warn;
  if (setjmp(failure.escape)) {
    struct jpeg_result damaged = {.outcome = JPEG_DAMAGED};
    _Static_assert(sizeof damaged.message >= JMSG_LENGTH_MAX, "room for libjpeg's messages");
    failure.errors.format_message((j_common_ptr)&jpeg, damaged.message);
    jpeg_destroy_decompress(&jpeg);
    return damaged;
  }
  jpeg_create_decompress(&jpeg);
  jpeg.progress = &progress;
  jpeg_mem_src(&jpeg, data, size);
  jpeg_save_markers(&jpeg, JPEG_COM, 16);
  jpeg_read_header(&jpeg, TRUE);

  struct jpeg_result result = {.width = jpeg.image_width, .height = jpeg.image_height};
  if (!has_usual_planes(&jpeg)) {
    result.outcome = JPEG_UNUSUAL;
  } else if (i420) {
    // A camera's buffer can change between the two readings of its header.
    if (result.width != width || result.height != height) ERREXIT(&jpeg, JERR_BAD_LENGTH);
    result.quick = read_planes(&jpeg, i420, plain);
  }
  jpeg_destroy_decompress(&jpeg);
  return result;
}
