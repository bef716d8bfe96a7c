// The denoiser takes some notes of a guitar and some cries of a baby for speech. But only a talker keeps that up for seconds.
#include "stages.h"

// A block counts as speech if the denoiser is this sure, has kept this part of its power, and it is louder than -65 dB.
static const double LEAST_PROBABILITY = 0.98, LEAST_KEPT = 0.25, LEAST_POWER = 3e-7;
// What any other block takes away. So the count grows while more than a quarter of the blocks are speech.
static const float PAUSE_WEIGHT = 1.0f / 3;

bool follow_talk(float *talk, struct voice v) {
  bool speech = v.probability >= LEAST_PROBABILITY && v.power >= LEAST_POWER && v.power >= LEAST_KEPT * v.power_with_noise;
  *talk = fminf(fmaxf(*talk + (speech ? 1 : -PAUSE_WEIGHT), 0), LONG_TALK);
  return speech;
}
