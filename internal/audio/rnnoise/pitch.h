// Following the period of a voice. The search works at half the rate, and begins at a quarter.

enum { HALF_PAST = PAST / 2, HALF_LONGEST = LONGEST_PERIOD / 2, HALF_SPAN = SPAN / 2 };

struct halved {
  float sound[HALF_PAST];
  double power[HALF_LONGEST + 1];  // the energy of the span that lies so many samples back
};

enum { ORDER = 4, FILTER = ORDER + 2 };

// whitening gives a filter that flattens the spectrum, so that no formant passes for the pitch.
FUNCTION void whitening(double *filter, const float *sound) {
  double correlation[ORDER + 1];
  for (int lag = 0; lag <= ORDER; lag++) correlation[lag] = dot(sound + lag, sound, HALF_PAST - lag) * (1 - 0.008 * lag * 0.008 * lag);
  correlation[0] *= 1.0001;
  // Levinson's recursion, which stops once 30 dB are gained.
  for (int k = 0; k < FILTER; k++) filter[k] = k == 0;
  double left = correlation[0];
  for (int n = 1; n <= ORDER && left > 0 && left >= correlation[0] / 1000; n++) {
    double reflection = 0, shorter[FILTER];
    memcpy(shorter, filter, sizeof shorter);
    for (int k = 0; k < n; k++) reflection -= filter[k] * correlation[n - k] / left;
    for (int k = 1; k <= n; k++) filter[k] += reflection * shorter[n - k];
    left *= 1 - reflection * reflection;
  }
  double damping = 1;
  for (int k = 0; k < FILTER; k++, damping *= 0.9) filter[k] *= damping;
  for (int k = FILTER - 1; k > 0; k--) filter[k] += 0.8 * filter[k - 1];  // This takes the top off again.
}

FUNCTION void halve(struct halved *h, const float *past) {
  float padded[FILTER + HALF_PAST] = {0}, *plain = padded + FILTER;
  plain[0] = (2 * past[0] + past[1]) / 4;
  for (int i = 1; i < HALF_PAST; i++) plain[i] = (past[2 * i - 1] + 2 * past[2 * i] + past[2 * i + 1]) / 4;
  double filter[FILTER];
  whitening(filter, plain);
  for (int i = 0; i < HALF_PAST; i++) {
    float sum = plain[i];
    EACH(k, FILTER - 1) sum += (float)filter[k + 1] * plain[i - k - 1];
    h->sound[i] = sum;
  }
  double power = h->power[0] = dot(h->sound + HALF_LONGEST, h->sound + HALF_LONGEST, HALF_SPAN);
  for (int back = 1; back <= HALF_LONGEST; back++) {
    double enters = h->sound[HALF_LONGEST - back], leaves = h->sound[HALF_PAST - back];
    power += enters * enters - leaves * leaves;
    h->power[back] = larger(power, 0);
  }
}

// match is the correlation of the newest span with the one so many samples back.
INLINE double match(const struct halved *h, int back) { return dot(h->sound + HALF_LONGEST, h->sound + HALF_LONGEST - back, HALF_SPAN); }

// lean says to which side of the middle one of three matches their peak lies, if clearly to one.
INLINE int lean(double below, double middle, double above) {
  if (above - below > 0.7 * (middle - below)) return 1;
  if (below - above > 0.7 * (middle - above)) return -1;
  return 0;
}

struct candidate {
  int back;
  double score;
};

// long_period returns the long period that matches best. It may be a multiple of the true one.
FUNCTION int long_period(const struct halved *h) {
  enum { SHORTEST = 3 * SHORTEST_PERIOD / 2, QUARTER_LONGEST = HALF_LONGEST / 2, QUARTER_SPAN = HALF_SPAN / 2 };
  float quarter[HALF_PAST / 2];
  for (int i = 0; i < HALF_PAST / 2; i++) quarter[i] = h->sound[2 * i];
  struct candidate first = {QUARTER_LONGEST, 0}, second = {QUARTER_LONGEST - 1, 0};
  double power = 1 + dot(quarter, quarter, QUARTER_SPAN);
  for (int back = QUARTER_LONGEST; back > SHORTEST / 2; back--) {
    const float *then = quarter + QUARTER_LONGEST - back;
    double found = larger(dot(quarter + QUARTER_LONGEST, then, QUARTER_SPAN), 0);
    struct candidate c = {back, found * found / power};
    if (c.score > first.score)
      second = first, first = c;
    else if (c.score > second.score)
      second = c;
    power = larger(power + (then[QUARTER_SPAN] * then[QUARTER_SPAN] - then[0] * then[0]), 1);
  }
  float matches[HALF_LONGEST + 1] = {0};
  struct candidate best = {HALF_LONGEST, 0};
  for (int back = HALF_LONGEST; back > SHORTEST; back--) {
    if (abs(back - 2 * first.back) > 2 && abs(back - 2 * second.back) > 2) continue;
    matches[back] = larger(match(h, back), -1);
    double found = larger(matches[back], 0), score = found * found / (1 + h->power[back]);
    if (score > best.score) best = (struct candidate){back, score};
  }
  if (best.back == HALF_LONGEST) return HALF_LONGEST - 1;
  if (best.back == SHORTEST + 1) return best.back;
  return (2 * best.back - lean(matches[best.back - 1], matches[best.back], matches[best.back + 1])) / 2;
}

struct fit {
  int back;
  double match, power, likeness;
};

INLINE struct fit measure(const struct halved *h, int back, int second_period) {
  double found = (match(h, back) + match(h, second_period)) / 2, power = (h->power[back] + h->power[second_period]) / 2;
  return (struct fit){back, found, power, found / sqrt(1 + h->power[0] * power)};
}

// follow_pitch takes the shortest fraction of the long period that matches about as well, and is the readier to if
// that is the period which the voice just had.
FUNCTION void follow_pitch(struct pitch *p, const float *past) {
  struct halved h;
  halve(&h, past);
  const int whole = long_period(&h);
  struct fit best = measure(&h, whole, whole);
  const double whole_likeness = best.likeness;
  for (int parts = 2; parts <= 15; parts++) {
    int back = (2 * whole + parts) / (2 * parts);
    if (back < SHORTEST_PERIOD / 2) break;
    // A true period also matches at a multiple that no longer fraction shares.
    int coprime = parts % 2 ? 2 : parts % 3 ? 3 : 5, second_period = (2 * coprime * whole + parts) / (2 * parts);
    if (parts == 2) second_period = whole + back > HALF_LONGEST ? whole : whole + back;
    int moved = abs(back - p->period / 2);
    double habit = moved <= 1 ? p->strength : moved == 2 && 5 * parts * parts < whole ? p->strength / 2 : 0;
    double needed = back < 3 * SHORTEST_PERIOD / 2 ? larger(0.4, 0.85 * whole_likeness - habit) : larger(0.3, 0.7 * whole_likeness - habit);
    struct fit f = measure(&h, back, second_period);
    if (f.likeness > needed) best = f;
  }
  p->period = larger(2 * best.back + lean(match(&h, best.back - 1), match(&h, best.back), match(&h, best.back + 1)), SHORTEST_PERIOD);
  p->strength = smaller(best.power > best.match ? larger(best.match, 0) / (best.power + 1) : 1, best.likeness);
}
