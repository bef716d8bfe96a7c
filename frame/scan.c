#include "scan.h"

#if !defined(__x86_64__) || defined(VIRTUALCAM_PORTABLE)

struct scan *scan_open(j_decompress_ptr jpeg) { return NULL; }
int scan_read(struct scan *scan, uint8_t *i420, int limited) { return 0; }

#else

#include <immintrin.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

#define AVX2 __attribute__((target("avx2,bmi2")))
#define UNROLLED _Pragma("GCC unroll 4")
#define INLINE static inline __attribute__((always_inline))

enum {
  // A code and its value that together fit in so many bits take one look-up, and no branch.
  QUICK_BITS = 11,
  // The step that end-of-block takes, which no run of zeros can reach.
  END_OF_BLOCK = 128,
  // More than one unit of blocks can take, at 31 bits for each coefficient.
  SLACK = D_MAX_BLOCKS_IN_MCU * DCTSIZE2 * 4 + 32,
  // The scan is read in pieces of so many bytes, so that no allocation grows with the picture.
  PIECE = 16384,
};

// A symbol takes some bits, moves some places along the zigzag, and puts a value there. If an
// end-of-block follows within the look-up, the symbol takes that too.
struct symbol {
  uint8_t bits, step;
  int16_t value;
};

// By place on the zigzag: the coefficient's cell in a block, and the 64 samples that a
// coefficient of 1 stands for, times 65536. A squat pattern has the mean of each two rows.
static uint8_t cells[DCTSIZE2];
static int16_t patterns[DCTSIZE2][DCTSIZE2] __attribute__((aligned(64)));
static int16_t squat_patterns[DCTSIZE2][DCTSIZE2 / 2] __attribute__((aligned(64)));

// Returns a sample of the one-dimensional basis (T.81, A.3.3).
static double wave(int frequency, int x) {
  static const double cosines[] = {1, .9807852804, .9238795325, .8314696123, .7071067812, .5555702330, .3826834324, .1950903220, 0};
  int sixteenths = frequency ? (2 * x + 1) * frequency % 32 : 4;  // of π
  if (sixteenths > 16) sixteenths = 32 - sixteenths;
  return (sixteenths > 8 ? -cosines[16 - sixteenths] : cosines[sixteenths]) / 2;
}

static int nearest(double v) { return v + (v < 0 ? -0.5 : 0.5); }

__attribute__((constructor)) static void make_patterns(void) {
  for (int diagonal = 0, place = 0; diagonal < 15; diagonal++) {
    for (int i = 0; i <= diagonal; i++) {
      int row = diagonal % 2 ? i : diagonal - i, column = diagonal - row;
      if (row > 7 || column > 7) continue;
      for (int k = 0; k < DCTSIZE2; k++) {
        double across = 65536 * wave(column, k % 8);
        patterns[place][k] = nearest(across * wave(row, k / 8));
        squat_patterns[place][k / 16 * 8 + k % 8] = nearest(across * (wave(row, k / 16 * 2) + wave(row, k / 16 * 2 + 1)) / 2);
      }
      cells[place++] = row * 8 + column;
    }
  }
}

struct table {
  struct symbol quick[1 << QUICK_BITS];  // with no bits where the slow way is needed
  uint32_t ends[17];                     // by length: the first 16-bit pattern that is a longer code
  int offsets[17];                       // by length: from a code to its place in meanings
  const UINT8 *meanings;
  int is_dc;
  unsigned end_code, end_bits;  // of end-of-block; too many bits to fit, if there is none
};

struct component {
  const struct table *dc, *ac;
  uint16_t quanta[DCTSIZE2][2];  // by place on the zigzag, times 16; a pair is quicker to spread
};

struct bits {
  uint64_t window;  // the next bits, from the top
  int spare;        // how many there are beyond QUICK_BITS
  const uint8_t *next;
};

struct scan {
  const uint8_t *in, *in_end;  // what is left of the picture
  struct component components[3];
  int width, height;
  int luma_down, chroma_down;  // blocks, in one unit
  unsigned restart_interval;
  struct symbol slow;  // the last that was read the slow way
  uint8_t *end;        // of the piece; zeros follow the last one
  uint8_t piece[PIECE + 1 + SLACK];
};

// Makes the symbol for a code's meaning, given the 32 bits that follow the code (T.81, F.2.2).
static inline struct symbol interpret(const struct table *t, int meaning, int code_bits, uint32_t following) {
  int size = meaning & 15, run = meaning >> 4;
  int value = (uint64_t)following >> (32 - size);
  if (size && value < 1 << (size - 1)) value -= (1 << size) - 1;
  return (struct symbol){code_bits + size, t->is_dc ? 0 : size || run == 15 ? run + 1 : END_OF_BLOCK, value};
}

// Fills the look-up for a symbol that begins with these bits.
static void enter(struct table *t, const struct table *ac, unsigned start, struct symbol s) {
  int spare = QUICK_BITS - s.bits;
  struct symbol *entries = t->quick + (start << spare);
  for (int i = 0; i < 1 << spare; i++) entries[i] = s;
  if (s.step == END_OF_BLOCK || (spare -= ac->end_bits) < 0) return;
  s.bits += ac->end_bits, s.step += END_OF_BLOCK;
  for (int i = 0; i < 1 << spare; i++) entries[ac->end_code << spare | i] = s;
}

// A table of DC codes is made for the AC table that is used with it.
static struct table *make_table(j_decompress_ptr jpeg, const JHUFF_TBL *source, const struct table *ac) {
  struct table *t = jpeg->mem->alloc_small((j_common_ptr)jpeg, JPOOL_IMAGE, sizeof *t);
  memset(t, 0, sizeof *t);
  t->meanings = source->huffval, t->is_dc = ac != NULL, t->end_bits = QUICK_BITS;
  for (int length = 1, code = 0, place = 0; length <= 16; length++, code *= 2) {
    t->offsets[length] = place - code;
    for (int n = source->bits[length]; n > 0; n--, code++)
      if (source->huffval[place++] == 0) t->end_code = code, t->end_bits = length;
    t->ends[length] = code << (16 - length);
  }
  for (int length = 1, place = 0; length <= QUICK_BITS; length++) {
    for (int n = source->bits[length]; n > 0; n--, place++) {
      unsigned code = place - t->offsets[length], size = source->huffval[place] & 15;
      for (uint64_t value = 0; length + size <= QUICK_BITS && value < 1u << size; value++)
        enter(t, ac ? ac : t, code << size | value, interpret(t, source->huffval[place], length, value << (32 - size)));
    }
  }
  return t;
}

// Keeps the piece from a byte on, and fills it up with more of the scan: without the zero
// that follows each 0xff, and up to the marker that ends it.
static void next_piece(struct scan *s, const uint8_t *keep) {
  uint8_t *out = (uint8_t *)memmove(s->piece, keep, s->end - keep) + (s->end - keep);
  for (ptrdiff_t room; (room = s->piece + PIECE - out) > 0 && s->in < s->in_end;) {
    if (room > s->in_end - s->in) room = s->in_end - s->in;
    const uint8_t *mark = memchr(s->in, 0xff, room);
    size_t plain = mark ? mark - s->in : room;
    out = (uint8_t *)memcpy(out, s->in, plain) + plain;
    s->in += plain;
    if (!mark) continue;
    uint8_t code = mark + 1 < s->in_end ? mark[1] : JPEG_EOI;
    if (code != 0 && (code & 0xf8) != JPEG_RST0) {
      s->in_end = mark;
      break;
    }
    *out++ = 0xff;
    if (code) *out++ = code;
    s->in += 2;
  }
  s->end = out;
  if (s->in == s->in_end) memset(out, 0, SLACK);
}

// Cameras send 4:2:2 or 4:2:0, with the components in their usual order.
static int is_from_camera(j_decompress_ptr jpeg) {
  if (jpeg->progressive_mode || jpeg->arith_code || jpeg->data_precision != 8 || jpeg->num_components != 3 ||
      jpeg->comps_in_scan != 3)
    return 0;
  for (int c = 0; c < 3; c++) {
    const jpeg_component_info *info = jpeg->cur_comp_info[c];
    if (info->component_index != c || info->h_samp_factor != (c ? 1 : 2) || info->v_samp_factor > 2) return 0;
  }
  const jpeg_component_info *info = jpeg->comp_info;
  return info[1].v_samp_factor == info[2].v_samp_factor && info[1].v_samp_factor <= info[0].v_samp_factor;
}

struct scan *scan_open(j_decompress_ptr jpeg) {
  if (!__builtin_cpu_supports("avx2") || !__builtin_cpu_supports("bmi2") || !is_from_camera(jpeg)) return NULL;
  struct scan *s = jpeg->mem->alloc_small((j_common_ptr)jpeg, JPOOL_IMAGE, sizeof *s);
  s->in = jpeg->src->next_input_byte, s->in_end = s->in + jpeg->src->bytes_in_buffer;
  s->end = s->piece;
  next_piece(s, s->piece);
  s->width = jpeg->image_width, s->height = jpeg->image_height;
  s->luma_down = jpeg->comp_info[0].v_samp_factor, s->chroma_down = jpeg->comp_info[1].v_samp_factor;
  s->restart_interval = jpeg->restart_interval;
  for (int c = 0; c < 3; c++) {
    const jpeg_component_info *info = jpeg->cur_comp_info[c];
    struct component *own = s->components + c;
    if (c > 0 && info->dc_tbl_no == info[-1].dc_tbl_no && info->ac_tbl_no == info[-1].ac_tbl_no) {
      *own = own[-1];
    } else {
      own->ac = make_table(jpeg, jpeg->ac_huff_tbl_ptrs[info->ac_tbl_no], NULL);
      own->dc = make_table(jpeg, jpeg->dc_huff_tbl_ptrs[info->dc_tbl_no], own->ac);
    }
    for (int place = 0; place < DCTSIZE2; place++)
      own->quanta[place][0] = own->quanta[place][1] = info->quant_table->quantval[cells[place]] * 16;
  }
  return s;
}

// A pattern that is no code gives a step that the caller takes for damage.
INLINE struct symbol read_slowly(const struct table *t, uint64_t window) {
  for (int length = 1; length <= 16; length++)
    if (window >> 48 < t->ends[length])
      return interpret(t, t->meanings[(int)(window >> (64 - length)) + t->offsets[length]], length, window << length >> 32);
  return (struct symbol){16, DCTSIZE2, 0};
}

// Leaves 56 bits or more, which is enough for most blocks.
AVX2 INLINE void refill(struct bits *b) {
  uint64_t more;
  int count = b->spare + QUICK_BITS;
  memcpy(&more, b->next, 8);
  b->window |= __builtin_bswap64(more) >> count;
  b->next += (63 - count) >> 3;
  b->spare = (count | 56) - QUICK_BITS;
}

// The window has QUICK_BITS or more on the way in and on the way out.
AVX2 INLINE const struct symbol *read_symbol(struct scan *scan, struct bits *b, const struct table *t) {
  const struct symbol *s = &t->quick[b->window >> (64 - QUICK_BITS)];
  unsigned bits = s->bits;
  if (__builtin_expect(bits == 0, 0)) {
    refill(b);
    scan->slow = read_slowly(t, b->window);
    s = &scan->slow, bits = s->bits;
  }
  b->window <<= bits & 63;
  if (__builtin_expect((b->spare -= bits) < 0, 0)) refill(b);
  return s;
}

// Starts the window at a byte.
AVX2 INLINE struct bits bits_at(const uint8_t *byte) {
  struct bits b = {0, -QUICK_BITS, byte};
  refill(&b);
  return b;
}

// Returns the first byte of which no bit has been read.
static inline const uint8_t *unread(struct bits b) { return b.next - (b.spare + QUICK_BITS) / 8; }

// A change of range, for sums in 32nds of a level: (sum + offset) * gain / 32768, within limits.
struct range {
  int offset;
  __m256i gain, low, high;
};

// A camera's blocks have few coefficients, so there is no inverse transform: each one's
// pattern is added as it is read, while the processor waits on the next code anyway.
// The sums are in 32nds of a level, two rows to a vector. Returns 0 at damage.
AVX2 INLINE int read_block(struct scan *scan, struct bits *b, const struct component *c, uint16_t *last_dc, int offset,
                           __m256i *sums, int vectors) {
  const struct table *ac = c->ac;
  const struct symbol *s = read_symbol(scan, b, c->dc);
  refill(b);
  *last_dc += s->value;
  __m256i flat = _mm256_set1_epi16(((int16_t)((unsigned)*last_dc * c->quanta[0][0]) >> 2) + offset);
  for (int i = 0; i < vectors; i++) sums[i] = flat;
  size_t place = s->step;
  while (place < DCTSIZE2 - 1) {
    s = read_symbol(scan, b, ac);
    place += s->step;
    size_t at = place % DCTSIZE2;
    int32_t quantum;
    memcpy(&quantum, c->quanta[at], 4);
    __m256i coefficient = _mm256_mullo_epi16(_mm256_set1_epi16(s->value), _mm256_set1_epi32(quantum));
    const __m256i *pattern = (const __m256i *)(vectors == 4 ? patterns[at] : squat_patterns[at]);
    for (int i = 0; i < vectors; i++) sums[i] = _mm256_add_epi16(sums[i], _mm256_mulhrs_epi16(coefficient, pattern[i]));
  }
  if (__builtin_expect(place - END_OF_BLOCK < DCTSIZE2 - 1, 1)) return 1;
  if (place != END_OF_BLOCK + DCTSIZE2 - 1) return place == DCTSIZE2 - 1;
  // A full block has no end-of-block. What was taken for one belongs to the next, and goes back.
  b->window = b->window >> ac->end_bits | (uint64_t)ac->end_code << (64 - ac->end_bits);
  for (b->spare += ac->end_bits; b->spare + QUICK_BITS > 63; b->spare -= 8) b->next--;
  return 1;
}

// Returns a row of the one block and of the other, and then the next row of each.
AVX2 INLINE __m256i levels(__m256i one, __m256i other, const struct range *r) {
  __m256i bytes = _mm256_packus_epi16(_mm256_mulhrs_epi16(one, r->gain), _mm256_mulhrs_epi16(other, r->gain));
  return _mm256_min_epu8(_mm256_max_epu8(bytes, r->low), r->high);
}

struct corner {
  uint8_t *y, *u, *v;
  ptrdiff_t stride, chroma_stride;
};

// Reads 16 pixels by so many rows.
AVX2 INLINE int read_unit(struct scan *s, struct bits *b, uint16_t *last_dc, const struct range *ranges, struct corner out,
                          int rows, int chroma_down) {
  __m256i one[4], other[4];
  for (int row = 0; row < rows; row += DCTSIZE) {
    if (!read_block(s, b, s->components, last_dc, ranges[0].offset, one, 4) ||
        !read_block(s, b, s->components, last_dc, ranges[0].offset, other, 4))
      return 0;
    for (int i = 0; i < 4; i++, out.y += 2 * out.stride)
      _mm256_storeu2_m128i((void *)(out.y + out.stride), (void *)out.y, levels(one[i], other[i], ranges));
  }
  int vectors = rows / 4 / chroma_down;
  UNROLLED for (int i = 0; i < 2 * chroma_down; i++) {
    int c = 1 + i / chroma_down;
    __m256i *sums = (c == 1 ? one : other) + i % chroma_down * vectors;
    if (!read_block(s, b, s->components + c, last_dc + c, ranges[1].offset, sums, vectors)) return 0;
  }
  for (ptrdiff_t i = 0, at = 0; i < rows / 4; i++, at += 2 * out.chroma_stride) {
    __m256i bytes = levels(one[i], other[i], ranges + 1);
    __m128i even = _mm256_castsi256_si128(bytes), odd = _mm256_extracti128_si256(bytes, 1);
    _mm_storel_epi64((void *)(out.u + at), even), _mm_storeh_pi((void *)(out.v + at), _mm_castsi128_ps(even));
    _mm_storel_epi64((void *)(out.u + at + out.chroma_stride), odd);
    _mm_storeh_pi((void *)(out.v + at + out.chroma_stride), _mm_castsi128_ps(odd));
  }
  return 1;
}

static void copy_part(uint8_t *out, ptrdiff_t stride, const uint8_t *unit, int side, int width, int height) {
  for (int y = 0; y < height && y < side; y++) memcpy(out + y * stride, unit + y * side, width < side ? width : side);
}

AVX2 INLINE int read_units(struct scan *s, uint8_t *i420, const struct range *ranges, int rows, int chroma_down) {
  ptrdiff_t width = s->width, height = s->height, half_width = (width + 1) / 2;
  uint8_t *u = i420 + width * height, *v = u + half_width * ((height + 1) / 2);
  uint8_t spare[3][16 * 16];  // for a unit that reaches over the picture's edge
  uint16_t last_dc[3] = {0};
  unsigned until_restart = s->restart_interval, restarts = 0;
  struct bits b = bits_at(s->piece);
  for (ptrdiff_t top = 0; top < height; top += rows) {
    for (ptrdiff_t left = 0; left < width; left += 16) {
      if (__builtin_expect(s->end - b.next < SLACK, 0)) {
        const uint8_t *keep = unread(b);
        if (keep > s->end) return 0;
        if (s->in < s->in_end) next_piece(s, keep), b.next -= keep - s->piece;
      }
      if (s->restart_interval && until_restart-- == 0) {
        const uint8_t *marker = unread(b);
        if (marker + 2 > s->end || marker[0] != 0xff || marker[1] != JPEG_RST0 + restarts++ % 8) return 0;
        b = bits_at(marker + 2);
        until_restart = s->restart_interval - 1;
        memset(last_dc, 0, sizeof last_dc);
      }
      ptrdiff_t chroma = top / 2 * half_width + left / 2;
      struct corner to = {i420 + top * width + left, u + chroma, v + chroma, width, half_width};
      int whole = left + 16 <= width && top + rows <= height;
      if (!read_unit(s, &b, last_dc, ranges, whole ? to : (struct corner){spare[0], spare[1], spare[2], 16, 8}, rows, chroma_down))
        return 0;
      if (whole) continue;
      int down = height - top < rows ? height - top : rows;
      copy_part(to.y, width, spare[0], 16, width - left, down);
      copy_part(to.u, half_width, spare[1], 8, half_width - left / 2, (down + 1) / 2);
      copy_part(to.v, half_width, spare[2], 8, half_width - left / 2, (down + 1) / 2);
    }
  }
  return unread(b) <= s->end;
}

// Takes the gain in 1024ths, and the level that a sum of nothing stands for.
AVX2 INLINE struct range range_of(int gain, double middle, int low, int high) {
  return (struct range){nearest(middle * 32768 / gain), _mm256_set1_epi16(gain), _mm256_set1_epi8(low), _mm256_set1_epi8(high)};
}

AVX2 int scan_read(struct scan *s, uint8_t *i420, int limited) {
  struct range ranges[] = {range_of(880, 16 + 128 * 219. / 255, 16, 235), range_of(900, 128, 16, 240)};
  if (limited) ranges[0] = ranges[1] = range_of(1024, 128, 0, 255);
  if (s->luma_down == 1) return read_units(s, i420, ranges, 8, 1);
  return s->chroma_down == 1 ? read_units(s, i420, ranges, 16, 1) : read_units(s, i420, ranges, 16, 2);
}

#endif
