// disc.go says what the kernel does and checks its sizes.
#include <stdint.h>

// Light is from 0 to below LIGHT_STEPS.
enum { MAX_REACH = 5, LIGHT_STEPS = 16384 };

void average_disc(uint8_t *samples, int width, int height, const float *taps, int reach, const float *light_of, const uint8_t *level_of, float *rows);
