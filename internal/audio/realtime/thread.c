#define _GNU_SOURCE
#include "thread.h"

#include <errno.h>
#include <pthread.h>
#include <sched.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <time.h>
#include <unistd.h>

enum { QUEUE = 64 };  // blocks. If Go is held up for longer, the oldest are lost.

static const int64_t SECOND = 1000000000;

struct thread {
  pthread_t handle;
  atomic_int id;
  atomic_bool closing;

  // These are the thread's own.
  int socket, news;
  uint8_t received[1 << 18];  // so large that one read empties the socket
  struct input input;
  int64_t measured_since, work_before;

  // Whoever holds the lock while the thread waits for it runs at the thread's priority.
  pthread_mutex_t lock;
  struct chain_callback chain;
  struct outlet outlet;
  int batch;
  struct block queue[QUEUE];
  uint64_t queued, taken;
};

static int64_t time_of(clockid_t clock) {
  struct timespec now;
  clock_gettime(clock, &now);
  return now.tv_sec * SECOND + now.tv_nsec;
}

#if defined(__linux__)
static int introduce_thread(void) {
  pthread_setname_np(pthread_self(), "voice");
  return gettid();
}

static void drop_priority(void) { sched_setscheduler(0, SCHED_OTHER | SCHED_RESET_ON_FORK, &(struct sched_param){0}); }
#else
static int introduce_thread(void) { return 0; }
static void drop_priority(void) {}
#endif

// watch_load gives real-time priority up if the thread needs more than half of a core, as on a very slow processor or
// with a source that floods it. It would starve the desktop, and after RealtimeKit's limit of 200 ms without a pause the
// kernel would kill the whole process.
static void watch_load(struct thread *t) {
  int64_t work = time_of(CLOCK_THREAD_CPUTIME_ID) - t->work_before;
  if (work < SECOND / 20) return;
  int64_t now = time_of(CLOCK_MONOTONIC);
  if (2 * work > now - t->measured_since) drop_priority();
  t->measured_since = now, t->work_before += work;
}

// deliver leaves a pipe that is full to Go. A block is under PIPE_BUF, so it goes in whole or not at all.
static bool deliver(struct outlet *o, const struct block *b) {
  if (o->write)
    o->write(o->state, b->voice, b->behind);
  else if (o->is_pipe)
    o->is_pipe = write(o->pipe, b->voice, sizeof b->voice) > 0;
  return o->write || o->is_pipe;
}

// pass_on handles the block that the input has just given, and reports whether a batch is complete.
static bool pass_on(struct thread *t, const float *heard, int64_t arrived) {
  pthread_mutex_lock(&t->lock);
  t->taken += t->queued - t->taken == QUEUE;
  struct block *b = &t->queue[t->queued++ % QUEUE];
  b->behind = input_waiting(&t->input);
  b->ended = arrived - b->behind * SECOND / INPUT_RATE;
  memcpy(b->heard, heard, sizeof b->heard);
  memcpy(b->voice, heard, sizeof b->voice);
  t->chain.process(t->chain.state, b->voice);
  b->delivered = deliver(&t->outlet, b);
  bool complete = (int)(t->queued - t->taken) >= t->batch;
  pthread_mutex_unlock(&t->lock);
  return complete;
}

static void *run(void *thread) {
  struct thread *t = thread;
  t->id = introduce_thread();
  t->measured_since = time_of(CLOCK_MONOTONIC);
  while (!t->closing && !t->input.killed) {
    ssize_t size = read(t->socket, t->received, sizeof t->received);
    if (size < 0 && errno == EINTR) continue;
    if (size <= 0) break;
    int64_t arrived = time_of(CLOCK_MONOTONIC);
    input_receive(&t->input, t->received, size);
    bool has_news = false;
    float heard[INPUT_BLOCK];
    for (watch_load(t); input_take(&t->input, heard); watch_load(t)) has_news |= pass_on(t, heard, arrived);
    if (has_news && write(t->news, "", 1) < 0 && errno != EAGAIN) break;
  }
  close(t->news);
  return NULL;
}

struct thread *thread_start(int socket, int news, struct chain_callback chain) {
  struct thread *t = calloc(1, sizeof *t);
  if (!t) return NULL;
  t->socket = socket, t->news = news, t->chain = chain, t->batch = 1;
  pthread_mutexattr_t inheriting;
  pthread_mutexattr_init(&inheriting);
  pthread_mutexattr_setprotocol(&inheriting, PTHREAD_PRIO_INHERIT);
  if (pthread_mutex_init(&t->lock, &inheriting) != 0) pthread_mutex_init(&t->lock, NULL);  // Not every sandbox allows it.
  pthread_mutexattr_destroy(&inheriting);

  // The thread starts with all signals blocked, so that Go's handlers never run on it.
  sigset_t all, usual;
  sigfillset(&all);
  pthread_sigmask(SIG_SETMASK, &all, &usual);
  int failure = pthread_create(&t->handle, NULL, run, t);
  pthread_sigmask(SIG_SETMASK, &usual, NULL);
  if (!failure) return t;
  pthread_mutex_destroy(&t->lock);
  free(t);
  errno = failure;
  return NULL;
}

int thread_id(struct thread *t) { return t->id; }

void thread_set_chain(struct thread *t, struct chain_callback chain) {
  pthread_mutex_lock(&t->lock);
  t->chain = chain;
  pthread_mutex_unlock(&t->lock);
}

void thread_set_outlet(struct thread *t, struct outlet outlet, int batch) {
  pthread_mutex_lock(&t->lock);
  bool would_overtake = t->queued > t->taken && !t->queue[(t->queued - 1) % QUEUE].delivered;
  t->outlet = would_overtake ? (struct outlet){0} : outlet;
  t->batch = would_overtake ? 1 : batch;
  pthread_mutex_unlock(&t->lock);
}

bool thread_take(struct thread *t, struct block *into) {
  pthread_mutex_lock(&t->lock);
  bool found = t->queued > t->taken;
  if (found) {
    *into = t->queue[t->taken++ % QUEUE];
    into->ended = time_of(CLOCK_MONOTONIC) - into->ended;
    into->behind = (t->queued - t->taken) * INPUT_BLOCK + t->queue[(t->queued - 1) % QUEUE].behind;
  }
  pthread_mutex_unlock(&t->lock);
  return found;
}

void thread_stop(struct thread *t) {
  t->closing = true;
  shutdown(t->socket, SHUT_RDWR);
}

void thread_free(struct thread *t) {
  pthread_join(t->handle, NULL);
  close(t->socket);
  pthread_mutex_destroy(&t->lock);
  free(t);
}
