#include <stddef.h>
#include <stdint.h>

enum jpeg_outcome { JPEG_DONE, JPEG_DAMAGED, JPEG_UNUSUAL };

struct jpeg_result {
  enum jpeg_outcome outcome;
  int width, height;
  int quick;  // whether the reader in scan.h did the work
  char message[200];
};

// Decodes a JPEG picture into packed limited-range I420 of the size that its header
// gives. With no i420, it only reads that size. With plain, it leaves all decoding to libjpeg.
struct jpeg_result jpeg_to_i420(const uint8_t *data, size_t size, uint8_t *i420, int width, int height, int plain);
