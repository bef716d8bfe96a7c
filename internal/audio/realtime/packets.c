// Each packet has a header of five big-endian numbers, of which the first is the size of its body, and the second a
// stream's channel, or all ones for a command.
#include <string.h>

#include "input.h"

enum { RECORD_STREAM_KILLED = 65 };

static uint32_t number_at(const uint8_t *at) { return (uint32_t)at[0] << 24 | at[1] << 16 | at[2] << 8 | at[3]; }

static uint64_t least(uint64_t a, uint64_t b) { return a < b ? a : b; }

static void keep_sound(struct input *in, const uint8_t *bytes, size_t size) {
  for (size_t done = 0; done < size;) {
    size_t at = in->received % sizeof in->sound, part = least(size - done, sizeof in->sound - at);
    memcpy(in->sound + at, bytes + done, part);
    in->received += part, done += part;
  }
  uint64_t frames_begun = (in->received + FRAME_BYTES - 1) / FRAME_BYTES;
  if (frames_begun - in->taken / FRAME_BYTES > BACKLOG) in->taken = (frames_begun - BACKLOG) * FRAME_BYTES;
}

void input_receive(struct input *in, const uint8_t *bytes, size_t size) {
  while (size > 0) {
    const bool in_body = in->packet_read >= HEADER_BYTES;
    const size_t part = least(size, HEADER_BYTES + (in_body ? (uint64_t)number_at(in->packet) : 0) - in->packet_read);
    if (in->packet_read < sizeof in->packet) memcpy(in->packet + in->packet_read, bytes, least(part, sizeof in->packet - in->packet_read));
    const bool command = number_at(in->packet + 4) == UINT32_MAX;
    if (in_body && !command) keep_sound(in, bytes, part);
    in->packet_read += part, bytes += part, size -= part;
    if (command && in->packet_read >= sizeof in->packet && number_at(in->packet + HEADER_BYTES + 1) == RECORD_STREAM_KILLED) in->killed = true;
    if (in->packet_read == HEADER_BYTES + (uint64_t)number_at(in->packet)) in->packet_read = 0;
  }
}

int input_waiting(const struct input *in) { return (in->received - in->taken) / FRAME_BYTES; }
