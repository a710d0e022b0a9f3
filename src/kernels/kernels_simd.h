/*
  The kernels on the vector types of GCC and Clang. The including file defines

    SIMD_BYTES     the width of a register
    SIMD_TARGET    the attribute that selects the instruction set
    SIMD_WIDEN(p)  optional: a register of reals from as many bytes at p

  and gets the functions of IdrpackKernels. A complex array is read as reals, with real parts in the even lanes.
*/
#include "kernels/kernels.h"

#define LANES   ((int)(SIMD_BYTES / sizeof(PetscReal)))
#define ROWS    ((size_t)(LANES / IDRPACK_REALS)) /* in a register */
#define COMPLEX (IDRPACK_REALS == 2)
#define INLINE  static inline __attribute__((always_inline)) SIMD_TARGET
#define UNROLL  _Pragma("GCC unroll 16")

typedef PetscReal Register __attribute__((vector_size(SIMD_BYTES), aligned(sizeof(PetscReal)), may_alias));
typedef __typeof__((Register){0} < (Register){0}) Bits;

INLINE Register Load(const PetscScalar *x)
{
  return *(const Register *)x;
}

/* The address may lie beyond the array. */
INLINE void Prefetch(const void *x, uintptr_t bytes)
{
  __builtin_prefetch((const void *)((uintptr_t)x + bytes)); // NOLINT(performance-no-int-to-ptr)
}

INLINE void PrefetchStrip(const int width, const PetscScalar *x, size_t ahead)
{
  UNROLL for (int line = 0; line < width * SIMD_BYTES; line += 64) Prefetch(x, ahead + (size_t)line);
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
    sign[l]    = l % 2 ? 0 : -(PetscReal)0.0;
  }
  return (Register)((Bits)sign ^ (Bits)swapped);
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

/* The strip of each target gains its coefficient times the strip x. The coefficients are m apart. */
INLINE void AddMultiples(const int targets, const int width, Register sum[], const PetscScalar c[], PetscInt m, const PetscScalar *x)
{
  Register strip[8];

  UNROLL for (int u = 0; u < width; u++) strip[u] = Load(x + u * ROWS);
  UNROLL for (int u = 0; u < targets * width; u++) sum[u] += PetscRealPart(c[u / width * m]) * strip[u % width];
  if (!COMPLEX) return;
  UNROLL for (int u = 0; u < width; u++) strip[u] = TimesI(strip[u]);
  UNROLL for (int u = 0; u < targets * width; u++) sum[u] += PetscImaginaryPart(c[u / width * m]) * strip[u % width];
}

/*
  Combines strips of the given number of registers while they fit, and returns the first row left. The strips of all targets stay in registers through all terms.
*/
INLINE size_t CombineStrips(const int targets, const int width, size_t i, size_t end, size_t ahead, PetscInt m, PetscInt shared, const PetscScalar *const X[],
                            const PetscScalar c[], PetscScalar *const y[])
{
  for (; i + width * ROWS <= end; i += width * ROWS) {
    Register sum[12];

    UNROLL for (int u = 0; u < targets * width; u++) sum[u] = (Register){0};
    UNROLL for (int t = 0; t < targets; t++)
    {
      if (m > shared) AddMultiples(1, width, sum + t * width, c + t * m, m, X[t * m] + i);
    }
    for (PetscInt j = m - shared; j < m; j++) {
      if (ahead) PrefetchStrip(width, X[j] + i, ahead);
      AddMultiples(targets, width, sum, c + j, m, X[j] + i);
    }
    UNROLL for (int u = 0; u < targets * width; u++) * (Register *)(y[u / width] + i + u % width * ROWS) = sum[u];
  }
  return i;
}

static SIMD_TARGET void Combine(size_t first, size_t end, size_t ahead, PetscInt m, const PetscScalar *const X[], const PetscScalar c[], PetscScalar y[])
{
  first = CombineStrips(1, 8, first, end, ahead, m, m, X, c, &y);
  first = CombineStrips(1, 1, first, end, ahead, m, m, X, c, &y);
  if (first < end) IdrpackKernelsPortable.combine(first, end, ahead, m, X, c, y);
}

static SIMD_TARGET void CombinePanel(size_t first, size_t end, size_t ahead, PetscInt k, PetscInt m, PetscInt shared, const PetscScalar *const X[],
                                     const PetscScalar c[], PetscScalar *const y[])
{
  if (k == 4) first = CombineStrips(4, 1, CombineStrips(4, COMPLEX ? 2 : 3, first, end, ahead, m, shared, X, c, y), end, ahead, m, shared, X, c, y);
  if (k == 3) first = CombineStrips(3, COMPLEX ? 2 : 3, first, end, ahead, m, shared, X, c, y);
  if (k == 2) first = CombineStrips(2, COMPLEX ? 3 : 4, first, end, ahead, m, shared, X, c, y);
  for (PetscInt t = 0; t < k && first < end; t++) Combine(first, end, ahead, m, X + t * m, c + t * m, y[t]);
}

/* x^H y, if the lanes of re sum to its real part, and those of im to minus its imaginary part */
INLINE PetscScalar InnerProduct(Register re, PETSC_UNUSED Register im)
{
#if defined(PETSC_USE_COMPLEX)
  const PetscScalar a = Total(re), b = Total(im);

  return PetscCMPLX(PetscRealPart(a) + PetscImaginaryPart(a), -PetscRealPart(b) - PetscImaginaryPart(b));
#else
  return Total(re);
#endif
}

/* Inner products with a group of columns at once, over whole strips of the given number of registers. */
INLINE void DotGroup(const int group, const int width, size_t i, size_t end, size_t ahead, const PetscScalar *const X[], const PetscScalar y[],
                     PetscScalar sums[])
{
  Register re[4][4] = {{{0}}}, im[4][4] = {{{0}}};

  for (; i < end; i += width * ROWS) {
    UNROLL for (int u = 0; u < width; u++)
    {
      const Register v = Load(y + i + u * ROWS);

      UNROLL for (int j = 0; j < group; j++)
      {
        if (u * SIMD_BYTES % 64 == 0) Prefetch(X[j] + i + u * ROWS, ahead);
        re[j][u] += Load(X[j] + i + u * ROWS) * v;
        if (COMPLEX) im[j][u] += Load(X[j] + i + u * ROWS) * TimesI(v);
      }
    }
  }
  UNROLL for (int j = 0; j < group; j++) sums[j] += InnerProduct((re[j][0] + re[j][1]) + (re[j][2] + re[j][3]), (im[j][0] + im[j][1]) + (im[j][2] + im[j][3]));
}

static SIMD_TARGET void Dot(size_t first, size_t end, size_t ahead, PetscInt m, const PetscScalar *const X[], const PetscScalar y[], PetscScalar sums[])
{
  const size_t whole = end - (end - first) % (4 * ROWS);
  PetscInt     j     = 0;

  for (; j + 3 <= m; j += 3) DotGroup(3, 2, first, whole, ahead, X + j, y, sums + j);
  if (m - j == 2) DotGroup(2, 4 / IDRPACK_REALS, first, whole, ahead, X + j, y, sums + j);
  if (m - j == 1) DotGroup(1, 4, first, whole, ahead, X + j, y, sums + j);
  if (whole < end) IdrpackKernelsPortable.dot(whole, end, ahead, m, X, y, sums);
}

/* Inner products of a group of columns with each of the targets, over whole registers. */
INLINE void DotTile(const int targets, const int group, size_t i, size_t end, size_t ahead, PetscInt m, const PetscScalar *const X[], PetscScalar *const y[],
                    PetscScalar sums[])
{
  Register re[12] = {{0}}, im[12] = {{0}};

  for (; i < end; i += ROWS) {
    UNROLL for (int j = 0; j < group; j++) Prefetch(X[j] + i, ahead);
    UNROLL for (int u = 0; u < targets * group; u++)
    {
      re[u] += Load(X[u % group] + i) * Load(y[u / group] + i);
      if (COMPLEX) im[u] -= TimesI(Load(X[u % group] + i)) * Load(y[u / group] + i);
    }
  }
  UNROLL for (int u = 0; u < targets * group; u++) sums[u / group * m + u % group] += InnerProduct(re[u], im[u]);
}

INLINE void DotTiles(const int targets, size_t first, size_t end, size_t ahead, PetscInt m, const PetscScalar *const X[], PetscScalar *const y[],
                     PetscScalar sums[])
{
  PetscInt j = 0;

  for (; !COMPLEX && j + 3 <= m && m - j != 4; j += 3) DotTile(targets, 3, first, end, ahead, m, X + j, y, sums + j);
  for (; (!COMPLEX || targets <= 3) && j + 2 <= m; j += 2) DotTile(targets, 2, first, end, ahead, m, X + j, y, sums + j);
  for (; j < m; j++) DotTile(targets, 1, first, end, ahead, m, X + j, y, sums + j);
}

static SIMD_TARGET void DotPanel(size_t first, size_t end, size_t ahead, PetscInt k, PetscInt m, const PetscScalar *const X[], PetscScalar *const y[],
                                 PetscScalar sums[])
{
  const size_t whole = end - (end - first) % ROWS;

  if (k == 4) DotTiles(4, first, whole, ahead, m, X, y, sums);
  if (k == 3) DotTiles(3, first, whole, ahead, m, X, y, sums);
  if (k == 2) DotTiles(2, first, whole, ahead, m, X, y, sums);
  if (whole < end) IdrpackKernelsPortable.dotPanel(whole, end, ahead, k, m, X, y, sums);
}

/* Projects on a group of shadow columns at once, over whole pairs of registers. */
INLINE void ProjectGroup(const int group, size_t i, size_t end, size_t ahead, const int8_t *const P[], const PetscScalar y[], PetscScalar sums[])
{
  Register re[4][2] = {{{0}}}, im[4] = {{0}};

  for (; i < end; i += 2 * ROWS) {
    PrefetchStrip(2, y + i, 4 * ahead); /* with one wide stream, it takes a longer distance to keep the memory busy */
    Prefetch(P[i / (2 * ROWS) % group] + IDRPACK_REALS * i, ahead);
    UNROLL for (int u = 0; u < 2; u++)
    {
      const Register v = Load(y + i + u * ROWS);

      UNROLL for (int j = 0; j < group; j++)
      {
        const Register p = (Register)SIMD_WIDEN(P[j] + IDRPACK_REALS * (i + u * ROWS));

        re[j][COMPLEX ? 0 : u] += p * v;
        if (COMPLEX) im[j] += p * TimesI(v);
      }
    }
  }
  UNROLL for (int j = 0; j < group; j++) sums[j] += InnerProduct(re[j][0] + re[j][1], im[j]);
}

static SIMD_TARGET void Project(size_t first, size_t end, size_t ahead, PetscInt s, const int8_t *const P[], const PetscScalar y[], PetscScalar sums[])
{
  const size_t whole = end - (end - first) % (2 * ROWS);
  PetscInt     j     = 0;

  for (; j + 4 <= s; j += 4) ProjectGroup(4, first, whole, ahead, P + j, y, sums + j);
  for (; j + 2 <= s; j += 2) ProjectGroup(2, first, whole, ahead, P + j, y, sums + j);
  if (j < s) ProjectGroup(1, first, whole, ahead, P + j, y, sums + j);
  if (whole < end) IdrpackKernelsPortable.project(whole, end, ahead, s, P, y, sums);
}

static SIMD_TARGET void AddSigned(size_t n, const int8_t signs[], const PetscScalar x[], PetscScalar sums[])
{
  size_t i = 0;

  for (; i + ROWS <= n; i += ROWS) {
    Prefetch(x + i, 8192);
    *(Register *)(sums + i) += (Register)SIMD_WIDEN(signs + IDRPACK_REALS * i) * Load(x + i);
  }
  for (; i < n; i++) sums[i] += (PetscReal)signs[IDRPACK_REALS * i] * x[i];
}
