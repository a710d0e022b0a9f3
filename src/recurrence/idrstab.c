/*
  IDR(s)stab(ell) of Sleijpen and van Gijzen (2010), in place and bi-orthogonal.

  It moves through the same IDR spaces as their Algorithm 5.3. That builds each new set of s vectors beside the old one and orthonormalizes it;
  here a new column overwrites the old one and is made orthogonal to the shadow vectors before its own, as in the IDR(s) of
  van Gijzen and Sonneveld (2011). This halves the storage, and takes one reduction for each product.
*/
#include "recurrence/idrstab.h"

PetscErrorCode IdrpackRecurrenceStart(IdrpackSolver solver, IdrpackRecurrence *rec)
{
  PetscFunctionBegin;
  rec->r[0]     = solver->iterate.r;
  rec->sigma[0] = 1;
  IdrpackProjectionStart(&rec->projection, solver->dimension.s);
  PetscCall(IdrpackWorkspaceRequire(solver->workspace, solver->dimension.s, rec->U[0]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Takes v from level i to the next, whose columns are allocated when they are first reached. */
static PetscErrorCode MultiplyAndProject(IdrpackSolver solver, IdrpackRecurrence *rec, PetscInt i, IdrpackColumn v, IdrpackColumn *w, PetscScalar t[])
{
  PetscFunctionBegin;
  PetscCall(IdrpackWorkspaceRequire(solver->workspace, 1, w));
  PetscCall(IdrpackMultiply(solver, v, rec->sigma[i], *w));
  PetscCall(IdrpackShadowProject(solver->workspace, *w, t));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode PivotOld(IdrpackSolver solver, IdrpackRecurrence *rec, PetscInt i, PetscInt k)
{
  PetscScalar factor;

  PetscFunctionBegin;
  if (!IdrpackProjectionPivotOld(&rec->projection, k, &factor)) PetscFunctionReturn(PETSC_SUCCESS);
  for (PetscInt q = 0; q <= i; q++) {
    IdrpackColumn first = rec->U[q][k], second = rec->U[q][k + 1];

    PetscCall(IdrpackAXPY(solver->workspace, first, -factor, second));
    rec->U[q][k]     = second;
    rec->U[q][k + 1] = first;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode PivotNew(IdrpackSolver solver, IdrpackRecurrence *rec, PetscInt i, PetscInt k)
{
  PetscScalar factor;

  PetscFunctionBegin;
  if (!IdrpackProjectionPivotNew(&rec->projection, k, &factor)) PetscFunctionReturn(PETSC_SUCCESS);
  for (PetscInt q = 0; q <= i; q++) PetscCall(IdrpackSubtract(solver->workspace, rec->U[q][k + 1], rec->r[q], 1, &rec->U[q][k + 1], &factor));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Renews column k on levels 0 to i + 1, and makes r[i] orthogonal to P[k]. */
static PetscErrorCode RenewColumn(IdrpackSolver solver, IdrpackRecurrence *rec, PetscInt i, PetscInt k)
{
  IdrpackWorkspace workspace = solver->workspace;
  IdrpackColumn   *r = rec->r, (*U)[IDRPACK_MAX_S] = rec->U;
  const PetscInt   s = rec->projection.s;
  PetscScalar      c[IDRPACK_MAX_S], t[IDRPACK_MAX_S], a[IDRPACK_MAX_S], beta;

  PetscFunctionBegin;
  PetscCall(PivotOld(solver, rec, i, k));

  /* U_q[k] = r_q - U_q[k:s] c, with the c that makes U_i[k] orthogonal to P (on level 0, as the cycle before would have) */
  IdrpackProjectionSolveOld(&rec->projection, k, c);
  for (PetscInt q = 0; q <= i; q++) PetscCall(IdrpackSubtract(workspace, U[q][k], r[q], s - k, &U[q][k], c));

  /*
    U_{i+1}[k] = A U_i[k] and t = P^H U_{i+1}[k]. A cycle also measures f = P^H r_0 afresh. An error in f stays in P^H r_0 for good,
    and once the residual has fallen to its size the iteration stagnates.
  */
  if (!i && !k) PetscCall(IdrpackShadowProject(workspace, r[0], rec->projection.f));
  PetscCall(MultiplyAndProject(solver, rec, i, U[i][k], &U[i + 1][k], t));
  PetscCall(IdrpackReduce(solver));
  if (!IdrpackRunning(solver)) PetscFunctionReturn(PETSC_SUCCESS);

  /* U_q[k] -= U_q[0:k] a, so that U_{i+1}[k] is orthogonal to P[0:k] */
  IdrpackProjectionSolveNew(&rec->projection, k, t, a);
  IdrpackProjectionEnter(&rec->projection, k, t, a);
  PetscCall(PivotNew(solver, rec, i, k));
  if (!IdrpackProjectionStep(&rec->projection, k, &beta)) {
    IdrpackInterruptRun(solver, IDRPACK_BREAKDOWN);
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  for (PetscInt q = 0; q <= i + 1; q++) PetscCall(IdrpackSubtract(workspace, U[q][k], U[q][k], k, U[q], a));

  /* z += beta U_0[k] and r_q -= beta A U_q[k] */
  beta /= rec->sigma[i];
  PetscCall(IdrpackAXPY(workspace, solver->iterate.z, beta, U[0][k]));
  for (PetscInt q = 0; q <= i; q++) PetscCall(IdrpackAXPY(workspace, r[q], -beta * rec->sigma[q], U[q + 1][k]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The divisor that brings r_{ell+1} to about the size of r_0. It is a power of two, so it changes no digit, and mostly 1, which is free. */
static PetscReal NextDivisor(const IdrpackRecurrence *rec)
{
  const PetscInt ell                       = PetscMax(rec->polynomial.ell, 1);
  const int      range                     = sizeof(PetscReal) > sizeof(float) ? 32 : 4;
  int            size[IDRPACK_MAX_ELL + 1] = {0}, excess;

  for (PetscInt q = 0; q <= ell; q++) size[q] = ilogb((double)PetscRealPart(rec->polynomial.G[q][q])) / 2;
  excess = (size[ell] - size[0]) + (size[ell] - size[ell - 1]) + ilogb((double)rec->sigma[ell - 1]);
  return abs(excess) > range ? (PetscReal)ldexp(1, excess) : 1;
}

/* r_{i+1} = A r_i and f = P^H r_{i+1}; then the stabilizing polynomial of degree i + 1. */
static PetscErrorCode RaiseDegree(IdrpackSolver solver, IdrpackRecurrence *rec, PetscInt i)
{
  PetscFunctionBegin;
  PetscCall(MultiplyAndProject(solver, rec, i, rec->r[i], &rec->r[i + 1], rec->projection.f));
  PetscCall(IdrpackPolynomialMeasure(solver->workspace, i + 1, rec->r, &rec->polynomial));
  PetscCall(IdrpackReduce(solver));
  if (IdrpackRunning(solver) && !IdrpackPolynomialStabilize(&solver->parameters, &rec->polynomial)) IdrpackInterruptRun(solver, IDRPACK_BREAKDOWN);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* z -= sum of y_q A^-1 r_q, r_0 = sum of y_q r_q, and U_0 = sum of y_q U_q. Of the r_q, only r_ell is not orthogonal to P. */
static PetscErrorCode ApplyPolynomial(IdrpackSolver solver, IdrpackRecurrence *rec)
{
  const PetscInt     ell = rec->polynomial.ell;
  const PetscScalar *y   = rec->polynomial.y;
  PetscScalar        c[IDRPACK_MAX_ELL];
  IdrpackColumn      powers[IDRPACK_MAX_ELL];

  PetscFunctionBegin;
  for (PetscInt q = 0; q < ell; q++) c[q] = y[q + 1] / rec->sigma[q];
  PetscCall(IdrpackSubtract(solver->workspace, solver->iterate.z, solver->iterate.z, ell, rec->r, c));
  PetscCall(IdrpackCombine(solver->workspace, rec->r[0], 1, rec->r[0], 1, ell, rec->r + 1, y + 1));
  for (PetscInt k = 0; k < rec->projection.s; k++) {
    for (PetscInt q = 0; q < ell; q++) powers[q] = rec->U[q + 1][k];
    PetscCall(IdrpackCombine(solver->workspace, rec->U[0][k], 1, rec->U[0][k], 1, ell, powers, y + 1));
  }
  IdrpackProjectionScale(&rec->projection, y[ell]);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* From the product r_1 = A r_0 */
static PetscErrorCode RecordSample(IdrpackSolver solver, const IdrpackRecurrence *rec, IdrpackSampleProduct *sample)
{
  PetscFunctionBegin;
  PetscCall(IdrpackAssign(solver->workspace, sample->v, 1, rec->r[0]));
  PetscCall(PetscArraycpy(sample->t, rec->projection.f, rec->projection.s));
  sample->s    = rec->projection.s;
  sample->norm = IdrpackRoot(rec->polynomial.G[1][1]);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackRecurrenceCycle(IdrpackSolver solver, IdrpackRecurrence *rec, IdrpackSampleProduct *sample)
{
  PetscInt s;

  PetscFunctionBegin;
  PetscCall(IdrpackChooseS(solver, &s));
  PetscCall(IdrpackWorkspaceRequire(solver->workspace, s, rec->U[0]));
  IdrpackProjectionGrow(&rec->projection, s);
  for (PetscInt i = 0;; i++) {
    for (PetscInt k = 0; k < s && IdrpackRunning(solver); k++) PetscCall(RenewColumn(solver, rec, i, k));
    if (IdrpackRunning(solver)) PetscCall(RaiseDegree(solver, rec, i));
    if (!IdrpackRunning(solver)) PetscFunctionReturn(PETSC_SUCCESS);
    if (sample && !i) PetscCall(RecordSample(solver, rec, sample));
    if (IdrpackDimensionEndsCycle(&solver->dimension, &solver->parameters, i + 1)) break;
    if (IdrpackPolynomialSuffices(&solver->parameters, &rec->polynomial, solver->workspace, rec->projection.s, rec->projection.s, rec->projection.f)) break;
    rec->sigma[i + 1] = NextDivisor(rec);
  }
  PetscCall(ApplyPolynomial(solver, rec));
  PetscCall(IdrpackEndCycle(solver, rec->polynomial.ell, rec->r[1], rec->projection.f));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackRecurrenceRun(IdrpackSolver solver, IdrpackRecurrence *rec)
{
  PetscFunctionBegin;
  PetscCall(IdrpackRecurrenceStart(solver, rec));
  while (IdrpackRunning(solver)) PetscCall(IdrpackRecurrenceCycle(solver, rec, NULL));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackRecurrenceIterate(IdrpackSolver solver)
{
  return IdrpackRecurrenceRun(solver, (IdrpackRecurrence *)solver->data);
}
