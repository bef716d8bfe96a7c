#include <stddef.h>
#include <stdint.h>

enum { LEVELS = 1024 };

// A table has the light of sRGB's three primaries, not clipped, for each node of a cube of signal values.
// Blue varies fastest. For CMYK there are several cubes, from no black ink to all.
struct table {
  const float *light;  // four values for each node, of which the last is unused
  int nodes, cubes;
  const float *levels;  // the output's value from 0 to 255, by the square root of the light
};

// Converts pixels of four bytes in place. With several cubes the fourth byte is black ink, and becomes 255.
void convert_pixels(struct table table, uint8_t *pixels, size_t count);

// Converts packed limited-range I420 of ten bits to packed limited-range BT.601 I420 of eight.
// The weights are those of red and blue in the source's luma.
void convert_deep(struct table table, const uint16_t *source, uint8_t *i420, int width, int height, float red, float blue);
