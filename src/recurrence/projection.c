#include "recurrence/projection.h"

/* Two rows change places if that improves a pivot by more than this factor. Each exchange costs an update of a column. */
#define GAIN 3

void IdrpackProjectionStart(IdrpackProjection *projection, PetscInt s, PetscScalar storage[], PetscInt room)
{
  for (PetscInt j = 0; j < room; j++) projection->M[j] = storage + j * room;
  projection->s = projection->old = 0;
  IdrpackProjectionGrow(projection, s);
}

void IdrpackProjectionCopy(IdrpackProjection *to, const IdrpackProjection *from)
{
  to->s   = from->s;
  to->old = from->old;
  for (PetscInt j = 0; j < from->s; j++) {
    to->row[j] = from->row[j];
    memcpy(to->M[j], from->M[j], (size_t)from->s * sizeof(PetscScalar));
  }
}

void IdrpackProjectionGrow(IdrpackProjection *projection, PetscInt s)
{
  for (; projection->s < s; projection->s++) {
    projection->row[projection->s] = projection->s;
    for (PetscInt j = 0; j < projection->old; j++) projection->M[j][projection->s] = 0;
  }
}

/* x = M[first:end, first:end]^-1 b[first:end] */
static void ForwardSubstitute(const IdrpackProjection *projection, PetscInt first, PetscInt end, const PetscScalar b[], PetscScalar x[])
{
  for (PetscInt i = first; i < end; i++) {
    const PetscInt row = projection->row[i];
    PetscScalar    sum = b[row];

    for (PetscInt j = first; j < i; j++) sum -= projection->M[j][row] * x[j - first];
    x[i - first] = sum / projection->M[i][row];
  }
}

void IdrpackProjectionSolveOld(const IdrpackProjection *projection, PetscInt k, PetscScalar c[])
{
  ForwardSubstitute(projection, k, projection->old, projection->f, c);
  for (PetscInt i = PetscMax(k, projection->old); i < projection->s; i++) c[i - k] = 0;
}

void IdrpackProjectionSolveNew(const IdrpackProjection *projection, PetscInt k, const PetscScalar t[], PetscScalar a[])
{
  ForwardSubstitute(projection, 0, k, t, a);
}

void IdrpackProjectionEnter(IdrpackProjection *projection, PetscInt k, const PetscScalar t[], const PetscScalar a[])
{
  PetscScalar *column = projection->M[k];

  for (PetscInt i = 0; i < k; i++) column[projection->row[i]] = 0;
  for (PetscInt i = k; i < projection->s; i++) {
    const PetscInt row = projection->row[i];

    column[row] = t[row];
    for (PetscInt j = 0; j < k; j++) column[row] -= projection->M[j][row] * a[j];
    if (PetscAbsScalar(column[row]) <= 4 * PETSC_MACHINE_EPSILON * PetscAbsScalar(t[row])) column[row] = 0; /* nothing but rounding is left */
  }
}

PetscBool IdrpackProjectionStep(IdrpackProjection *projection, PetscInt k, PetscScalar *beta)
{
  const PetscScalar *column = projection->M[k], pivot = column[projection->row[k]];

  if (pivot == (PetscScalar)0) return PETSC_FALSE;
  *beta = projection->f[projection->row[k]] / pivot;
  for (PetscInt row = 0; row < projection->s; row++) projection->f[row] -= *beta * column[row];
  if (k == projection->s - 1) projection->old = projection->s;
  return PetscIsInfOrNanScalar(*beta) ? PETSC_FALSE : PETSC_TRUE;
}

static void SwapRows(IdrpackProjection *projection, PetscInt k)
{
  const PetscInt row = projection->row[k];

  projection->row[k]     = projection->row[k + 1];
  projection->row[k + 1] = row;
}

/* |v[k]| / |v[k + 1]| */
static PetscReal Ratio(const IdrpackProjection *projection, const PetscScalar v[], PetscInt k)
{
  const PetscReal next = PetscAbsScalar(v[projection->row[k + 1]]);

  return next > 0 ? PetscAbsScalar(v[projection->row[k]]) / next : PETSC_MAX_REAL;
}

PetscBool IdrpackProjectionPivotOld(IdrpackProjection *projection, PetscInt k, PetscScalar *factor)
{
  PetscScalar *first, *second;

  if (k + 1 >= projection->old) return PETSC_FALSE;
  first  = projection->M[k];
  second = projection->M[k + 1];
  if (!(Ratio(projection, projection->f, k) < PetscMin(1, Ratio(projection, first, k)) / GAIN)) return PETSC_FALSE;
  *factor = first[projection->row[k + 1]] / second[projection->row[k + 1]];
  for (PetscInt row = 0; row < projection->s; row++) {
    const PetscScalar difference = first[row] - *factor * second[row];

    first[row]  = second[row];
    second[row] = difference;
  }
  SwapRows(projection, k);
  return PETSC_TRUE;
}

PetscBool IdrpackProjectionPivotNew(IdrpackProjection *projection, PetscInt k, PetscScalar *factor)
{
  PetscScalar *second;
  PetscReal    balance; /* the exchange makes f[k] the pivot of the old column, and f[k + 1] the step */

  if (k + 1 == projection->s || k + 1 == projection->old) return PETSC_FALSE;
  balance = Ratio(projection, projection->f, k);
  if (balance > 1) balance = 1 / balance;
  if (!(Ratio(projection, projection->M[k], k) < balance / GAIN)) return PETSC_FALSE;
  SwapRows(projection, k);
  if (k >= projection->old) return PETSC_FALSE;
  second  = projection->M[k + 1];
  *factor = projection->f[projection->row[k]] / second[projection->row[k]];
  for (PetscInt row = 0; row < projection->s; row++) second[row] = projection->f[row] - *factor * second[row];
  return PETSC_TRUE;
}

void IdrpackProjectionScale(IdrpackProjection *projection, PetscScalar factor)
{
  for (PetscInt j = 0; j < projection->s; j++) {
    projection->f[j] *= factor;
    for (PetscInt i = 0; i < projection->s; i++) projection->M[j][i] *= factor;
  }
}
