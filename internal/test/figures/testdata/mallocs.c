// Preloaded, this tells standard error of each large allocation that C or C++ code makes.
#include <errno.h>
#include <stddef.h>
#include <unistd.h>

void *__libc_malloc(size_t), *__libc_calloc(size_t, size_t), *__libc_realloc(void *, size_t),
    *__libc_memalign(size_t, size_t);

static size_t told(size_t size) {
  static const char line[] = "large allocation\n";
  if (size >= LARGE && write(STDERR_FILENO, line, sizeof line - 1) < 0) _exit(1);
  return size;
}

void *malloc(size_t size) { return __libc_malloc(told(size)); }
void *calloc(size_t count, size_t size) { return told(count * size), __libc_calloc(count, size); }
void *realloc(void *old, size_t size) { return __libc_realloc(old, told(size)); }
void *aligned_alloc(size_t alignment, size_t size) { return __libc_memalign(alignment, told(size)); }

int posix_memalign(void **memory, size_t alignment, size_t size) {
  *memory = __libc_memalign(alignment, told(size));
  return *memory ? 0 : ENOMEM;
}
