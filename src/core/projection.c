#include "core/projection.h"

/* x = M[first:end, first:end]^-1 b[first:end] */
static void ForwardSubstitute(const IdrpackProjection *projection, PetscInt first, PetscInt end, const PetscScalar b[], PetscScalar x[])
{
  for (PetscInt i = first; i < end; i++) {
    PetscScalar sum = b[i];

    for (PetscInt j = first; j < i; j++) sum -= projection->M[j][i] * x[j - first];
    x[i - first] = sum / projection->M[i][i];
  }
}

void IdrpackProjectionSolveOld(const IdrpackProjection *projection, PetscInt k, PetscScalar c[])
{
  if (projection->full) ForwardSubstitute(projection, k, projection->s, projection->f, c);
  else {
    for (PetscInt i = k; i < projection->s; i++) c[i - k] = 0;
  }
}

void IdrpackProjectionSolveNew(const IdrpackProjection *projection, PetscInt k, const PetscScalar t[], PetscScalar a[])
{
  ForwardSubstitute(projection, 0, k, t, a);
}

PetscBool IdrpackProjectionRenew(IdrpackProjection *projection, PetscInt k, const PetscScalar t[], const PetscScalar a[], PetscScalar *beta)
{
  PetscScalar *column = projection->M[k];

  for (PetscInt i = k; i < projection->s; i++) {
    column[i] = t[i];
    for (PetscInt j = 0; j < k; j++) column[i] -= projection->M[j][i] * a[j];
  }
  if (!(PetscAbsScalar(column[k]) > 4 * PETSC_MACHINE_EPSILON * PetscAbsScalar(t[k]))) return PETSC_FALSE; /* nothing but rounding is left of the pivot */
  *beta = projection->f[k] / column[k];
  for (PetscInt i = k + 1; i < projection->s; i++) projection->f[i] -= *beta * column[i];
  if (k == projection->s - 1) projection->full = PETSC_TRUE;
  return PetscIsInfOrNanScalar(*beta) ? PETSC_FALSE : PETSC_TRUE;
}

void IdrpackProjectionScale(IdrpackProjection *projection, PetscScalar factor)
{
  for (PetscInt j = 0; j < projection->s; j++) {
    projection->f[j] *= factor;
    for (PetscInt i = j; i < projection->s; i++) projection->M[j][i] *= factor;
  }
}
