// The kernels, built once for each width of vector. twin_test.go has their plain twin.
#if !defined(__clang__)
#pragma GCC optimize("no-trapping-math", "finite-math-only", "no-signed-zeros")
#endif

#include <stddef.h>

#include "../../../frame/vectorised.h"
#include "lanes.h"

#ifndef POINTWISE_KERNEL
#define POINTWISE_KERNEL pointwise
#endif

#define KERNEL TARGET static __attribute__((noinline)) void

// Returns the vectors from one block to the next.
INLINE ptrdiff_t pitch(int width) { return width > 1 ? width + 2 * PAD : 1; }

// Returns the first pixel of a row's first block, or NULL.
INLINE lanes *row(float *memory, int32_t place, int width) {
  return place == ABSENT ? NULL : (lanes *)(memory + place) + (width > 1 ? PAD : 0);
}

// Returns where a tile begins. The last one overlaps the one before, and writes the same again.
INLINE ptrdiff_t tile_at(ptrdiff_t x, int pixels, int width) { return x + pixels > width ? width - pixels : x; }

// Stores a tile of sums, block by block, after their curve and with the layer that is added.
INLINE void finish(lanes *out, const lanes *plus, ptrdiff_t at, ptrdiff_t step, lanes *sums, int blocks, int pixels,
                   enum curve curve) {
  if (curve == RELU) {
    EACH(i, blocks * pixels) sums[i] = bend(sums[i], RELU);
  } else if (curve == HARD_SWISH) {
    EACH(i, blocks * pixels) sums[i] = bend(sums[i], HARD_SWISH);
  } else if (curve == RELU6) {
    EACH(i, blocks * pixels) sums[i] = bend(sums[i], RELU6);
  } else if (pixels == 1 && curve == SIGMOID) {  // only gates have one
    EACH(i, blocks) sums[i] = bend(sums[i], SIGMOID);
  }
  if (plus) {
    EACH(b, blocks) EACH(p, pixels) sums[b * pixels + p] += plus[at + b * step + p];
    if (curve == RELU6_OF_SUM) EACH(i, blocks * pixels) sums[i] = bend(sums[i], RELU6);
  }
  EACH(b, blocks) EACH(p, pixels) out[at + b * step + p] = sums[b * pixels + p];
}

INLINE float unit(float v) {
  v = v > 0 ? v : 0;
  return v < 1 ? v : 1;
}

// Unlike the others, this row is one run each of red, green and blue, between PAD zeros.
KERNEL widen(const struct step *s, float *memory, struct pictures in) {
  ptrdiff_t width = s->width;
  const uint8_t *y = in.y + s->y * width, *u = in.u + s->y / 2 * (width / 2), *v = in.v + s->y / 2 * (width / 2);
  float *red = memory + s->out + PAD, *green = red + width + PAD, *blue = green + width + PAD;
  INDEPENDENT for (ptrdiff_t x = 0; x < width / 2; x++)
    blue[2 * x] = blue[2 * x + 1] = u[x] - 128, red[2 * x] = red[2 * x + 1] = v[x] - 128;
  INDEPENDENT for (ptrdiff_t x = 0; x < width; x++) {
    float l = (y[x] - 16) * (1.f / 219), cb = blue[x], cr = red[x];
    red[x] = unit(l + 1.402f / 224 * cr);
    green[x] = unit(l - 0.344136f / 224 * cb - 0.714136f / 224 * cr);
    blue[x] = unit(l + 1.772f / 224 * cb);
  }
}

INLINE void stem_blocks(const struct step *s, float *memory, int count) {
  enum { PIXELS = 4 };
  ptrdiff_t blocks = s->channels / LANES, step = pitch(s->width), run = s->in_width + PAD;
  lanes *out = row(memory, s->out, s->width);
  for (ptrdiff_t block = 0; block < blocks; block += count) {
    const lanes *weights = (const lanes *)(memory + s->weights) + block;
    for (ptrdiff_t x = 0; x < s->width; x += PIXELS) {
      lanes sums[3 * PIXELS];
      EACH(b, count) EACH(p, PIXELS) sums[b * PIXELS + p] = weights[27 * blocks + b];
      const lanes *w = weights;
      _Pragma("GCC unroll 1") for (int y = 0; y < 3; y++) {
        const float *in = memory + s->in[y] + PAD - s->margin + 2 * x;
        _Pragma("GCC unroll 1") for (int tap = 0; tap < 3; tap++, in++) {
          EACH(colour, 3) {
            EACH(p, PIXELS) EACH(b, count) sums[b * PIXELS + p] += w[b] * in[colour * run + 2 * p];
            w += blocks;
          }
        }
      }
      finish(out, NULL, block * step + x, step, sums, count, PIXELS, s->curve);
    }
  }
}

// A convolution of 3×3 with stride 2, over the three colours.
KERNEL stem(const struct step *s, float *memory) { s->channels % 3 ? stem_blocks(s, memory, 2) : stem_blocks(s, memory, 3); }

INLINE void pointwise_blocks(const struct step *s, float *memory, ptrdiff_t block, int count, int pixels) {
  ptrdiff_t width = s->width, blocks = s->channels / LANES, in_blocks = s->in_channels / LANES, step = pitch(width);
  const lanes *weights = (const lanes *)(memory + s->weights) + block, *bias = weights + s->in_channels * blocks;
  const lanes *first = row(memory, s->in[0], width), *plus = row(memory, s->plus, width);
  lanes *out = row(memory, s->out, width);
  enum curve curve = s->curve;
  for (ptrdiff_t next = 0; next < width; next += pixels) {
    ptrdiff_t x = tile_at(next, pixels, width);
    lanes sums[12];
    EACH(b, count) EACH(p, pixels) sums[b * pixels + p] = bias[b];
    const lanes *w = weights, *in = first + x;
    _Pragma("GCC unroll 1") for (ptrdiff_t n = in_blocks; n > 0; n--, in += step) {
      EACH(lane, LANES) {
        EACH(p, pixels) EACH(b, count) sums[b * pixels + p] += w[b] * ((const float *)(in + p))[lane];
        w += blocks;
      }
    }
    finish(out, plus, block * step + x, step, sums, count, pixels, curve);
  }
}

// A convolution of 1×1. Twelve sums, three weights and a pixel fill the registers of AVX2.
KERNEL pointwise(const struct step *s, float *memory) {
  for (int block = 0, left = s->channels / LANES, done; left > 0; block += done, left -= done) {
    if (s->width < 4 && left >= 3)
      pointwise_blocks(s, memory, block, done = 3, 1);
    else if (s->width < 4 || (left == 1 && s->width < 8))
      pointwise_blocks(s, memory, block, done = 1, 1);
    else if (left == 1)
      pointwise_blocks(s, memory, block, done = 1, 8);
    else if (left == 2 || left == 4)
      pointwise_blocks(s, memory, block, done = 2, 4);
    else
      pointwise_blocks(s, memory, block, done = 3, 4);
  }
}

INLINE void depthwise_tile(const struct step *s, float *memory, ptrdiff_t block, ptrdiff_t x, int taps, int stride,
                           int pixels) {
  ptrdiff_t blocks = s->channels / LANES;
  ptrdiff_t from = block * (s->in_width + 2 * PAD) + PAD + x * stride - s->margin;
  const lanes *w = (const lanes *)(memory + s->weights) + block;
  lanes sums[8], weights[MAX_TAPS];
  EACH(p, pixels) sums[p] = w[taps * taps * blocks];
  _Pragma("GCC unroll 1") for (int y = 0; y < taps; y++) {
    const lanes *in = (const lanes *)(memory + s->in[y]) + from;
    EACH(tap, taps) weights[tap] = *w, w += blocks;
    EACH(tap, taps) EACH(p, pixels) sums[p] += weights[tap] * in[p * stride + tap];
  }
  finish(row(memory, s->out, s->width), row(memory, s->plus, s->width), block * pitch(s->width) + x, 0, sums, 1, pixels,
         s->curve);
}

INLINE void depthwise_row(const struct step *given, float *memory, int taps, int stride) {
  const struct step copy = *given, *s = &copy;  // which no store can change
  for (ptrdiff_t block = 0; block < s->channels / LANES; block++) {
    ptrdiff_t x = 0;
    for (; x + 8 <= s->width; x += 8) depthwise_tile(s, memory, block, x, taps, stride, 8);
    for (; x < s->width && s->width < 4; x++) depthwise_tile(s, memory, block, x, taps, stride, 1);
    for (; x < s->width; x += 4) depthwise_tile(s, memory, block, tile_at(x, 4, s->width), taps, stride, 4);
  }
}

// A convolution of each channel on its own.
KERNEL depthwise(const struct step *s, float *memory) {
  if (s->taps == 3)
    s->stride == 1 ? depthwise_row(s, memory, 3, 1) : depthwise_row(s, memory, 3, 2);
  else
    s->stride == 1 ? depthwise_row(s, memory, 5, 1) : depthwise_row(s, memory, 5, 2);
}

// Doubles the size, bilinearly, from the nearer row and the farther.
KERNEL enlarge(const struct step *s, float *memory) {
  ptrdiff_t width = s->in_width;
  const lanes *near = row(memory, s->in[0], width), *far = row(memory, s->in[1], width);
  lanes *out = row(memory, s->out, 2 * width);
  for (int n = s->channels / LANES; n > 0; n--, near += pitch(width), far += pitch(width), out += pitch(2 * width)) {
    lanes left = out[0] = near[0] * 0.75f + far[0] * 0.25f;
    for (ptrdiff_t x = 1; x < width; x++) {
      lanes right = near[x] * 0.75f + far[x] * 0.25f, rise = right - left;
      out[2 * x - 1] = left + rise * 0.25f;
      out[2 * x] = left + rise * 0.75f;
      left = right;
    }
    out[2 * width - 1] = left;
  }
}

// Multiplies each channel by its gate, and adds another layer. Either may be absent.
KERNEL mix(const struct step *s, float *memory) {
  ptrdiff_t width = s->width, blocks = s->channels / LANES;
  const lanes *in = row(memory, s->in[0], width), *plus = row(memory, s->plus, width), *gates = row(memory, s->gate, 1);
  lanes *out = row(memory, s->out, width);
  for (ptrdiff_t block = 0, at = 0; block < blocks; block++, at += pitch(width)) {
    lanes gate = gates ? gates[block] : spread(1);
    if (plus)
      _Pragma("GCC unroll 4") for (ptrdiff_t x = at; x < at + width; x++) out[x] = in[x] * gate + plus[x];
    else
      _Pragma("GCC unroll 4") for (ptrdiff_t x = at; x < at + width; x++) out[x] = in[x] * gate;
  }
}

// Adds row y's share to the mean of each channel.
KERNEL sum(const struct step *s, float *memory) {
  ptrdiff_t width = s->in_width, blocks = s->channels / LANES;
  const lanes *in = row(memory, s->in[0], width);
  lanes *out = row(memory, s->out, 1);
  float share = 1.f / (width * s->in_height);
  for (ptrdiff_t block = 0; block < blocks; block++, in += pitch(width)) {
    lanes sums[4] = {0};
    ptrdiff_t x = 0;
    for (; x + 4 <= width; x += 4) EACH(p, 4) sums[p] += in[x + p];
    for (; x < width; x++) sums[0] += in[x];
    out[block] = (sums[0] + sums[1] + sums[2] + sums[3]) * share + (s->y ? out[block] : spread(0));
  }
}

// Makes row y of the answer. A pixel gives two of them, each as the sigmoid of a sum of its
// channels. Here the weights are by the answer's place in its square of four, then by channel.
KERNEL head(const struct step *s, float *memory, uint8_t *confidence) {
  ptrdiff_t width = s->in_width, blocks = s->in_channels / LANES, step = pitch(width);
  const lanes *in = row(memory, s->in[0], width), *weights = (const lanes *)(memory + s->weights) + s->y % 2 * 2 * blocks;
  float bias = memory[s->weights + 4 * s->in_channels];
  lanes *out = (lanes *)(memory + s->out);
  for (ptrdiff_t x = 0; x < width; x += LANES / 2) {
    lanes sums[LANES] = {0};
    for (ptrdiff_t block = 0; block < blocks; block++)
      EACH(i, LANES) sums[i] += in[block * step + x + i / 2] * weights[i % 2 * blocks + block];
    *out++ = totals(sums) + bias;
  }
  out = (lanes *)(memory + s->out);
  for (ptrdiff_t i = 0; i < 2 * width / LANES; i++) out[i] = sigmoid(out[i]) * 255 + 0.5f;
  const float *levels = (const float *)out;
  confidence += s->y * 2 * width;
  INDEPENDENT for (ptrdiff_t x = 0; x < 2 * width; x++) confidence[x] = (int)levels[x];
}

// Keeps the largest of each square of four.
KERNEL max_pool(const struct step *s, float *memory) {
  const lanes *upper = row(memory, s->in[0], s->in_width), *lower = row(memory, s->in[1], s->in_width);
  lanes *out = row(memory, s->out, s->width);
  for (int n = s->channels / LANES; n > 0; n--, upper += pitch(s->in_width), lower += pitch(s->in_width), out += pitch(s->width))
    for (ptrdiff_t x = 0; x < s->width; x++) out[x] = most(most(upper[2 * x], upper[2 * x + 1]), most(lower[2 * x], lower[2 * x + 1]));
}

// Lays out the weights of a few channels for pointwise. In the file, from the byte in[0] on, they
// have half precision and are by output channel first.
KERNEL unpack(const struct step *s, float *memory, const uint8_t *file) {
  ptrdiff_t blocks = s->channels / LANES, stride = 2 * s->in_channels;
  lanes *out = (lanes *)(memory + s->out), columns[LANES];
  for (ptrdiff_t block = 0; block < blocks; block++) {
    for (ptrdiff_t channel = 0; channel < s->in_channels; channel += LANES) {
      half_columns(columns, file + s->in[0] + block * LANES * stride + 2 * channel, stride);
      EACH(i, LANES) out[(channel + i) * blocks + block] = columns[i];
    }
    out[s->in_channels * blocks + block] = ((const lanes *)(memory + s->weights))[block];
  }
}

// Makes row y of the answer, from the sum of each pixel's channels.
KERNEL logits(const struct step *s, float *memory, uint8_t *answer) {
  ptrdiff_t width = s->in_width, blocks = s->in_channels / LANES;
  const lanes *in = row(memory, s->in[0], width);
  for (ptrdiff_t x = 0; x < width; x += LANES) {
    lanes sums[LANES] = {0};
    for (ptrdiff_t block = 0; block < blocks; block++) EACH(i, LANES) sums[i] += in[block * pitch(width) + x + i];
    lanes levels = within(totals(sums) * (float)LEVELS_PER_LOGIT + 128.5f, 0, 255);
    EACH(i, LANES) answer[s->y * width + x + i] = (int)levels[i];
  }
}

void RUN(const struct step *steps, int count, float *memory, struct pictures pictures) {
  for (const struct step *s = steps; s < steps + count; s++) {
    switch (s->kind) {
      case WIDEN: widen(s, memory, pictures); break;
      case STEM: stem(s, memory); break;
      case POINTWISE: POINTWISE_KERNEL(s, memory); break;
      case DEPTHWISE: depthwise(s, memory); break;
      case ENLARGE: enlarge(s, memory); break;
      case MIX: mix(s, memory); break;
      case SUM: sum(s, memory); break;
      case HEAD: head(s, memory, pictures.confidence); break;
      case MAX_POOL: max_pool(s, memory); break;
      case UNPACK: unpack(s, memory, pictures.file); break;
      case LOGITS: logits(s, memory, pictures.confidence); break;
    }
  }
}
