// kernels.go says what each kernel does and checks its sizes.
#include <stdint.h>

// The history holds each sample times FINE, since rounding to whole levels would leave a faint ghost for ever.
enum { FINE = 16, BLOCK = 8 };

// The blocks of one row that are worked on.
struct span {
  int32_t from, to;
};

struct plane {
  uint8_t *now;
  int16_t *history;
  int stride, width, height, side;
  const struct span *spans;
};

void compare_blocks(float *spread, float *drift, struct plane p);
void add_mismatch(float *mismatch, const float *spread, const float *drift, const float *share, const float *noise, int count,
                  float slack, float drift_noise);
void update_shares(float *share, const float *mismatch, int across, int down, float least);
void blend_blocks(struct plane p, const float *share, const float *noise, float reach, float strength);
void smooth_blocks(struct plane p, const float *share, const float *noise, float reach, float strength);
