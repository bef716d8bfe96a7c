// VECTORISED marks a function that the compiler builds twice on x86-64: for AVX2, and
// for any processor. The loader picks one. On arm64 the one build uses NEON.
#if defined(__x86_64__) && defined(__linux__)
#define VECTORISED __attribute__((target_clones("avx2", "default")))
#else
#define VECTORISED
#endif
