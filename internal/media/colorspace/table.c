#include "table.h"

typedef float colour __attribute__((vector_size(16), aligned(4)));

static inline float larger(float a, float b) { return a > b ? a : b; }
static inline float smaller(float a, float b) { return a < b ? a : b; }
static inline float unit(float value) { return smaller(larger(value, 0), 1); }

static inline colour mix(colour from, colour to, float share) { return from + (to - from) * share; }

// Returns the node at or below a value from 0 to 1, and the share of the way to the next node.
static inline int locate(float value, int nodes, float *share) {
  float place = value * (nodes - 1);
  int node = (int)place < nodes - 2 ? (int)place : nodes - 2;
  *share = place - node;
  return node;
}

// Interpolates in the one of a cell's six tetrahedra that holds the colour. So a grey is mixed from greys alone.
static inline colour look_up(const struct table *table, int cube, float r, float g, float b) {
  const ptrdiff_t n = table->nodes;
  float x, y, z;
  const colour *low = (const colour *)table->light + ((cube * n + locate(r, n, &x)) * n + locate(g, n, &y)) * n + locate(b, n, &z);
  const colour *high = low + n * n + n + 1;
  float most = larger(x, larger(y, z)), least = smaller(x, smaller(y, z)), middle = x + y + z - most - least;
  colour second = low[x == most ? n * n : y == most ? n : 1], third = high[z == least ? -1 : y == least ? -n : -n * n];
  return *low + (second - *low) * most + (third - second) * middle + (*high - third) * least;
}

static inline float level(const struct table *table, float light) {
  return table->levels[(int)(__builtin_sqrtf(unit(light)) * (LEVELS - 1) + 0.5f)];
}

void convert_pixels(struct table table, uint8_t *p, size_t count) {
  const float step = 1.0f / 255;
  for (; count > 0; count--, p += 4) {
    float r = p[0] * step, g = p[1] * step, b = p[2] * step, share;
    colour light;
    if (table.cubes > 1) {
      int cube = locate(p[3] * step, table.cubes, &share);
      light = mix(look_up(&table, cube, r, g, b), look_up(&table, cube + 1, r, g, b), share);
      p[3] = 255;
    } else {
      light = look_up(&table, 0, r, g, b);
    }
    for (int c = 0; c < 3; c++) p[c] = level(&table, light[c]) + 0.5f;
  }
}

// The colour is looked up once for each square of four pixels, which share their chroma anyway. A pixel
// differs from its square as a grey of its luma would.
void convert_deep(struct table table, const uint16_t *source, uint8_t *i420, int width, int height, float red, float blue) {
  enum { MOST = 1023 };
  const float green = 1 - red - blue;
  const ptrdiff_t half_width = (width + 1) / 2, luma_size = (ptrdiff_t)width * height, chroma_size = half_width * ((height + 1) / 2);
  int grey[MOST + 1];  // the output's luma above black, in units of 1/256
  for (int sample = 0; sample <= MOST; sample++) {
    float y = unit((sample - 64) / 876.0f);
    grey[sample] = level(&table, look_up(&table, 0, y, y, y)[1]) * (256 * 219.0f / 255);
  }
  for (ptrdiff_t top = 0; top < height; top += 2) {
    const ptrdiff_t upper = top * width, lower = top + 1 < height ? upper + width : upper;
    for (ptrdiff_t left = 0; left < width; left += 2) {
      const ptrdiff_t right = left + 1 < width ? left + 1 : left, at = luma_size + top / 2 * half_width + left / 2;
      const ptrdiff_t places[4] = {upper + left, upper + right, lower + left, lower + right};
      int samples[4], sum = 0;
      for (int i = 0; i < 4; i++) sum += samples[i] = source[places[i]] & MOST;
      int mean = (sum + 2) / 4;
      float y = (mean - 64) * (1 / 876.0f);
      float to_red = (source[at + chroma_size] - 512) * ((1 - red) / 448), to_blue = (source[at] - 512) * ((1 - blue) / 448);
      float to_green = (red * to_red + blue * to_blue) * (-1 / green);
      colour light = look_up(&table, 0, unit(y + to_red), unit(y + to_green), unit(y + to_blue));
      float r = level(&table, light[0]), g = level(&table, light[1]), b = level(&table, light[2]);
      float luma = 0.299f * r + 0.587f * g + 0.114f * b;
      int base = (int)(luma * (256 * 219.0f / 255)) - grey[mean] + 128;
      i420[at] = 128.5f + (b - luma) * (224 / 1.772f / 255);
      i420[at + chroma_size] = 128.5f + (r - luma) * (224 / 1.402f / 255);
      for (int i = 0; i < 4; i++) {
        int own = (base + grey[samples[i]]) >> 8;
        i420[places[i]] = 16 + (own < 0 ? 0 : own > 219 ? 219 : own);
      }
    }
  }
}
