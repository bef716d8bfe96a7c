// Kernels over grids of floats. Widths of grids are multiples of GRID_STEP, and a stack
// of grids lies end to end in memory. kernels.go checks sizes, and kernels_test.go has
// a plain twin of each.
#include <stdint.h>

enum { GRID_STEP = 32, MAX_GRID_WIDTH = 256, MAX_RADIUS = 63, MOMENTS = 13, TERMS = 5, MAX_BOX = 16 };

void shrink(uint8_t *out, int width, int height, const uint8_t *in, int stride, int in_width, int in_height);
void widen(float *rgb, const uint8_t *y, const uint8_t *u, const uint8_t *v, int n);
void steady(float *confidence, const float *fresh, uint8_t *last_y, const uint8_t *y, int n, float memory);
void convolve(float *out, const float *in, int width, int height, int layers, const float *x_taps, int x_radius,
              const float *y_taps, int y_radius);
void moments(float *out, const uint8_t *y, const uint8_t *u, const uint8_t *v, const float *confidence, int width,
             int height);
void regress(float *terms, const float *means, int n, float damping);
void paint_mask(uint8_t *alpha, int width, int height, const uint8_t *y, int y_stride, const uint8_t *u, int u_stride,
                const uint8_t *v, int v_stride, const float *terms, int grid_width, int grid_height);
void weigh(float *out, const uint8_t *y, const uint8_t *u, const uint8_t *v, const float *nearby, int width,
           int height);
void halve(float *out, const float *in, int width, int height);
void normalise(uint8_t *y, uint8_t *u, uint8_t *v, const float *sums, int n);
