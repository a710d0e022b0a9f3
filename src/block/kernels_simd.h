/*
  The kernels on the vector types of GCC and Clang. The including file defines

    SIMD_BYTES     the width of a register
    SIMD_TARGET    the attribute that selects the instruction set
    SIMD_WIDEN(p)  optional: a register of reals from as many bytes at p

  and gets Combine, Dot and Project. A complex array is read as reals, with real parts in the even lanes.
*/
#include "block/kernels.h"

#define LANES   ((int)(SIMD_BYTES / sizeof(PetscReal)))
#define ROWS    ((size_t)(LANES / IDRPACK_REALS)) /* in a register */
#define COMPLEX (IDRPACK_REALS == 2)
#define INLINE  static inline __attribute__((always_inline)) SIMD_TARGET
#define AHEAD   2048 /* bytes; a pass that only reads has too few streams to keep the memory busy by itself */
#define UNROLL  _Pragma("GCC unroll 16")

typedef PetscReal Register __attribute__((vector_size(SIMD_BYTES), aligned(sizeof(PetscReal)), may_alias));

INLINE Register Load(const PetscScalar *x)
{
  return *(const Register *)x;
}

/* The address may lie beyond the array. */
INLINE void Prefetch(const void *x, uintptr_t bytes)
{
  __builtin_prefetch((const void *)((uintptr_t)x + bytes)); // NOLINT(performance-no-int-to-ptr)
}

#if !defined(SIMD_WIDEN)
  #define SIMD_WIDEN Widen
INLINE Register Widen(const int8_t *p)
{
  Register x = {0};

  UNROLL for (int l = 0; l < LANES; l++) x[l] = p[l];
  return x;
}
#endif

/* i x, for complex entries */
INLINE Register TimesI(Register x)
{
  Register swapped = {0}, sign = {0};

  UNROLL for (int l = 0; l < LANES; l++)
  {
    swapped[l] = x[l ^ 1];
    sign[l]    = l % 2 ? 1 : -1;
  }
  return sign * swapped;
}

/* The sum of the scalars in a register. */
INLINE PetscScalar Total(Register x)
{
  union {
    Register    all;
    PetscScalar row[ROWS];
  } sum = {x};

  UNROLL for (size_t half = ROWS / 2; half; half /= 2)
  {
    UNROLL for (size_t i = 0; i < half; i++) sum.row[i] += sum.row[i + half];
  }
  return sum.row[0];
}

/* Combines strips of the given number of registers while they fit, and returns the first row left. A strip stays in registers through all terms. */
INLINE size_t CombineStrips(const int width, size_t i, size_t end, PetscInt m, const PetscScalar *const X[], const PetscScalar c[], PetscScalar y[])
{
  for (; i + width * ROWS <= end; i += width * ROWS) {
    Register re[8], im[8]; /* the sums with the real and with the imaginary parts of c */

    UNROLL for (int u = 0; u < width; u++) re[u] = im[u] = (Register){0};
    for (PetscInt j = 0; j < m; j++) {
      UNROLL for (int u = 0; u < width; u++)
      {
        const Register x = Load(X[j] + i + u * ROWS);

        re[u] += PetscRealPart(c[j]) * x;
        if (COMPLEX) im[u] += PetscImaginaryPart(c[j]) * x;
      }
    }
    UNROLL for (int u = 0; u < width; u++)
    {
      if (COMPLEX) re[u] += TimesI(im[u]);
      *(Register *)(y + i + u * ROWS) = re[u];
    }
  }
  return i;
}

static SIMD_TARGET void Combine(size_t first, size_t end, PetscInt m, const PetscScalar *const X[], const PetscScalar c[], PetscScalar y[])
{
  first = CombineStrips(8 / IDRPACK_REALS, first, end, m, X, c, y);
  first = CombineStrips(1, first, end, m, X, c, y);
  if (first < end) IdrpackKernelsPortable.combine(first, end, m, X, c, y);
}

/* Inner products with a group of columns at once, over whole strips of the given number of registers. */
INLINE void DotGroup(const int group, const int width, size_t i, size_t end, const PetscScalar *const X[], const PetscScalar y[], PetscScalar sums[])
{
  Register re[4][4] = {{{0}}}, im[4][4] = {{{0}}}; /* the lanes of re sum to Re x^H y, and those of im to -Im x^H y */

  for (; i < end; i += width * ROWS) {
    UNROLL for (int u = 0; u < width; u++)
    {
      const Register v = Load(y + i + u * ROWS);

      UNROLL for (int j = 0; j < group; j++)
      {
        if (u * SIMD_BYTES % 64 == 0) Prefetch(X[j] + i + u * ROWS, AHEAD);
        re[j][u] += Load(X[j] + i + u * ROWS) * v;
        if (COMPLEX) im[j][u] += Load(X[j] + i + u * ROWS) * TimesI(v);
      }
    }
  }
  UNROLL for (int j = 0; j < group; j++)
  {
    const PetscScalar a = Total((re[j][0] + re[j][1]) + (re[j][2] + re[j][3]));
#if defined(PETSC_USE_COMPLEX)
    const PetscScalar b = Total((im[j][0] + im[j][1]) + (im[j][2] + im[j][3]));

    sums[j] += PetscCMPLX(PetscRealPart(a) + PetscImaginaryPart(a), -PetscRealPart(b) - PetscImaginaryPart(b));
#else
    sums[j] += a;
#endif
  }
}

static SIMD_TARGET void Dot(size_t first, size_t end, PetscInt m, const PetscScalar *const X[], const PetscScalar y[], PetscScalar sums[])
{
  const size_t whole = end - (end - first) % (4 * ROWS);
  PetscInt     j     = 0;

  for (; j + 3 <= m; j += 3) DotGroup(3, 2, first, whole, X + j, y, sums + j);
  if (m - j == 2) DotGroup(2, 4 / IDRPACK_REALS, first, whole, X + j, y, sums + j);
  if (m - j == 1) DotGroup(1, 4, first, whole, X + j, y, sums + j);
  if (whole < end) IdrpackKernelsPortable.dot(whole, end, m, X, y, sums);
}

/* Projects on a group of shadow columns at once, over whole pairs of registers. */
INLINE void ProjectGroup(const int group, size_t i, size_t end, const int8_t *const P[], const PetscScalar y[], PetscScalar sums[])
{
  Register sum[4][2] = {{{0}}};

  for (; i < end; i += 2 * ROWS) {
    Prefetch(y + i, AHEAD);
    Prefetch(P[i / (2 * ROWS) % group] + IDRPACK_REALS * i, AHEAD / 4);
    UNROLL for (int u = 0; u < 2; u++)
    {
      UNROLL for (int j = 0; j < group; j++) sum[j][u] += (Register)SIMD_WIDEN(P[j] + IDRPACK_REALS * (i + u * ROWS)) * Load(y + i + u * ROWS);
    }
  }
  UNROLL for (int j = 0; j < group; j++) sums[j] += Total(sum[j][0] + sum[j][1]);
}

static SIMD_TARGET void Project(size_t first, size_t end, PetscInt s, const int8_t *const P[], const PetscScalar y[], PetscScalar sums[])
{
  const size_t whole = end - (end - first) % (2 * ROWS);
  PetscInt     j     = 0;

  for (; j + 4 <= s; j += 4) ProjectGroup(4, first, whole, P + j, y, sums + j);
  for (; j + 2 <= s; j += 2) ProjectGroup(2, first, whole, P + j, y, sums + j);
  if (j < s) ProjectGroup(1, first, whole, P + j, y, sums + j);
  if (whole < end) IdrpackKernelsPortable.project(whole, end, s, P, y, sums);
}
