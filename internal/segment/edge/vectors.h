// Neighbouring cells read the same inputs. GCC would keep those in registers, which is slower than reading them again.
#if !defined(__clang__)
#pragma GCC optimize("no-predictive-commoning")
#endif

#include <string.h>

#include "../../../frame/unrolled.h"
#include "network.h"

#define INLINE TARGET static inline __attribute__((always_inline))

typedef int8_t bytes __attribute__((vector_size(GROUP), aligned(1), may_alias));

static inline int32_t four_at(const uint8_t *in) {
  int32_t four;
  memcpy(&four, in, sizeof four);
  return four;
}
