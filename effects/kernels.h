// kernels.go says what each kernel does and checks its sizes, and kernels_test.go has a plain
// twin of each. A stack of grids lies end to end in memory.
#include <stdbool.h>
#include <stdint.h>

enum { MIN_GRID_WIDTH = 8, MAX_GRID_WIDTH = 384, MAX_WIDTH = 32768, MAX_RADIUS = 63, TERMS = 5, SPAN = 32 };

// What has become of a block of BLOCK×BLOCK cells. A block is lost if it has changed, and has
// either not been sought or not been found. One that is away from the outline is replaced, if it
// has changed by more than a change of the light explains.
enum { BLOCK = 8, STILL = 0, MOVED = 1, LOST = 2, REPLACED = 3 };

// What SPAN pixels of a mask hold. The kinds of several spans, taken together, give the kind of all.
enum { UNKNOWN = 0, BACKGROUND = 1, PERSON = 2, EDGE = BACKGROUND | PERSON };

// A penalty for a cell that looks like nothing in the pose model's picture.
enum { UNRECOGNISED = 255 };

struct planes {
  uint8_t *y, *u, *v;
  int y_stride, u_stride, v_stride;
};

struct movement {
  int changed, replaced, edges, lost;
  float noise;
};

struct movement carry(uint8_t *outline, uint8_t *luma, uint8_t *blocks, const uint8_t *key_outline, struct planes key,
                      struct planes now, int width, int height);
void steady(uint8_t *outline, struct planes key, const uint8_t *answer, const uint8_t *luma, const uint8_t *blocks,
            struct planes now, int width, int height, int still_memory);
void recognise(uint8_t *out, const uint8_t *claimed, const uint8_t *penalty, struct planes key, struct planes now, int width,
               int height);
int lower(uint8_t *answer, const uint8_t *recalled, const uint8_t *penalty, int count);
void amplify(uint8_t *out, const uint8_t *in, int count, int zero, int gain);
void larger(uint8_t *out, const uint8_t *other, int count);
void mix_planes(uint8_t *out, const uint8_t *other, int count, int share);
void median(uint8_t *out, const uint8_t *second, const uint8_t *third, int count);
void morph(uint8_t *out, const uint8_t *in, int width, int height, bool grow, bool diagonal);
void convolve(float *out, const float *in, int width, int height, int layers, const float *x_taps, int x_radius,
              const float *y_taps, int y_radius);
void fit(float *terms, struct planes thumbnail, const uint8_t *outline, int width, int height, float damping);
void paint_mask(uint8_t *alpha, uint8_t *spans, int width, int height, struct planes f, const float *terms,
                int grid_width, int grid_height, const uint8_t *stirred, int blocks_across, float correction);
void bend(uint8_t *alpha, int stride, uint8_t *spans, int spans_stride, int width, int height, int low, int high);
void relight(struct planes f, int width, int height, const uint8_t *alpha, const uint8_t *spans, struct planes person,
             struct planes room, struct planes light, const float *share, int across, int down);
void shares(float *out, const uint8_t *in, int width, int height);
void block_means(float *out, struct planes small, const float *person, int across, int down);
void temper(struct planes small, struct planes wall, const uint8_t *slack, const uint8_t *pull, int n);
void weigh(float *out, struct planes small, const float *nearby, int n);
void normalise(struct planes small, const float *sums, int n);
void compose(struct planes f, int width, int height, const uint8_t *alpha, const uint8_t *spans, struct planes behind,
             int luma_rows, int chroma_rows);
