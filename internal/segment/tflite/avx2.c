#if defined(__x86_64__) && !defined(VIRTUALCAM_PORTABLE)

#define LANES 8
#define RUN run_avx2
#define TARGET __attribute__((target("avx2,fma,f16c")))
#include "steps.h"

// Every processor with these two has F16C too.
int has_avx2(void) { return __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma"); }

#else

#include "step.h"

void run_avx2(const struct step *steps, int count, float *memory, struct pictures pictures) { __builtin_trap(); }
int has_avx2(void) { return 0; }

#endif
