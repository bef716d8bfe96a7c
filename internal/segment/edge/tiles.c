#include "tiles.h"

#include <stdlib.h>
#include <string.h>

#include "../../../frame/samples.h"
#include "../../../frame/vectorised.h"

enum {
  // A tile is refined if the share of person in or near it is at least this far from none and from all.
  MIXED = 20,
  // Where a pixel is as it was, a new answer gets this share, in 128ths, or the second if things nearby have moved.
  STILL_SHARE = 40,
  MOVED_SHARE = 88,
  // A tile whose outline has drifted by more than this is worked out anew, though nothing has moved.
  DRIFT = 3,
  // Beyond this, the model has changed its mind, which counts as a movement.
  LEAP = 8,
  // The sum of a tile's changes, beyond the noise, that is worth the work.
  LEAST_CHANGE = 24,
};

static inline int16_t clip(int16_t v, int16_t low, int16_t high) { return v < low ? low : v > high ? high : v; }

// Writes the share of person round each corner, from the 4×4 tiles there.
INLINE void smooth(uint8_t *restrict corners, const uint8_t *means, int across, int down) {
  uint16_t columns[across + 4];
  for (int y = 0; y <= down; y++, corners += across + 1) {
    const uint8_t *rows[4];
    for (int i = 0; i < 4; i++) rows[i] = means + within(y + i - 2, 0, down - 1) * across;
    for (int x = 0; x < across; x++) columns[x + 2] = rows[0][x] + 3 * (rows[1][x] + rows[2][x]) + rows[3][x];
    columns[0] = columns[1] = columns[2], columns[across + 2] = columns[across + 3] = columns[across + 1];
    for (int x = 0; x <= across; x++) corners[x] = (uint16_t)(columns[x] + 3 * (columns[x + 1] + columns[x + 2]) + columns[x + 3] + 32) >> 6;
  }
}

INLINE void fill(struct place p, int rows, int bytes, int value) {
  for (int y = 0; y < rows; y++) memset(p.at + y * p.stride, value, bytes);
}

static void erase(struct layers l, int x, int y) {
  fill(place_of(l.input, l.across, x, y, TILE, INPUTS), TILE, TILE * INPUTS, NEUTRAL_INPUT);
  fill(place_of(l.shallow, l.across, x, y, TILE / 2, SHALLOW), TILE / 2, TILE / 2 * SHALLOW, 0);
  fill(place_of(l.merged, l.across, x, y, TILE / 2, SHALLOW), TILE / 2, TILE / 2 * SHALLOW, 0);
  fill(place_of(l.deep, l.across, x, y, 2, DEEP), 2, 2 * DEEP, 0);
  fill(place_of(l.deeper, l.across, x, y, 2, DEEP), 2, 2 * DEEP, 0);
}

INLINE void read_tile(uint8_t *restrict out, const uint8_t *corner, ptrdiff_t stride, int bytes) {
  for (int y = 0; y < TILE; y++) memcpy(out + y * bytes, corner + y * stride, bytes);
}

INLINE void write_tile(uint8_t *restrict corner, ptrdiff_t stride, const uint8_t *in, int bytes) {
  for (int y = 0; y < TILE; y++) memcpy(corner + y * stride, in + y * bytes, bytes);
}

// Takes a tile's input from the picture. The more a pixel has changed, the larger the share of its
// new answer, which keeps a still edge still and lets a moving one leave no trail. Unless the job is
// wanted anyway, it is dropped if next to nothing has changed. Returns whether it is kept.
INLINE bool gather(struct job *job, struct layers l, const struct frame *f, uint8_t least_share, bool wanted) {
  ptrdiff_t left = job->x * TILE, top = job->y * TILE, width = l.across * TILE;
  struct place input = place_of(l.input, l.across, job->x, job->y, TILE, INPUTS);
  uint8_t y[PIXELS], u[PIXELS], v[PIXELS], prior[PIXELS], cells[PIXELS][INPUTS], noise = f->noise;
  int16_t gain = f->gain;
  read_tile(y, f->y + top * f->y_stride + left, f->y_stride, TILE);
  read_tile(u, f->u + top * f->u_stride + left, f->u_stride, TILE);
  read_tile(v, f->v + top * f->v_stride + left, f->v_stride, TILE);
  read_tile(prior, f->prior + top * width + left, width, TILE);
  read_tile(cells[0], input.at, input.stride, TILE * INPUTS);
  for (int i = 0; i < PIXELS; i++) {
    y[i] = clip((int16_t)((y[i] - 16) * 128) * gain >> 16, 0, 127);
    u[i] = clip(((int16_t)((u[i] - 128) * 256) * gain >> 16) + NEUTRAL_INPUT, 0, 127);
    v[i] = clip(((int16_t)((v[i] - 128) * 256) * gain >> 16) + NEUTRAL_INPUT, 0, 127);
    prior[i] >>= 1;
  }
  uint16_t total = 0;
  for (int i = 0; i < PIXELS; i++) {
    uint8_t change = most(most(gap(y[i], cells[i][0]), gap(u[i], cells[i][1])), gap(v[i], cells[i][2]));
    change = most(most(change, noise) - noise, gap(prior[i], cells[i][3]) >> 3);
    job->shares[i] = least(least_share + 16 * least(change, 7), 128);
    total += change;
    cells[i][0] = y[i], cells[i][1] = u[i], cells[i][2] = v[i], cells[i][3] = prior[i];
  }
  if (!wanted && total < LEAST_CHANGE) return false;
  write_tile(input.at, input.stride, cells[0], TILE * INPUTS);
  return true;
}

static inline bool has_moved(const struct frame *f, struct layers l, int x, int y) {
  int left = (4 * x + 1) * f->moved_across / (4 * l.across), right = (4 * x + 3) * f->moved_across / (4 * l.across);
  const uint8_t *upper = f->moved + (4 * y + 1) * f->moved_down / (4 * l.down) * f->moved_across;
  const uint8_t *lower = f->moved + (4 * y + 3) * f->moved_down / (4 * l.down) * f->moved_across;
  return upper[left] | upper[right] | lower[left] | lower[right];
}

VECTORISED int edge_plan(struct job *jobs, struct board b, struct layers l, struct frame f) {
  smooth(b.corners, f.means, l.across, l.down);
  memset(b.changed, 0, l.across * l.down);
  struct job *job = jobs;
  uint8_t kinds[l.across];
  for (int y = 0; y < l.down; y++) {
    const uint8_t *upper = b.corners + y * (l.across + 1), *lower = upper + l.across + 1, *means = f.means + y * l.across;
    for (int x = 0; x < l.across; x++) {
      uint8_t low = least(least(least(upper[x], upper[x + 1]), least(lower[x], lower[x + 1])), means[x]);
      uint8_t high = most(most(most(upper[x], upper[x + 1]), most(lower[x], lower[x + 1])), means[x]);
      kinds[x] = (low < 255 - MIXED ? ROOM : 0) | (high > MIXED ? PERSON : 0);
    }
    for (int x = 0; x < l.across; x++) {
      struct tile *tile = b.tiles + y * l.across + x;
      int kind = kinds[x], was = tile->kind;
      if (kind != EDGE) {
        if (kind == was) continue;
        if (was == EDGE) erase(l, x, y);
        fill((struct place){b.logits + (y * l.across * TILE + x) * TILE, l.across * TILE}, TILE, TILE, kind == PERSON ? 255 : 0);
      } else {
        int drift = abs(means[x] - tile->level);
        // A tile that had no edge has nothing worth keeping.
        bool fresh = f.anew || was != EDGE, wanted = fresh || f.refresh || drift > DRIFT;
        bool moved = drift > LEAP || has_moved(&f, l, x, y);
        if (!wanted && !moved) continue;
        job->x = x, job->y = y;
        if (!gather(job, l, &f, fresh ? 128 : moved ? MOVED_SHARE : STILL_SHARE, wanted)) continue;
        job++, tile->level = fresh ? means[x] : (tile->level + means[x]) / 2;
      }
      tile->kind = kind, b.changed[y * l.across + x] = 1;
    }
  }
  return job - jobs;
}

VECTORISED void edge_apply(struct board b, struct layers l, const struct job *jobs, int count) {
  // The outline may move only as far as there is some of the other side nearby: by 60 logits for
  // the whole of it, which is this many tenths for each 16th of a level, times 65536.
  enum { REACH = 600 * 65536 / 255 / 16 };
  static const int16_t across[PIXELS] = {
#define ROW 1, 3, 5, 7, 9, 11, 13, 15
      ROW, ROW, ROW, ROW, ROW, ROW, ROW, ROW};
  static const int16_t down[PIXELS] = {
#define ALL(n) n, n, n, n, n, n, n, n
      ALL(1), ALL(3), ALL(5), ALL(7), ALL(9), ALL(11), ALL(13), ALL(15)};
  ptrdiff_t width = l.across * TILE;
  for (const struct job *job = jobs; job < jobs + count; job++) {
    const uint8_t *upper = b.corners + job->y * (l.across + 1) + job->x, *lower = upper + l.across + 1;
    int16_t a = upper[0], c = lower[0], top_rise = upper[1] - a, bottom_rise = lower[1] - c;
    struct place input = place_of(l.input, l.across, job->x, job->y, TILE, INPUTS);
    uint8_t cells[PIXELS][INPUTS], logits[PIXELS], *corner = b.logits + (job->y * width + job->x) * TILE;
    read_tile(cells[0], input.at, input.stride, TILE * INPUTS);
    read_tile(logits, corner, width, TILE);
    for (int i = 0; i < PIXELS; i++) {
      int16_t top = 16 * a + top_rise * across[i], bottom = 16 * c + bottom_rise * across[i];
      int16_t nearby = (uint16_t)(top * (16 - down[i]) + bottom * down[i]) >> 4;
      int16_t up_to = clip(nearby - 16 * MIXED, 0, 4095) * REACH >> 16, down_to = clip(16 * (255 - MIXED) - nearby, 0, 4095) * REACH >> 16;
      int16_t correction = clip(job->corrections[i], -down_to, up_to) * (LEVELS_PER_LOGIT / 10);
      int16_t level = clip(EVEN + ((int16_t)((2 * cells[i][3] - 127) * LEVELS_PER_LOGIT + 16) >> 5) + correction, 0, 255);
      logits[i] = (uint16_t)(level * job->shares[i] + logits[i] * (128 - job->shares[i]) + 64) >> 7;
    }
    write_tile(corner, width, logits, TILE);
  }
}

EXPORT(edge_plan, edge_apply)
