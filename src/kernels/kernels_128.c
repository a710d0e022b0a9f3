/* The kernels for the 128-bit registers that every 64-bit processor has: SSE2, NEON, VSX. */
#include "kernels/kernels.h"

#if defined(IDRPACK_HAVE_VECTOR_TYPES)
  #define SIMD_BYTES 16
  #define SIMD_TARGET
  #include "kernels/kernels_simd.h"

const IdrpackKernels IdrpackKernels128 = {"128-bit", Combine, Dot, Project, CombinePanel, DotPanel, AddSigned};
#endif
