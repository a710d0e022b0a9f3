/* The kernels in standard C, for any compiler and precision and for the last rows of the others. */
#include "kernels/kernels.h"

static void Combine(size_t first, size_t end, PETSC_UNUSED size_t ahead, PetscInt m, const PetscScalar *const X[], const PetscScalar c[], PetscScalar y[])
{
  for (size_t i = first; i < end; i++) {
    PetscScalar sum = 0;

    for (PetscInt j = 0; j < m; j++) sum += c[j] * X[j][i];
    y[i] = sum;
  }
}

static void Dot(size_t first, size_t end, PETSC_UNUSED size_t ahead, PetscInt m, const PetscScalar *const X[], const PetscScalar y[], PetscScalar sums[])
{
  for (PetscInt j = 0; j < m; j++) {
    PetscScalar sum = 0;

    for (size_t i = first; i < end; i++) sum += PetscConj(X[j][i]) * y[i];
    sums[j] += sum;
  }
}

static void Project(size_t first, size_t end, PETSC_UNUSED size_t ahead, PetscInt s, const int8_t *const P[], const PetscScalar y[], PetscScalar sums[])
{
  for (PetscInt j = 0; j < s; j++) {
    PetscScalar sum = 0;

#if defined(PETSC_USE_COMPLEX)
    for (size_t i = first; i < end; i++) sum += PetscCMPLX(P[j][2 * i], -P[j][2 * i + 1]) * y[i];
#else
    for (size_t i = first; i < end; i++) sum += (PetscReal)P[j][i] * y[i];
#endif
    sums[j] += sum;
  }
}

static void CombinePanel(size_t first, size_t end, PETSC_UNUSED size_t ahead, PetscInt k, PetscInt m, PETSC_UNUSED PetscInt shared,
                         const PetscScalar *const X[], const PetscScalar c[], PetscScalar *const y[])
{
  for (PetscInt t = 0; t < k; t++) Combine(first, end, 0, m, X + t * m, c + t * m, y[t]);
}

static void DotPanel(size_t first, size_t end, PETSC_UNUSED size_t ahead, PetscInt k, PetscInt m, const PetscScalar *const X[], PetscScalar *const y[],
                     PetscScalar sums[])
{
  for (PetscInt t = 0; t < k; t++) Dot(first, end, 0, m, X, y[t], sums + t * m);
}

static void AddSigned(size_t n, const int8_t signs[], const PetscScalar x[], PetscScalar sums[])
{
  for (size_t i = 0; i < n; i++) sums[i] += (PetscReal)signs[IDRPACK_REALS * i] * x[i];
}

const IdrpackKernels IdrpackKernelsPortable = {"portable", Combine, Dot, Project, CombinePanel, DotPanel, AddSigned};
