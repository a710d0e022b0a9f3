/* The kernels for AVX-512. */
#include "kernels/kernels.h"

#if defined(IDRPACK_HAVE_AVX)
  #include <immintrin.h>
  #define SIMD_BYTES  64
  #define SIMD_TARGET __attribute__((target("avx512dq")))
  #if defined(PETSC_USE_REAL_DOUBLE)
    #define SIMD_WIDEN(p) _mm512_cvtepi64_pd(_mm512_cvtepi8_epi64(_mm_loadl_epi64((const __m128i *)(p))))
  #else
    #define SIMD_WIDEN(p) _mm512_cvtepi32_ps(_mm512_cvtepi8_epi32(_mm_loadu_si128((const __m128i *)(p))))
  #endif
  #include "kernels/kernels_simd.h"

const IdrpackKernels IdrpackKernelsAVX512 = {"AVX-512", Combine, Dot, Project, CombinePanel, DotPanel, AddSigned};
#endif
