// For any processor. The compiler turns these loops into SSE2 on x86-64, and into NEON on arm64.
#define PROCESS rnnoise_portable
#define TARGET
#include "vectors.h"

// SSE2 has sums of products only for 16 bits.
#if defined(__x86_64__)
typedef int16_t input;
#else
typedef int8_t input;
#endif

// multiply_rows multiplies STREAMS rows, which lie so many rows apart, with the inputs. Their sums lie as far apart.
INLINE void multiply_rows(int32_t *sums, const int8_t (*rows)[WIDTH], int apart, const input *in) {
  int32_t row_sums[STREAMS] = {0};
  for (int i = 0; i < WIDTH; i++) EACH(s, STREAMS) row_sums[s] += rows[s * apart][i] * in[i];
  EACH(s, STREAMS) sums[s * apart] = row_sums[s];
}

#include "process.h"
