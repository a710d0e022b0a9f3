/* Chooses among the sets of kernels, by what the processor can run. */
#include "kernels/kernels.h"

const IdrpackKernels *IdrpackKernelsChoose(PETSC_UNUSED PetscInt bits)
{
#if defined(IDRPACK_HAVE_AVX)
  if (bits >= 512 && __builtin_cpu_supports("avx512dq")) return &IdrpackKernelsAVX512;
  if (bits >= 256 && __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) return &IdrpackKernelsAVX2;
#endif
#if defined(IDRPACK_HAVE_VECTOR_TYPES)
  if (bits >= 128) return &IdrpackKernels128;
#endif
  return &IdrpackKernelsPortable;
}
