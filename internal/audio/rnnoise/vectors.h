// What all steps share. The file that includes this one defines TARGET, the instructions that they may use.
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "../../../frame/unrolled.h"
#include "denoiser.h"

#define INLINE TARGET static inline __attribute__((always_inline))
#define FUNCTION TARGET static

typedef float floats __attribute__((vector_size(4 * LANES), aligned(4), may_alias));
#define FLOATS(at) (*(floats *)(at))

// The maths library's own are calls, since they have rules for what is not a number.
INLINE double larger(double a, double b) { return a > b ? a : b; }
INLINE double smaller(double a, double b) { return a < b ? a : b; }

FUNCTION float dot(const float *a, const float *b, int count) {
  floats even = {0}, odd = {0};
  int i = 0;
  for (; i + 2 * LANES <= count; i += 2 * LANES) even += FLOATS(a + i) * FLOATS(b + i), odd += FLOATS(a + i + LANES) * FLOATS(b + i + LANES);
  even += odd;
  float sum = ((even[0] + even[4]) + (even[1] + even[5])) + ((even[2] + even[6]) + (even[3] + even[7]));
  for (; i < count; i++) sum += a[i] * b[i];
  return sum;
}

// Between two frames the processor sleeps and its caches go cold, so most of the time goes into fetching 3 MB of weights.
// That is a quarter quicker from several places at once. So each table is cut into STREAMS parts, which are read side by side.
enum { STREAMS = 8, CACHE_LINE = 64 };

// A prefetch beyond the end of a table does no harm.
INLINE void fetch_ahead(const void *at) { __builtin_prefetch((const char *)at + 8 * CACHE_LINE); }
