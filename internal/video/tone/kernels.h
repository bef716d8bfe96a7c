// tone.go says what each kernel does and checks its sizes.
#include <stdint.h>

enum { KNOTS = 7 };

// A function of luma that is 0 at black, as a sum of ramps that each begin at a knot. The first begins at black, and all end
// at white. Slopes are in 128ths.
struct ramps {
  int16_t knots[KNOTS - 1], slopes[KNOTS - 1];
};

// Makes u and v from luma above black, u and v. In 2048ths.
struct matrix {
  int16_t uy, uu, uv, vy, vu, vv;
};

void bend_luma(uint8_t *y, int stride, const uint8_t *weights, int weights_stride, int width, int height, struct ramps rise);
void bend_chroma(uint8_t *u, int u_stride, uint8_t *v, int v_stride, const uint8_t *y, int y_stride, const uint8_t *weights,
                 int weights_stride, int width, int height, struct ramps gain);
void mix_chroma(uint8_t *u, int u_stride, uint8_t *v, int v_stride, const uint8_t *y, int y_stride, int width, int height, struct matrix m);
