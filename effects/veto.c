#include <math.h>

#include "../frame/vectorised.h"
#include "guide.h"
#include "kernels.h"
#include "seek.h"

// Below this, a cell's confidence is not worth a veto.
enum { CLAIMED = 8 };

// Returns the difference between the 3×3 cells round a place and those a shift away in the key,
// in 256ths of what noise and a soft shadow explain.
INLINE int mismatch(struct planes key, struct planes now, int width, int height, int x, int y, struct shift s) {
  x = within(x, 1 + (s.x < 0 ? -s.x : 0), width - 2 - (s.x > 0 ? s.x : 0));
  y = within(y, 1 + (s.y < 0 ? -s.y : 0), height - 2 - (s.y > 0 ? s.y : 0));
  ptrdiff_t at = (y - 1) * width + x - 1, chroma = y / 2 * (width / 2) + x / 2, key_chroma = (y + s.y) / 2 * (width / 2) + (x + s.x) / 2;
  const uint8_t *then = key.y + at + s.y * width + s.x;
  int sum = difference(now.y + at, then, width, 3) + 9 * (gap(now.u[chroma], key.u[key_chroma]) + gap(now.v[chroma], key.v[key_chroma]));
  // A shift by whole cells leaves some difference wherever there is a slope.
  int slope = gap(then[width], then[width + 2]) + gap(then[1], then[2 * width + 1]);
  return 256 * sum / (9 * 7 + then[width + 1] * 2 / 3 + 2 * slope);
}

// Reports whether a cell in a block, or in a margin of whole blocks round it, has any of some bits.
INLINE bool has_any(const uint8_t *plane, int width, int height, int left, int top, int margin, uint8_t bits) {
  uint64_t any = 0, cells;
  for (int y = within(top - margin, 0, height); y < within(top + BLOCK + margin, 0, height); y++)
    for (int x = within(left - margin, 0, width); x < within(left + BLOCK + margin, 0, width); x += BLOCK)
      memcpy(&cells, plane + y * width + x, BLOCK), any |= cells;
  return any & 0x0101010101010101u * bits;
}

VECTORISED void recognise(uint8_t *out, const uint8_t *claimed, const uint8_t *penalty, struct planes key, struct planes now,
                          int width, int height) {
  memset(out, UNRECOGNISED, width * height);
  struct shift shifts[MAX_ACROSS + 1] = {0};  // of the blocks above, until they are written over
  for (int top = 0; top < height; top += BLOCK) {
    for (int left = 0, column = 0; left < width; left += BLOCK, column++) {
      if (!has_any(claimed, width, height, left, top, 0, 256 - CLAIMED)) continue;
      // Deep inside the person, no shift could find any penalty.
      struct shift s = {0};
      if (has_any(penalty, width, height, left, top, REACH, 255))
        s = shifts[column + 1] = seek(key.y, now.y, width, height, left, top, shifts[column], shifts[column + 1]);
      for (int y = top; y < top + BLOCK; y++) {
        for (int x = left, at = y * width + x; x < left + BLOCK; x++, at++) {
          int in_place = penalty[at], moved = penalty[at + s.y * width + s.x];
          if (claimed[at] < CLAIMED) continue;
          out[at] = 0;
          if (in_place + moved == 0) continue;
          // A block may hold both the person, who has moved, and the room, which has not.
          int off = mismatch(key, now, width, height, x, y, s), found = moved;
          int off_in_place = s.x || s.y ? mismatch(key, now, width, height, x, y, (struct shift){0}) + 32 : off;
          if (off_in_place < off) off = off_in_place, found = in_place;
          out[at] = off >= 512 ? UNRECOGNISED : found * within(512 - off, 0, 256) / 256;
        }
      }
    }
  }
}

// Logits are in tenths here. A confidence of 255 stands for MOST_LOGIT.
enum { MOST_LOGIT = 70 };
static int8_t logits[256];
static uint8_t confidences[2 * MOST_LOGIT + 1];

__attribute__((constructor)) static void make_tables(void) {
  for (int i = 1; i < 255; i++) logits[i] = lround(10 * log(i / (255. - i)));
  logits[0] = -MOST_LOGIT, logits[255] = MOST_LOGIT;
  for (int i = 0; i <= 2 * MOST_LOGIT; i++) confidences[i] = lround(255 / (1 + exp((MOST_LOGIT - i) / 10.)));
}

int lower(uint8_t *answer, const uint8_t *recalled, const uint8_t *penalty, int count) {
  enum { CLEAR_PENALTY = 30 };
  int disputed = 0;
  for (int i = 0; i < count; i++) {
    if (answer[i] < CLAIMED || recalled[i] == 0) continue;
    if (recalled[i] != UNRECOGNISED) answer[i] = confidences[within(logits[answer[i]] - recalled[i] + MOST_LOGIT, 0, 2 * MOST_LOGIT)];
    disputed += answer[i] >= 128 && penalty[i] >= CLEAR_PENALTY && recalled[i] >= CLEAR_PENALTY;
  }
  return disputed;
}

EXPORT(recognise)
