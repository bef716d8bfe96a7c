#pragma once

// VECTORISED marks a function whose loops the compiler turns into vector code. On arm64 that is NEON. For Linux on x86-64
// it is built twice, for AVX2 and for any processor, and the loader picks one. Every Intel Mac that runs macOS 14 has AVX2.
#if !defined(__x86_64__) || defined(VIRTUALCAM_PORTABLE)
#define VECTORISED
#elif defined(__APPLE__)
#define VECTORISED __attribute__((target("avx2,fma,bmi2")))
#elif __GNUC__ >= 12 || __clang_major__ >= 19  // which can add fused multiplication
#define VECTORISED __attribute__((target_clones("arch=x86-64-v3", "default")))
#else
#define VECTORISED __attribute__((target_clones("avx2", "default")))
#endif

// EXPORT lists a file's VECTORISED functions that are not static. Before version 19, Clang leaves their own names undefined.
// Version 14 also needs the static ones to have names that no other file has.
#if defined(__clang__) && __clang_major__ < 19 && defined(__x86_64__) && !defined(__APPLE__) && !defined(VIRTUALCAM_PORTABLE)
#define EXPORT(...) \
  __asm__(".irp name, " #__VA_ARGS__ "\n.globl \\name\n.type \\name, @gnu_indirect_function\n.set \\name, \\name\\().resolver\n.endr");
#else
#define EXPORT(...)
#endif

// INDEPENDENT comes before a loop whose turns do not read what another has written.
#ifdef __clang__
#define INDEPENDENT _Pragma("clang loop vectorize(assume_safety)")
#pragma clang diagnostic ignored "-Wpass-failed"
#else
#define INDEPENDENT _Pragma("GCC ivdep")
#endif
