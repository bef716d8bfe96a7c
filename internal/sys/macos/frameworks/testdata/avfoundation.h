// The part of twin.c that plays the Objective-C runtime and AVFoundation's capture. A class is its name, and a selector its text.

typedef struct { int32_t width, height; } CMVideoDimensions;
typedef struct { object object; CMVideoDimensions size; double rate; } format;
static format formats[] = {{{0}, {4, 2}, 30}, {{0}, {WIDTH, HEIGHT}, 10}, {{0}, {WIDTH, HEIGHT}, 30}};
static object format_list = {.number = 3}, *released_later[16], *delegate, *settings;
static int pools, to_release, device_locked, active_format, running;
static void (*deliver)(object *, const char *, object *, object *, object *);

static object *autorelease(object *o) { return assert(pools), released_later[to_release++] = o; }
static object *autoreleased(const char *text) {
  object *o = autorelease(create());
  return o->text = text, o;
}
void *objc_autoreleasePoolPush(void) { return (void *)(intptr_t)(pools++, to_release + 1); }
void objc_autoreleasePoolPop(void *token) {
  for (pools--; to_release >= (intptr_t)token;) CFRelease(released_later[--to_release]);
}

const char *objc_getClass(const char *name) { return strdup(name); }
const char *sel_registerName(const char *name) { return strdup(name); }
const char *objc_allocateClassPair(const char *superclass, const char *name, size_t extra) {
  assert(!strcmp(superclass, "NSObject") && !deliver && !extra);
  return strdup(name);
}
_Bool class_addMethod(const char *class, const char *selector, void *function, const char *types) {
  return !strcmp(selector, "captureOutput:didOutputSampleBuffer:fromConnection:") && !strcmp(types, "v@:@^v@") && (deliver = function);
}
void objc_registerClassPair(const char *class) { assert(deliver); }

// A BOOL leaves rubbish in the rest of its register.
#define BOOL(value) (0x7700 | (value))
static intptr_t fail(void *place, const char *reason) { return *(object **)place = autoreleased(reason), 0; }

static intptr_t message(object *o, const char *selector, void *first, void *second) {
#define IS(text) !strcmp(selector, text)
  if (!o) return 0;
  if (IS("authorizationStatusForMediaType:")) return !strcmp((char *)o, "AVCaptureDevice") && first == AVMediaTypeVideo ? 2 : -1;
  if (IS("deviceWithUniqueID:")) return strcmp(((object *)first)->text, "absent") ? (intptr_t)autoreleased(((object *)first)->text) : 0;
  if (IS("formats")) return (intptr_t)&format_list;
  if (IS("count")) return o == &format_list ? o->number : 1;
  if (IS("objectAtIndex:")) return o == &format_list ? (intptr_t)&formats[(intptr_t)first] : (intptr_t)o;
  if (IS("formatDescription") || IS("videoSupportedFrameRateRanges") || IS("maxFrameRate") || IS("localizedDescription")) return (intptr_t)o;
  if (IS("new")) return (intptr_t)create();
  if (IS("release")) return CFRelease(o), 0;
  if (IS("deviceInputWithDevice:error:")) return strcmp(((object *)first)->text, "refused") ? (intptr_t)autoreleased("input") : fail(second, "The user has said no.");
  if (IS("canAddInput:") || IS("canAddOutput:")) return BOOL(first != NULL);
  if (IS("addInput:") || IS("addOutput:")) return o->values[o->number++] = retain(first), 0;
  if (IS("setVideoSettings:")) return settings = o->values[0] = retain(first), 0;
  if (IS("setAlwaysDiscardsLateVideoFrames:")) return 0;
  if (IS("setSampleBufferDelegate:queue:")) return assert(!first == !second), delegate = first, 0;
  if (IS("lockForConfiguration:")) return BOOL(strcmp(o->text, "locked") ? device_locked = 1 : fail(first, "Another app holds its settings."));
  if (IS("unlockForConfiguration")) return assert(device_locked), device_locked = 0;
  if (IS("setActiveFormat:")) return assert(device_locked), active_format = (format *)first - formats;
  // As on a Mac, the session's preset overrides the format unless the device is locked.
  if (IS("startRunning")) return assert(o->number == 2), active_format *= device_locked, streaming += running = 1;
  if (IS("stopRunning")) return streaming -= running, running = 0;
  abort();
}

// The real one returns in whichever register its method uses. x86-64 returns this in both.
typedef struct { intptr_t whole; double real; } either;
#if defined(__x86_64__)
either objc_msgSend(object *o, const char *selector, void *first, void *second) {
  return (either){message(o, selector, first, second), IS("maxFrameRate") ? ((format *)o)->rate : 0};
}
#else
intptr_t objc_msgSend(object *o, const char *selector, void *first, void *second) {
  intptr_t whole = message(o, selector, first, second);
  register double real __asm__("d0") = IS("maxFrameRate") ? ((format *)o)->rate : 0;
  __asm__ volatile("" : : "w"(real));
  return whole;
}
#endif

CMVideoDimensions CMVideoFormatDescriptionGetDimensions(format *f) { return f->size; }
object *CMSampleBufferGetImageBuffer(object *sample) { return sample->values[0]; }
size_t CVPixelBufferGetWidth(object *b) { return b->references ? WIDTH : 0; }
size_t CVPixelBufferGetHeight(object *b) { return b->references ? HEIGHT : 0; }
object *CVBufferCopyAttachment(object *b, object *key, uint32_t *mode) {
  assert(key == kCVImageBufferYCbCrMatrixKey && !mode);
  object *copy = create();
  return copy->text = b->matrix->text, copy;
}
_Bool CFEqual(object *a, object *b) { return !strcmp(a->text, b->text); }
void dispatch_sync_f(object *q, void *context, void (*work)(void *)) { assert(q->references && !delegate), work(context); }
void dispatch_release(object *q) { CFRelease(q); }

static void *shoot(void *sample) { return deliver(delegate, "", NULL, sample, NULL), NULL; }
// twin_shoot delivers a picture from a thread that is not Go's, and returns the number of the format that the camera runs in.
int twin_shoot(uint8_t level) {
  assert(running && !device_locked && lookup(settings, kCVPixelBufferPixelFormatTypeKey)->number == '420v');
  assert(lookup(settings, kCVPixelBufferWidthKey)->number == WIDTH && lookup(settings, kCVPixelBufferHeightKey)->number == HEIGHT);
  object *sample = create(), *b = sample->values[0] = create();
  b->pixels = memset(malloc(STRIDE * HEIGHT * 3 / 2), level, STRIDE * HEIGHT * 3 / 2), b->matrix = kCVImageBufferYCbCrMatrix_ITU_R_709_2;
  pthread_t thread;
  pthread_create(&thread, NULL, shoot, sample);
  pthread_join(thread, NULL);
  return CFRelease(sample), active_format;
}
