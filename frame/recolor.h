#include <stdint.h>

// An affine map of Y, U-128 and V-128, in units of 1/65536.
struct recoloring {
  int yy, yu, yv, y0, uu, uv, vu, vv;
};

void recolor(uint8_t *y, int y_stride, uint8_t *u, int u_stride, uint8_t *v, int v_stride,
             int width, int height, struct recoloring m);
