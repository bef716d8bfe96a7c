#include "stages.h"

// The level of speech that is aimed at, in dB of full scale, which leaves its peaks some 20 dB. Then the range of the gain.
static const double TARGET_DB = -23, LEAST_GAIN_DB = -16, MOST_GAIN_DB = 26;
// A block counts as speech if the denoiser is this sure, and if it is louder than -65 dB.
static const double LEAST_PROBABILITY = 0.9, LEAST_POWER = 3e-7;
// Sentences differ by a few dB. If recent speech is 5 dB off the usual power, the speaker has moved.
static const double MOVED = 3.2;
// The gain closes this part of its error in each block of speech, but by no more than so many dB.
static const double PACE = 0.04, FASTEST_RISE_DB = 0.15, FASTEST_FALL_DB = 0.5;

// These are in blocks of speech.
enum {
  FIRST_WORD = 20,  // before which nothing changes, since a word begins softly
  MEMORY = 1000,    // of the usual power
};

static double recent_power(const struct leveler *l) {
  double sum = 0;
  int count = 0;
  for (int i = 0; i < RECENT_SPEECH; i++) sum += l->recent[i], count += l->recent[i] > 0;
  return sum / count;
}

// follow_level does nothing in a pause, so the gain stays as it is, and what is left of the noise never swells.
void follow_level(struct leveler *l, struct voice v) {
  if (v.speech < LEAST_PROBABILITY || v.power < LEAST_POWER) return;
  l->recent[l->next] = v.power;
  l->next = (l->next + 1) % RECENT_SPEECH;
  const double recent = recent_power(l);
  if (l->count >= RECENT_SPEECH && (recent > l->usual * MOVED || recent < l->usual / MOVED)) l->count = FIRST_WORD;
  l->count += l->count < MEMORY;
  // After a move it goes by the recent speech alone, until none of that is from before the move.
  l->usual = l->count <= RECENT_SPEECH ? recent : l->usual + (v.power - l->usual) / l->count;
  if (l->count < FIRST_WORD) return;
  const double goal = fmin(fmax(TARGET_DB - 10 * log10(l->usual), LEAST_GAIN_DB), MOST_GAIN_DB);
  l->gain_db += fmin(fmax(PACE * (goal - l->gain_db), -FASTEST_FALL_DB), FASTEST_RISE_DB);
}
