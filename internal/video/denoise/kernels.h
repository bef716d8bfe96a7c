// kernels.go says what each kernel does and checks its sizes.
#include <stdint.h>

// The history holds each sample times FINE, since rounding to whole levels would leave a faint ghost for ever.
enum { FINE = 16, BLOCK = 8 };

void compare_blocks(float *spread, float *drift, const uint8_t *now, int stride, const int16_t *history, int width, int height, int side);
void add_mismatch(float *mismatch, const float *spread, const float *drift, const float *share, const float *noise, int count,
                  float slack, float drift_noise);
void update_shares(float *share, const float *mismatch, int across, int down, float least);
void smooth_blocks(uint8_t *now, int stride, const int16_t *history, int width, int height, const float *share, const float *noise, float reach,
                   float strength);
void blend_blocks(uint8_t *now, int stride, int16_t *history, int width, int height, int side, const float *share, const float *noise,
                  float reach, float strength);
