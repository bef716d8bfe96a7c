#include "scan.h"

#if !defined(__x86_64__)

struct scan *scan_open(j_decompress_ptr jpeg) { return NULL; }
int scan_read(struct scan *scan, JSAMPIMAGE strips) { return 0; }

#else

#include <immintrin.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

#define AVX2 __attribute__((target("avx2,bmi2")))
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

// A symbol takes some bits, moves some places along the zigzag, and puts a value there.
typedef int32_t symbol;
#define SYMBOL(bits, step, value) ((bits) | (step) << 8 | (value) * 65536)
#define BITS(s) ((uint8_t)(s))
#define STEP(s) ((uint8_t)((s) >> 8))
#define VALUE(s) ((s) >> 16)

// By place on the zigzag: the coefficient's cell in a block, and the 64 samples that a
// coefficient of 1 stands for, times 65536.
static uint8_t cells[DCTSIZE2];
static int16_t patterns[DCTSIZE2][DCTSIZE2] __attribute__((aligned(32)));

// Returns a sample of the one-dimensional basis (T.81, A.3.3).
static double wave(int frequency, int x) {
  static const double cosines[] = {1, .9807852804, .9238795325, .8314696123, .7071067812, .5555702330, .3826834324, .1950903220, 0};
  int sixteenths = frequency ? (2 * x + 1) * frequency % 32 : 4;  // of π
  if (sixteenths > 16) sixteenths = 32 - sixteenths;
  return (sixteenths > 8 ? -cosines[16 - sixteenths] : cosines[sixteenths]) / 2;
}

__attribute__((constructor)) static void make_patterns(void) {
  for (int diagonal = 0, place = 0; diagonal < 15; diagonal++) {
    for (int i = 0; i <= diagonal; i++) {
      int row = diagonal % 2 ? i : diagonal - i, column = diagonal - row;
      if (row > 7 || column > 7) continue;
      for (int k = 0; k < DCTSIZE2; k++) {
        double sample = 65536 * wave(row, k / 8) * wave(column, k % 8);
        patterns[place][k] = sample + (sample < 0 ? -0.5 : 0.5);
      }
      cells[place++] = row * 8 + column;
    }
  }
}

struct table {
  symbol quick[1 << QUICK_BITS];         // 0 where the slow way is needed
  uint32_t ends[17];                     // by length: the first 16-bit pattern that is a longer code
  int offsets[17];                       // by length: from a code to its place in meanings
  const UINT8 *meanings;
  int is_dc;
};

struct component {
  const struct table *dc, *ac;
  uint16_t quanta[DCTSIZE2];  // by place on the zigzag, times 16
  int index, across, down;
  uint16_t last_dc;
};

struct bits {
  uint64_t window;  // the next bits, from the top
  unsigned count;
  const uint8_t *next;
};

struct scan {
  struct bits bits;
  const uint8_t *in, *in_end;  // what is left of the picture
  struct component components[3];
  unsigned units_across, restart_interval, until_restart, restarts;
  uint8_t *end;  // of the piece; zeros follow the last one
  uint8_t piece[PIECE + 1 + SLACK];
};

// Makes the symbol for a code's meaning, given the 32 bits that follow the code (T.81, F.2.2).
static inline symbol interpret(const struct table *t, int meaning, int code_bits, uint32_t following) {
  int size = meaning & 15, run = meaning >> 4;
  int value = (uint64_t)following >> (32 - size);
  if (size && value < 1 << (size - 1)) value -= (1 << size) - 1;
  int step = t->is_dc || size || run == 15 ? run + 1 : END_OF_BLOCK;
  return SYMBOL(code_bits + size, step, value);
}

static struct table *make_table(j_decompress_ptr jpeg, const JHUFF_TBL *source, int is_dc) {
  struct table *t = jpeg->mem->alloc_small((j_common_ptr)jpeg, JPOOL_IMAGE, sizeof *t);
  memset(t, 0, sizeof *t);
  t->meanings = source->huffval, t->is_dc = is_dc;
  for (int length = 1, code = 0, place = 0; length <= 16; length++, code *= 2) {
    t->offsets[length] = place - code;
    for (int n = source->bits[length]; n > 0; n--, code++, place++) {
      int spare = QUICK_BITS - length, meaning = source->huffval[place];
      if (spare < (meaning & 15)) continue;
      for (uint64_t rest = 0; rest < 1u << spare; rest++)
        t->quick[code << spare | rest] = interpret(t, meaning, length, rest << (32 - spare));
    }
    t->ends[length] = code << (16 - length);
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

struct scan *scan_open(j_decompress_ptr jpeg) {
  if (!__builtin_cpu_supports("avx2") || !__builtin_cpu_supports("bmi2") || jpeg->progressive_mode ||
      jpeg->arith_code || jpeg->data_precision != 8 || jpeg->num_components != 3 || jpeg->comps_in_scan != 3)
    return NULL;
  struct scan *s = jpeg->mem->alloc_small((j_common_ptr)jpeg, JPOOL_IMAGE, sizeof *s);
  memset(s, 0, offsetof(struct scan, piece));
  s->in = jpeg->src->next_input_byte, s->in_end = s->in + jpeg->src->bytes_in_buffer;
  s->bits.next = s->end = s->piece;
  next_piece(s, s->piece);
  s->units_across = jpeg->MCUs_per_row;
  s->restart_interval = s->until_restart = jpeg->restart_interval;

  struct table *dc[NUM_HUFF_TBLS] = {0}, *ac[NUM_HUFF_TBLS] = {0};
  for (int c = 0; c < 3; c++) {
    const jpeg_component_info *info = jpeg->cur_comp_info[c];
    int d = info->dc_tbl_no, a = info->ac_tbl_no;
    if (!dc[d]) dc[d] = make_table(jpeg, jpeg->dc_huff_tbl_ptrs[d], 1);
    if (!ac[a]) ac[a] = make_table(jpeg, jpeg->ac_huff_tbl_ptrs[a], 0);
    s->components[c] = (struct component){
        .dc = dc[d], .ac = ac[a], .index = info->component_index, .across = info->h_samp_factor, .down = info->v_samp_factor};
    for (int place = 0; place < DCTSIZE2; place++) s->components[c].quanta[place] = info->quant_table->quantval[cells[place]] * 16;
  }
  return s;
}

// A pattern that is no code gives a step that the caller takes for damage.
static symbol read_slowly(const struct table *t, uint64_t window) {
  for (int length = 1; length <= 16; length++)
    if (window >> 48 < t->ends[length])
      return interpret(t, t->meanings[(int)(window >> (64 - length)) + t->offsets[length]], length, window << length >> 32);
  return SYMBOL(16, DCTSIZE2, 0);
}

// The window has 25 bits or more on the way in and on the way out. That lets the look-up
// begin without waiting for the refill.
AVX2 INLINE symbol read_symbol(struct bits *b, const struct table *t) {
  symbol s = t->quick[b->window >> (64 - QUICK_BITS)];
  uint64_t more;
  memcpy(&more, b->next, 8);
  b->window |= __builtin_bswap64(more) >> b->count;
  b->next += (63 - b->count) >> 3;
  b->count |= 56;
  if (__builtin_expect(s == 0, 0)) s = read_slowly(t, b->window);
  b->window <<= s & 63;
  b->count -= BITS(s);
  return s;
}

// Starts the window at a byte.
static inline struct bits bits_at(const uint8_t *byte) {
  uint32_t first;
  memcpy(&first, byte, 4);
  return (struct bits){(uint64_t)__builtin_bswap32(first) << 32, 32, byte + 4};
}

// Returns the first byte of which no bit has been read.
static inline const uint8_t *unread(struct bits b) { return b.next - b.count / 8; }

// A camera's blocks have few coefficients, so there is no inverse transform: each one's
// pattern is added as it is read, while the processor waits on the next code anyway.
// The sums are in 32nds of a level, two rows to a vector.
AVX2 INLINE int read_block(struct bits *b, struct component *c, uint8_t *const *rows, size_t x) {
  const struct table *ac = c->ac;
  symbol dc = read_symbol(b, c->dc);
  c->last_dc += VALUE(dc);
  __m256i flat = _mm256_set1_epi16((int16_t)((unsigned)c->last_dc * c->quanta[0]) / 4 + 128 * 32 + 16);
  __m256i sums[4] = {flat, flat, flat, flat};
  size_t place = 0;
  do {
    symbol s = read_symbol(b, ac);
    place += STEP(s);
    __m256i coefficient = _mm256_set1_epi16(VALUE(s) * c->quanta[place % DCTSIZE2]);
    const __m256i *pattern = (const __m256i *)patterns[place % DCTSIZE2];
    for (int i = 0; i < 4; i++) sums[i] = _mm256_add_epi16(sums[i], _mm256_mulhrs_epi16(coefficient, pattern[i]));
  } while (place < DCTSIZE2 - 1);
  for (int i = 0; i < 4; i += 2, rows += 4) {
    __m256i bytes = _mm256_packus_epi16(_mm256_srai_epi16(sums[i], 5), _mm256_srai_epi16(sums[i + 1], 5));
    __m128i even = _mm256_castsi256_si128(bytes), odd = _mm256_extracti128_si256(bytes, 1);
    _mm_storel_epi64((void *)(rows[0] + x), even);
    _mm_storel_epi64((void *)(rows[1] + x), odd);
    _mm_storeh_pi((void *)(rows[2] + x), _mm_castsi128_ps(even));
    _mm_storeh_pi((void *)(rows[3] + x), _mm_castsi128_ps(odd));
  }
  return (STEP(dc) == 1) & ((place == DCTSIZE2 - 1) | (place >= END_OF_BLOCK));
}

AVX2 int scan_read(struct scan *s, JSAMPIMAGE strips) {
  struct bits b = s->bits.count ? s->bits : bits_at(s->bits.next);
  for (size_t unit = 0; unit < s->units_across; unit++) {
    if (s->end - b.next < SLACK && s->in < s->in_end) {
      next_piece(s, unread(b));
      b.next = s->piece + b.count / 8;
    }
    if (s->restart_interval && s->until_restart-- == 0) {
      const uint8_t *marker = unread(b);
      if (marker + 2 > s->end || marker[0] != 0xff || marker[1] != JPEG_RST0 + s->restarts++ % 8) return 0;
      b = bits_at(marker + 2);
      s->until_restart = s->restart_interval - 1;
      for (int c = 0; c < 3; c++) s->components[c].last_dc = 0;
    }
    int good = 1;
    for (struct component *c = s->components; c < s->components + 3; c++)
      for (int y = 0; y < c->down; y++)
        for (int x = 0; x < c->across; x++) good &= read_block(&b, c, strips[c->index] + 8 * y, (unit * c->across + x) * 8);
    if (!good || unread(b) > s->end) return 0;
  }
  s->bits = b;
  return 1;
}

#endif
