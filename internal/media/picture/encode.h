#include <stddef.h>
#include <stdint.h>

// i420_to_jpeg takes three planes end to end. It returns the length, or 0 if there is too little room.
size_t i420_to_jpeg(const uint8_t *i420, int width, int height, int quality, uint8_t *out, size_t room);
