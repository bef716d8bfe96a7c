// What happens to each frame. The file that includes this one defines PROCESS, the name of the result.
#include "bands.h"
#include "fft.h"
#include "layers.h"
#include "pitch.h"

// 1.0 in the network's units, which are those of 16-bit sound.
static const float FULL_SCALE = 1 << 15;
// The energy, of about one step of 16 bits, below which the network is not asked.
static const float SILENCE = 0.04f;
// The least part of its last gain that a band keeps, as a room would let it ring.
static const float SLOWEST_FADE = 0.6f;
// No band falls by more than 80 dB, so that a pause is never taken for a dead microphone's zeros.
static const float LEAST_GAIN = 1e-4f;

// hear adds a frame to the past, without what is below some 20 Hz.
FUNCTION void hear(struct denoiser *d, const float *frame) {
  const double *poles = d->model->high_pass;
  double first = d->high_pass[0], second = d->high_pass[1];
  memmove(d->past, d->past + FRAME, (PAST - FRAME) * sizeof *d->past);
  for (int i = 0; i < FRAME; i++) {
    double x = frame[i] * FULL_SCALE, y = x + first;
    first = second - 2 * x - poles[0] * y, second = x - poles[1] * y;
    d->past[PAST - FRAME + i] = fabs(y) < 1e-5 ? 0 : y;  // Tiny numbers would end up denormal, which is slow.
  }
  bool rings = fabs(first) + fabs(second) > 1e-9;
  d->high_pass[0] = rings ? first : 0, d->high_pass[1] = rings ? second : 0;
}

// analyse describes the newest span, and reports whether there is any sound in it.
FUNCTION bool analyse(struct denoiser *d, struct analysis *a) {
  follow_pitch(&d->pitch, d->past);
  to_spectra(d->model, &a->now, &a->ago, d->past + LONGEST_PERIOD, d->past + LONGEST_PERIOD - d->pitch.period);
  correlate(a->energy, &a->now, &a->now);
  correlate(a->energy_ago, &a->ago, &a->ago);
  correlate(a->periodic, &a->now, &a->ago);
  float total = 0;
  for (int band = 0; band < BANDS; band++) {
    a->periodic[band] /= sqrt(0.001 + (double)a->energy[band] * a->energy_ago[band]);
    total += a->energy[band];
  }
  return total >= SILENCE;
}

// comb lowers the noise between a voice's harmonics, for which the bands are too wide, by adding the sound of one
// period ago. Each band keeps its energy.
FUNCTION void comb(struct analysis *a, const float *gains) {
  float factors[BANDS], bins[BINS], grown[BANDS];
  for (int band = 0; band < BANDS; band++) {
    double p = a->periodic[band] * a->periodic[band], g = gains[band] * gains[band];
    double share = a->periodic[band] > gains[band] ? 1 : smaller(larger(p * (1 - g) / (0.001 + g * (1 - p)), 0), 1);
    factors[band] = sqrt(share * a->energy[band] / (1e-8 + a->energy_ago[band]));
  }
  spread(bins, factors);
  for (int k = 0; k < BINS; k++) a->now.re[k] += bins[k] * a->ago.re[k], a->now.im[k] += bins[k] * a->ago.im[k];
  correlate(grown, &a->now, &a->now);
  for (int band = 0; band < BANDS; band++) factors[band] = sqrt(a->energy[band] / (1e-8 + grown[band]));
  scale_bands(&a->now, factors);
}

// suppress applies the network's gains. The network looks ahead: it has heard the newest span, and answers for the previous one.
FUNCTION void suppress(struct denoiser *d, struct analysis *previous, const struct analysis *newest) {
  float gains[BANDS];
  comb(previous, d->network.gains);
  for (int band = 0; band < BANDS; band++) {
    gains[band] = larger(larger(d->network.gains[band], d->least_gains[band]), LEAST_GAIN);
    // A sudden noise must not get the gain of the soft sound before it.
    d->least_gains[band] = SLOWEST_FADE * smaller(gains[band] * (previous->energy[band] + 0.001) / (newest->energy[band] + 0.001), 1);
  }
  scale_bands(&previous->now, gains);
}

FUNCTION void synthesise(struct denoiser *d, float *frame, struct spectrum *s) {
  const struct spectrum *turn = &d->model->phase_correction;
  for (int k = 0; k < BINS; k++) {
    float re = s->re[k], im = s->im[k];
    s->re[k] = re * turn->re[k] - im * turn->im[k], s->im[k] = re * turn->im[k] + im * turn->re[k];
  }
  float span[SPAN];
  to_sound(d->model, span, s);
  for (int i = 0; i < FRAME; i++) frame[i] = (d->overlap[i] + span[i]) / FULL_SCALE;
  memcpy(d->overlap, span + FRAME, sizeof d->overlap);
}

TARGET float PROCESS(void *denoiser, float *frame) {
  struct denoiser *d = denoiser;
  hear(d, frame);
  d->newest = !d->newest;
  struct analysis *newest = &d->analyses[d->newest], *previous = &d->analyses[!d->newest];
  bool audible = analyse(d, newest);
  if (audible) {
    float features[FEATURES];
    describe(d->model, features, newest, d->pitch.period);
    step_network(&d->model->weights, &d->network, features);
    suppress(d, previous, newest);
  }
  synthesise(d, frame, &previous->now);
  return audible ? d->network.speech : 0;
}
