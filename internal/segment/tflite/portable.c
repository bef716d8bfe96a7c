// Vectors of four are SSE2 on any x86-64, and NEON on arm64.
#define LANES 4
#define RUN run_portable
#define TARGET
#include "steps.h"
