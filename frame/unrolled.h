#pragma once

// UNROLLED comes before a loop of at most 16 turns, whose number is known once its function has been inlined. Given a count,
// Clang before 19 unrolls too late to keep the loop's arrays in registers, or to make vector code of the loop around it.
#ifdef __clang__
#define UNROLLED _Pragma("clang loop unroll(full)")
#pragma clang diagnostic ignored "-Wpass-failed"
#else
#define UNROLLED _Pragma("GCC unroll 16")
#endif

#define EACH(i, n) UNROLLED for (int i = 0; i < (n); i++)
