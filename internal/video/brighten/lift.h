#include <stdint.h>

// Strength is in 4096ths.
void lift(uint8_t *y, int y_stride, uint8_t *u, int u_stride, uint8_t *v, int v_stride, int width, int height,
          int strength);
