#include <string.h>

#include "stages.h"

// The level of speech that is aimed at, in dB of full scale, which leaves its peaks some 20 dB. Then the range of the gain.
static const double TARGET_DB = -23, LEAST_GAIN_DB = -16, MOST_GAIN_DB = 26;
// Sentences differ by a few dB. If recent speech is 5 dB off the usual power, the speaker has moved.
static const double MOVED = 3.2;
// The gain closes this part of its error in each block of speech, but by no more than so many dB.
static const double PACE = 0.06, FASTEST_DB = 0.5;

enum { MEMORY = 1000 };  // the blocks of speech that the usual power is the mean of, at most

static double recent_power(const struct leveler *l) {
  double sum = 0;
  int count = 0;
  for (int i = 0; i < RECENT_SPEECH; i++) sum += l->recent[i], count += l->recent[i] > 0;
  return sum / count;
}

// follow_level changes nothing in a pause, so what is left of the noise never swells.
void follow_level(struct leveler *l, double speech_power, float talk) {
  if (talk == 0) memset(l->recent, 0, sizeof l->recent);  // They may have been stray notes.
  if (speech_power == 0) return;
  l->recent[l->next] = speech_power;
  l->next = (l->next + 1) % RECENT_SPEECH;
  if (talk < SURE_TALK) return;

  const double recent = recent_power(l);
  if (recent > l->usual * MOVED || recent < l->usual / MOVED) l->count = 0;
  l->count += l->count < MEMORY;
  // After a move it goes by the recent speech alone, until none of that is from before the move.
  l->usual = l->count <= RECENT_SPEECH ? recent : l->usual + (speech_power - l->usual) / l->count;
  const double goal = fmin(fmax(TARGET_DB - 10 * log10(l->usual), LEAST_GAIN_DB), MOST_GAIN_DB);
  l->gain_db += fmin(fmax(PACE * (goal - l->gain_db), -FASTEST_DB), FASTEST_DB);
}
