/* The kernels for AVX2 with fused multiply-add. */
#include "kernels/kernels.h"

#if defined(IDRPACK_HAVE_AVX)
  #include <immintrin.h>
  #define SIMD_BYTES  32
  #define SIMD_TARGET __attribute__((target("avx2,fma")))
  #if defined(PETSC_USE_REAL_DOUBLE)
    #define SIMD_WIDEN(p) _mm256_cvtepi32_pd(_mm_cvtepi8_epi32(FourBytes(p)))

static inline __m128i FourBytes(const int8_t *p)
{
  int32_t bytes;

  memcpy(&bytes, p, sizeof(bytes));
  return _mm_cvtsi32_si128(bytes);
}
  #else
    #define SIMD_WIDEN(p) _mm256_cvtepi32_ps(_mm256_cvtepi8_epi32(_mm_loadl_epi64((const __m128i *)(p))))
  #endif
  #include "kernels/kernels_simd.h"

const IdrpackKernels IdrpackKernelsAVX2 = {"AVX2", Combine, Dot, Project, CombinePanel, DotPanel, AddSigned};
#endif
