// See thread.go. Every function but thread_free may be called while the thread runs.
#pragma once
#include "input.h"

struct block {
  float heard[INPUT_BLOCK], voice[INPUT_BLOCK];
  int64_t ended;  // in nanoseconds of CLOCK_MONOTONIC. thread_take turns it into how long ago that was.
  int behind;
  bool delivered;
};

// An outlet is a function if it has one, or else a pipe if it says so, or else none.
struct outlet {
  void (*write)(void *state, const float *block, uint32_t behind);
  void *state;
  bool is_pipe;
  int pipe;
};

struct chain_callback {
  void (*process)(void *state, float *block);
  void *state;
};

struct thread;

// thread_start takes over two descriptors if it succeeds: the socket, and a pipe into which it writes a byte when there are
// blocks to take, and which it closes when the recording ends. If it fails, it returns NULL and sets errno.
struct thread *thread_start(int socket, int news, struct chain_callback chain);

// thread_id returns the kernel's number for the thread, once that has had news.
int thread_id(struct thread *t);

void thread_set_chain(struct thread *t, struct chain_callback chain);
void thread_set_outlet(struct thread *t, struct outlet outlet, int batch);
bool thread_take(struct thread *t, struct block *into);

// thread_stop has the thread end soon. thread_free waits for that.
void thread_stop(struct thread *t);
void thread_free(struct thread *t);
