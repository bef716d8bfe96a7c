// The mean of two sides is right for a voice that is on both, but 6 dB too soft for one that is on a single side, as
// with one microphone in a stereo interface. So the mix is raised by as much as the weaker side lacks. Neither side is
// ever left out, since a second person may be on it.
#include <math.h>
#include <string.h>

#include "input.h"

// The weaker side counts as empty up to this part of the other's amplitude, and as its equal from this part on.
static const double EMPTY = 0.05, EQUAL = 0.7;
// What a block's power counts for after the next block. It is forgotten in some ten seconds.
static const double MEMORY = 0.999;
// A block with more power, or with what is not a number, is a fault and says nothing.
static const double MOST_POWER = 100.0 * INPUT_BLOCK;

// follow_balance weighs each block by its power. So the first word settles the boost, and a pause does not move it.
static void follow_balance(struct input *in, double left, double right) {
  if (!(left + right > 0 && left + right < MOST_POWER)) return;
  double balance = fmin(fmax((sqrt(fmin(left, right) / fmax(left, right)) - EMPTY) / (EQUAL - EMPTY), 0), 1);
  in->power = in->power * MEMORY + (left + right);
  in->boost += ((1 - balance) / (1 + balance) - in->boost) * ((left + right) / in->power);
}

bool input_take(struct input *in, float *block) {
  if (input_waiting(in) < INPUT_BLOCK) return false;
  double left = 0, right = 0;
  for (int i = 0; i < INPUT_BLOCK; i++, in->taken += FRAME_BYTES) {
    float sides[2];
    memcpy(sides, in->sound + in->taken % sizeof in->sound, sizeof sides);
    left += (double)sides[0] * sides[0], right += (double)sides[1] * sides[1];
    block[i] = (sides[0] + sides[1]) / 2;
  }
  const double before = in->boost;
  follow_balance(in, left, right);
  for (int i = 0; i < INPUT_BLOCK; i++) block[i] *= (float)(1 + before + (in->boost - before) * (i + 1) * (1.0 / INPUT_BLOCK));
  return true;
}
