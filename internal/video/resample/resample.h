#include <stdint.h>

enum { MAX_SHRUNK_WIDTH = 1024, MAX_BOX = 16 };

void shrink(uint8_t *out, int out_stride, int width, int height, const uint8_t *in, int stride, int in_width,
            int in_height);

// The output's first sample lies at left and top among the input's, and the others follow at
// these steps. All four are in 65536ths.
struct walk {
  int64_t left, top, across, down;
};

void stretch(uint8_t *out, int out_stride, int width, int height, const uint8_t *in, int stride, int in_width,
             int in_height, struct walk walk, int plain);
