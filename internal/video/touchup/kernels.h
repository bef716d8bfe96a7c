// kernels.go says what each kernel does and checks its sizes.
#include <stdint.h>

void detail_sizes(uint8_t *out, const uint8_t *luma, int stride, const uint8_t *smooth, int width, int height);
void even_out(uint8_t *luma, int stride, const uint8_t *smooth, const uint8_t *weights, int width, int height, int limit);
