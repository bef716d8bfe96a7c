// A twin of the parts of Apple's frameworks that the package calls, with their signatures. It aborts on a
// call that the real ones would refuse, and counts the objects that are alive.
#include <assert.h>
#include <pthread.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

typedef struct object {
  int references, number, locked;
  const char *text;
  struct object *keys[4], *values[4], *matrix, *held;
  uint8_t *pixels;
} object;
typedef struct { uint32_t mSelector, mScope, mElement; } Address;
#pragma pack(push, 4)
typedef struct { int64_t value; int32_t timescale; uint32_t flags; int64_t epoch; } CMTime;
typedef struct { CMTime duration, presentationTimeStamp, decodeTimeStamp; } CMSampleTimingInfo;
#pragma pack(pop)

enum { WIDTH = 6, HEIGHT = 4, STRIDE = 16, DEVICE = 34, SINK = 36 };
static int alive, streaming;
static object *queue;

static object *create(void) {
  object *o = calloc(1, sizeof *o);
  o->references = 1, alive++;
  return o;
}
static object *retain(object *o) { return o->references++, o; }
void CFRelease(object *o) {
  assert(o && o->references > 0);
  if (--o->references) return;
  for (int i = 0; i < 4; i++)
    if (o->values[i]) CFRelease(o->values[i]);
  alive--;
}

#define CONSTANT(name) object *const name = &(object){.text = #name}
CONSTANT(kCVPixelBufferPixelFormatTypeKey); CONSTANT(kCVPixelBufferWidthKey); CONSTANT(kCVPixelBufferHeightKey);
CONSTANT(kCVPixelBufferIOSurfacePropertiesKey); CONSTANT(kCVImageBufferYCbCrMatrixKey);
CONSTANT(kCVImageBufferYCbCrMatrix_ITU_R_601_4); CONSTANT(kCVImageBufferYCbCrMatrix_ITU_R_709_2);
CONSTANT(kCFRunLoopDefaultMode); CONSTANT(AVMediaTypeVideo);
const long kCFTypeDictionaryKeyCallBacks[6] = {1}, kCFTypeDictionaryValueCallBacks[5] = {2};

unsigned char CFStringGetCString(object *s, char *buffer, long size, uint32_t encoding) {
  return encoding == 0x08000100 && (long)strlen(s->text) < size && strcpy(buffer, s->text);
}
object *CFNumberCreate(void *allocator, long type, const void *value) {
  assert(!allocator && type == 3);
  object *o = create();
  return o->number = *(const int32_t *)value, o;
}
object *CFDictionaryCreateMutable(void *allocator, long capacity, const void *keys, const void *values) {
  assert(!allocator && !capacity && keys == kCFTypeDictionaryKeyCallBacks && values == kCFTypeDictionaryValueCallBacks);
  return create();
}
void CFDictionarySetValue(object *d, object *key, object *value) { d->keys[d->number] = key, d->values[d->number++] = retain(value); }
static object *lookup(object *d, object *key) {
  for (int i = 0; i < d->number; i++)
    if (d->keys[i] == key) return d->values[i];
  abort();
}
int32_t CFRunLoopRunInMode(object *mode, double seconds, unsigned char once) {
  assert(mode == kCFRunLoopDefaultMode && seconds == 0.001 && !once);
  return 1;
}

// The list of devices has shrunk by one between the question for its size and the one for its data.
int32_t CMIOObjectGetPropertyDataSize(uint32_t id, const Address *a, uint32_t qualifierSize, const void *qualifier, uint32_t *size) {
  assert(!qualifierSize && !qualifier && a->mScope == 'glob' && a->mElement == 0);
  *size = id == 1 && a->mSelector == 'dev#' ? 12 : id == DEVICE && a->mSelector == 'lnam' ? sizeof(void *) : 0;
  return *size ? 0 : 'who?';
}
int32_t CMIOObjectGetPropertyData(uint32_t id, const Address *a, uint32_t qualifierSize, const void *qualifier, uint32_t size, uint32_t *used, void *data) {
  assert(!qualifierSize && !qualifier && size == (id == 1 ? 12 : sizeof(void *)));
  if (a->mSelector == 'dev#') return memcpy(data, (uint32_t[]){33, DEVICE}, *used = 8), 0;
  object *name = *(object **)data = create();
  return name->text = "Caméra", *used = size, 0;
}
int32_t AudioObjectGetPropertyDataSize(uint32_t id, const Address *a, uint32_t qualifierSize, const void *qualifier, uint32_t *size) {
  assert(!qualifierSize && !qualifier && a->mSelector == 'stm#' && a->mScope == 'inpt');
  return *size = id == 70 ? 8 : 0, 0;
}
int32_t AudioObjectGetPropertyData(uint32_t id, const Address *a, uint32_t qualifierSize, const void *qualifier, uint32_t *size, void *data) {
  assert(id == 70 && a && !qualifierSize && !qualifier && *size == 8);
  return *(uint32_t *)data = 71, *size = 4, 0;
}
int proc_pidpath(int pid, void *buffer, uint32_t size) { return pid == 7 && size == 4096 ? strlen(strcpy(buffer, "/bin/seven")) : 0; }

object *CFRetain(object *o) { return retain(o); }
object *CFStringCreateWithCString(void *allocator, const char *text, uint32_t encoding) {
  assert(!allocator && encoding == 0x08000100);
  object *o = create();
  return o->text = strdup(text), o;
}

#include "avfoundation.h"

int32_t CVPixelBufferPoolCreate(void *allocator, object *own, object *d, object **pool) {
  assert(!allocator && !own && lookup(d, kCVPixelBufferPixelFormatTypeKey)->number == '420v' && lookup(d, kCVPixelBufferIOSurfacePropertiesKey));
  assert(lookup(d, kCVPixelBufferWidthKey)->number == WIDTH && lookup(d, kCVPixelBufferHeightKey)->number == HEIGHT);
  return *pool = create(), 0;
}
int32_t CVPixelBufferPoolCreatePixelBuffer(void *allocator, object *pool, object **buffer) {
  assert(!allocator && pool->references);
  return (*buffer = create())->pixels = calloc(STRIDE, HEIGHT * 3 / 2), 0;
}
int32_t CVPixelBufferLockBaseAddress(object *b, uint64_t flags) { return b->locked++, flags > 1; }
int32_t CVPixelBufferUnlockBaseAddress(object *b, uint64_t flags) { return b->locked--, flags > 1; }
void *CVPixelBufferGetBaseAddressOfPlane(object *b, size_t plane) { return b->locked ? b->pixels + plane * STRIDE * HEIGHT : NULL; }
size_t CVPixelBufferGetBytesPerRowOfPlane(object *b, size_t plane) { return b && plane < 2 ? STRIDE : 0; }
size_t CVPixelBufferGetHeightOfPlane(object *b, size_t plane) { return b ? HEIGHT >> plane : 0; }
void CVBufferSetAttachment(object *b, object *key, object *value, uint32_t mode) {
  if (key == kCVImageBufferYCbCrMatrixKey && mode == 1) b->matrix = value;
}

uint64_t clock_gettime_nsec_np(int clock) { return clock == 8 ? 1ULL << 40 : 0; }
int32_t CMVideoFormatDescriptionCreateForImageBuffer(void *allocator, object *b, object **description) {
  assert(!allocator);
  return (*description = create())->matrix = b->matrix, 0;
}
int32_t CMSampleBufferCreateReadyWithImageBuffer(void *allocator, object *b, object *description, const CMSampleTimingInfo *t, object **sample) {
  assert(!allocator && !b->locked && description->matrix == kCVImageBufferYCbCrMatrix_ITU_R_601_4);
  CMTime p = t->presentationTimeStamp;
  assert(p.value == 1LL << 40 && p.timescale == 1000000000 && p.flags == 1 && !p.epoch && !t->duration.flags && !t->decodeTimeStamp.flags);
  return (*sample = create())->values[0] = retain(b), 0;
}
int32_t CMSimpleQueueGetCount(object *q) { return q->held != NULL; }
int32_t CMSimpleQueueGetCapacity(object *q) { return q != NULL; }
int32_t CMSimpleQueueEnqueue(object *q, object *element) { return q->held ? -12773 : (q->held = element, 0); }
object *CMSimpleQueueDequeue(object *q) {
  object *element = q->held;
  return q->held = NULL, element;
}

static void (*queue_altered)(uint32_t, void *, void *);
int32_t CMIOStreamCopyBufferQueue(uint32_t stream, void (*altered)(uint32_t, void *, void *), void *context, object **out) {
  assert(altered && !context);
  return stream == SINK ? (queue_altered = altered, *out = queue = create(), 0) : '!str';
}
int32_t CMIODeviceStartStream(uint32_t device, uint32_t stream) { return device == DEVICE && stream == SINK ? (streaming++, 0) : -4; }
int32_t CMIODeviceStopStream(uint32_t device, uint32_t stream) { return device == DEVICE && stream == SINK ? (streaming--, 0) : -4; }

static void (*power)(void *, uint32_t, uint32_t, void *);
static int allowed, dispatched;
double IOPSGetTimeRemainingEstimate(void) { return allowed ? 7200 : -2; }
uint32_t IORegisterForSystemPower(void *context, void **port, void (*callback)(void *, uint32_t, uint32_t, void *), uint32_t *notifier) {
  return power = callback, *port = &power, *notifier = 5, context ? 0 : 9;
}
void *dispatch_queue_create(const char *label, void *attributes) { return attributes ? NULL : strcmp(label, "sleep") ? (void *)create() : &dispatched; }
void IONotificationPortSetDispatchQueue(void *port, void *q) { dispatched = port == &power && q == &dispatched; }
int32_t IOAllowPowerChange(uint32_t connection, intptr_t notification) { return allowed += connection == 9 && notification == 77, 0; }

// The rest is for the test.
int twin_alive(void) { return alive; }
int twin_streaming(void) { return streaming; }
// twin_take is the extension taking a picture.
int twin_take(uint8_t *pixels) {
  object *sample = CMSimpleQueueDequeue(queue);
  if (!sample) return 0;
  memcpy(pixels, sample->values[0]->pixels, STRIDE * HEIGHT * 3 / 2);
  queue_altered(SINK, sample, NULL);
  return CFRelease(sample), 1;
}
static void *tell(void *message) { return power(NULL, 0, (uintptr_t)message, (void *)77), NULL; }
// twin_power sends a message from a thread that is not Go's, and returns how many have been allowed.
int twin_power(uint32_t message) {
  pthread_t thread;
  assert(dispatched);
  pthread_create(&thread, NULL, tell, (void *)(uintptr_t)message);
  pthread_join(thread, NULL);
  return allowed;
}
