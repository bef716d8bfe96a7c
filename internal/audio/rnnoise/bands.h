// The bands in which the network sees a spectrum, and the features that it is given.

// The bin at which each band is strongest, between 0 and BINS. A band falls to nothing at its neighbours' centres.
static const short CENTRES[BANDS + 2] = {
    0, 2, 4, 6, 8, 10, 12, 15, 18, 21, 24, 28, 32, 36, 41, 47, 53, 60, 68, 77, 87, 98, 110, 124, 140, 157, 176, 198, 223, 251, 282, 317, 356, BINS,
};

// correlate gives the correlation of two spectra in each band. With itself, that is a spectrum's energy.
FUNCTION void correlate(float *bands, const struct spectrum *a, const struct spectrum *b) {
  float products[BINS], sums[BANDS + 2] = {0};
  for (int k = 0; k < BINS; k++) products[k] = a->re[k] * b->re[k] + a->im[k] * b->im[k];
  for (int band = 0; band <= BANDS; band++) {
    int width = CENTRES[band + 1] - CENTRES[band];
    float all = 0, upper = 0;
    for (int k = 0; k < width; k++) all += products[CENTRES[band] + k], upper += products[CENTRES[band] + k] * k;
    sums[band + 1] = upper / width;
    sums[band] += all - sums[band + 1];
  }
  // The outer bands also get what lies beyond them.
  sums[1] = (sums[0] + sums[1]) * 2 / 3;
  sums[BANDS] = (sums[BANDS] + sums[BANDS + 1]) * 2 / 3;
  memcpy(bands, sums + 1, BANDS * sizeof *bands);
}

// spread gives each bin a value between those of its two bands.
FUNCTION void spread(float *restrict bins, const float *bands) {
  for (int band = 0; band <= BANDS; band++) {
    int width = CENTRES[band + 1] - CENTRES[band];
    float below = bands[band > 0 ? band - 1 : 0], above = bands[band < BANDS ? band : BANDS - 1], slope = (above - below) / width;
    for (int k = 0; k < width; k++) bins[CENTRES[band] + k] = below + slope * k;
  }
}

FUNCTION void scale_bands(struct spectrum *s, const float *factors) {
  float bins[BINS];
  spread(bins, factors);
  for (int k = 0; k < BINS; k++) s->re[k] *= bins[k], s->im[k] *= bins[k];
}

// describe gives the network's features: the shape of the spectrum, how periodic each band is, and the period.
FUNCTION void describe(const struct model *m, float *features, const struct analysis *a, int period) {
  // A band counts as at most 70 dB under the loudest below it, and 15 dB under its neighbour.
  float levels[BANDS];
  double loudest = -2, last = -2;
  for (int band = 0; band < BANDS; band++) {
    levels[band] = last = larger(log10f(0.01f + a->energy[band]), larger(loudest - 7, last - 1.5));
    loudest = larger(loudest, last);
  }
  for (int k = 0; k < BANDS; k++) features[k] = dot(m->cosines[k], levels, BANDS), features[BANDS + k] = dot(m->cosines[k], a->periodic, BANDS);
  features[0] -= 12;
  features[1] -= 4;
  features[2 * BANDS] = (period - 300) / 100.0f;
}
