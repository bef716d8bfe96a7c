// The Fourier transform of a span. Each lane of the vectors first transforms every eighth sample, and the lanes are then combined.

struct signal {
  float re[SPAN], im[SPAN];
};

// fft_pass is one pass in Stockham's way, which needs no reordering. It splits each of the transforms that are left
// into as many as its radix, and interleaves them.
INLINE void fft_pass(const struct model *m, struct signal *out, const struct signal *in, int radix, int transforms) {
  const int part = VECTORS / radix;
  for (int first = 0; first < part; first += transforms) {
    for (int t = 0; t < transforms; t++) {
      for (int r = 0; r < radix; r++) {
        floats re = {0}, im = {0};
        EACH(j, radix) {
          const float *root = m->roots[r * (first + j * part)];
          int from = (first + t + j * part) * LANES;
          re += FLOATS(in->re + from) * root[0] - FLOATS(in->im + from) * root[1];
          im += FLOATS(in->re + from) * root[1] + FLOATS(in->im + from) * root[0];
        }
        int to = (radix * first + t + r * transforms) * LANES;
        FLOATS(out->re + to) = re, FLOATS(out->im + to) = im;
      }
    }
  }
}

// fft works in place, and does not divide by the span.
FUNCTION void fft(const struct model *m, struct signal *s) {
  struct signal lanes;
  fft_pass(m, &lanes, s, 4, 1);
  fft_pass(m, s, &lanes, 5, 4);
  fft_pass(m, &lanes, s, 6, 20);
  for (int k = 0; k < VECTORS; k++) {
    floats re = FLOATS(lanes.re + k * LANES), im = FLOATS(lanes.im + k * LANES);
    FLOATS(lanes.re + k * LANES) = re * FLOATS(m->twiddles[k][0]) - im * FLOATS(m->twiddles[k][1]);
    FLOATS(lanes.im + k * LANES) = re * FLOATS(m->twiddles[k][1]) + im * FLOATS(m->twiddles[k][0]);
  }
  for (int k = 0; k < VECTORS; k++) {
    floats re = {0}, im = {0};
    EACH(lane, LANES) {
      float lane_re = lanes.re[k * LANES + lane], lane_im = lanes.im[k * LANES + lane];
      re += lane_re * FLOATS(m->eighths[lane][0]) - lane_im * FLOATS(m->eighths[lane][1]);
      im += lane_re * FLOATS(m->eighths[lane][1]) + lane_im * FLOATS(m->eighths[lane][0]);
    }
    EACH(eighth, LANES) s->re[k + eighth * VECTORS] = re[eighth], s->im[k + eighth * VECTORS] = im[eighth];
  }
}

// to_spectra tapers two spans, and transforms them as the two parts of one complex signal.
FUNCTION void to_spectra(const struct model *m, struct spectrum *restrict a, struct spectrum *restrict b, const float *span_a, const float *span_b) {
  struct signal s;
  for (int i = 0; i < SPAN; i++) {
    float weight = m->taper[i] * (0.5f / SPAN);
    s.re[i] = span_a[i] * weight, s.im[i] = span_b[i] * weight;
  }
  fft(m, &s);
  a->re[0] = 2 * s.re[0], b->re[0] = 2 * s.im[0], a->im[0] = b->im[0] = 0;
  for (int k = 1; k < BINS; k++) {
    a->re[k] = s.re[k] + s.re[SPAN - k], a->im[k] = s.im[k] - s.im[SPAN - k];
    b->re[k] = s.im[k] + s.im[SPAN - k], b->im[k] = s.re[SPAN - k] - s.re[k];
  }
}

// to_sound is the reverse for one spectrum, and tapers the span once more.
FUNCTION void to_sound(const struct model *m, float *restrict span, const struct spectrum *from) {
  struct signal s = {0};
  for (int k = 0; k < BINS; k++) s.re[k] = 2 * from->re[k], s.im[k] = -2 * from->im[k];
  s.re[0] /= 2;  // The only bin without a mirror image.
  fft(m, &s);
  for (int i = 0; i < SPAN; i++) span[i] = s.re[i] * m->taper[i];
}
