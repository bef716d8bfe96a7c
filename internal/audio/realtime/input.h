// An input turns the bytes of a recording, in PulseAudio's protocol, into blocks of mono sound.
#pragma once
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum {
  INPUT_RATE = 48000,
  INPUT_BLOCK = 480,
  // The server sends stereo floats. PipeWire's own mix would be 3 dB louder than either side.
  FRAME_BYTES = 2 * sizeof(float),
  // The most frames that wait. Older ones are of no use in a call.
  BACKLOG = INPUT_RATE / 4,
  HEADER_BYTES = 20,
  // A command's body begins with a tag and the command's number.
  COMMAND_BYTES = 5,
};

// All zeros is an input that has got nothing.
struct input {
  uint8_t packet[HEADER_BYTES + COMMAND_BYTES];  // the beginning of the one that is being read
  uint64_t packet_read;                          // bytes of it, with the header
  bool killed;                                   // The server has ended the recording.

  uint8_t sound[BACKLOG * FRAME_BYTES];  // a ring
  uint64_t received, taken;              // bytes of sound

  double power;  // of the last seconds
  double boost;  // from 0 for the mean of the two sides, to 1 for their sum
};

// input_receive takes the next bytes from the socket, however they are cut.
void input_receive(struct input *in, const uint8_t *bytes, size_t size);

// input_take fills a block if enough has arrived.
bool input_take(struct input *in, float *block);

// input_waiting returns the frames that have arrived and are not taken.
int input_waiting(const struct input *in);
