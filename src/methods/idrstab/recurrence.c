/*
  IDR(s)stab(ell) of Sleijpen and van Gijzen (2010), in place and bi-orthogonal.

  It moves through the same IDR spaces as their Algorithm 5.3. That builds each new block beside the old one and orthonormalizes it;
  here a new column overwrites the old one and is made orthogonal to the shadow vectors before its own, as in the IDR(s) of
  van Gijzen and Sonneveld (2011). This halves the storage, and takes one reduction for each product.
*/
#include "methods/idrstab/recurrence.h"

PetscErrorCode IdrpackRecurrenceStart(IdrpackCore core, IdrpackRecurrence *rec)
{
  PetscFunctionBegin;
  rec->r[0]     = core->iterate.r;
  rec->sigma[0] = 1;
  IdrpackProjectionStart(&rec->projection, core->growth.s);
  PetscCall(IdrpackBlockRequire(core->block, core->growth.s, rec->U[0]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Takes v from level i to the next, whose columns are allocated when they are first reached. */
static PetscErrorCode MultiplyAndProject(IdrpackCore core, IdrpackRecurrence *rec, PetscInt i, IdrpackColumn v, IdrpackColumn *w, PetscScalar t[])
{
  PetscFunctionBegin;
  PetscCall(IdrpackBlockRequire(core->block, 1, w));
  PetscCall(IdrpackMultiply(core, v, rec->sigma[i], *w));
  PetscCall(IdrpackBlockProject(core->block, *w, t));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode PivotOld(IdrpackCore core, IdrpackRecurrence *rec, PetscInt i, PetscInt k)
{
  PetscScalar factor;

  PetscFunctionBegin;
  if (!IdrpackProjectionPivotOld(&rec->projection, k, &factor)) PetscFunctionReturn(PETSC_SUCCESS);
  for (PetscInt q = 0; q <= i; q++) {
    IdrpackColumn first = rec->U[q][k], second = rec->U[q][k + 1];

    PetscCall(IdrpackBlockAXPY(core->block, first, -factor, second));
    rec->U[q][k]     = second;
    rec->U[q][k + 1] = first;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode PivotNew(IdrpackCore core, IdrpackRecurrence *rec, PetscInt i, PetscInt k)
{
  PetscScalar factor;

  PetscFunctionBegin;
  if (!IdrpackProjectionPivotNew(&rec->projection, k, &factor)) PetscFunctionReturn(PETSC_SUCCESS);
  for (PetscInt q = 0; q <= i; q++) PetscCall(IdrpackBlockSubtract(core->block, rec->U[q][k + 1], rec->r[q], 1, &rec->U[q][k + 1], &factor));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Renews column k on levels 0 to i + 1, and makes r[i] orthogonal to P[k]. */
static PetscErrorCode RenewColumn(IdrpackCore core, IdrpackRecurrence *rec, PetscInt i, PetscInt k)
{
  IdrpackBlock   block = core->block;
  IdrpackColumn *r = rec->r, (*U)[IDRPACK_MAX_S] = rec->U;
  const PetscInt s = rec->projection.s;
  PetscScalar    c[IDRPACK_MAX_S], t[IDRPACK_MAX_S], a[IDRPACK_MAX_S], beta;

  PetscFunctionBegin;
  PetscCall(PivotOld(core, rec, i, k));

  /* U_q[k] = r_q - U_q[k:s] c, with the c that makes U_i[k] orthogonal to P (on level 0, as the cycle before would have) */
  IdrpackProjectionSolveOld(&rec->projection, k, c);
  for (PetscInt q = 0; q <= i; q++) PetscCall(IdrpackBlockSubtract(block, U[q][k], r[q], s - k, &U[q][k], c));

  /*
    U_{i+1}[k] = A U_i[k] and t = P^H U_{i+1}[k]. A cycle also measures f = P^H r_0 afresh. An error in f stays in P^H r_0 for good,
    and once the residual has fallen to its size the iteration stagnates.
  */
  if (!i && !k) PetscCall(IdrpackBlockProject(block, r[0], rec->projection.f));
  PetscCall(MultiplyAndProject(core, rec, i, U[i][k], &U[i + 1][k], t));
  PetscCall(IdrpackReduce(core));
  if (!IdrpackRunning(core)) PetscFunctionReturn(PETSC_SUCCESS);

  /* U_q[k] -= U_q[0:k] a, so that U_{i+1}[k] is orthogonal to P[0:k] */
  IdrpackProjectionSolveNew(&rec->projection, k, t, a);
  IdrpackProjectionEnter(&rec->projection, k, t, a);
  PetscCall(PivotNew(core, rec, i, k));
  if (!IdrpackProjectionStep(&rec->projection, k, &beta)) {
    IdrpackInterruptRun(core, IDRPACK_BREAKDOWN);
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  for (PetscInt q = 0; q <= i + 1; q++) PetscCall(IdrpackBlockSubtract(block, U[q][k], U[q][k], k, U[q], a));

  /* z += beta U_0[k] and r_q -= beta A U_q[k] */
  beta /= rec->sigma[i];
  PetscCall(IdrpackBlockAXPY(block, core->iterate.z, beta, U[0][k]));
  for (PetscInt q = 0; q <= i; q++) PetscCall(IdrpackBlockAXPY(block, r[q], -beta * rec->sigma[q], U[q + 1][k]));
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
static PetscErrorCode RaiseDegree(IdrpackCore core, IdrpackRecurrence *rec, PetscInt i)
{
  PetscFunctionBegin;
  PetscCall(MultiplyAndProject(core, rec, i, rec->r[i], &rec->r[i + 1], rec->projection.f));
  PetscCall(IdrpackPolynomialMeasure(core->block, i + 1, rec->r, &rec->polynomial));
  PetscCall(IdrpackReduce(core));
  if (IdrpackRunning(core) && !IdrpackPolynomialStabilize(&core->parameters, &rec->polynomial)) IdrpackInterruptRun(core, IDRPACK_BREAKDOWN);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* z -= sum of y_q A^-1 r_q, r_0 = sum of y_q r_q, and U_0 = sum of y_q U_q. Of the r_q, only r_ell is not orthogonal to P. */
static PetscErrorCode ApplyPolynomial(IdrpackCore core, IdrpackRecurrence *rec)
{
  const PetscInt     ell = rec->polynomial.ell;
  const PetscScalar *y   = rec->polynomial.y;
  PetscScalar        c[IDRPACK_MAX_ELL];
  IdrpackColumn      powers[IDRPACK_MAX_ELL];

  PetscFunctionBegin;
  for (PetscInt q = 0; q < ell; q++) c[q] = y[q + 1] / rec->sigma[q];
  PetscCall(IdrpackBlockSubtract(core->block, core->iterate.z, core->iterate.z, ell, rec->r, c));
  PetscCall(IdrpackBlockCombine(core->block, rec->r[0], 1, rec->r[0], 1, ell, rec->r + 1, y + 1));
  for (PetscInt k = 0; k < rec->projection.s; k++) {
    for (PetscInt q = 0; q < ell; q++) powers[q] = rec->U[q + 1][k];
    PetscCall(IdrpackBlockCombine(core->block, rec->U[0][k], 1, rec->U[0][k], 1, ell, powers, y + 1));
  }
  IdrpackProjectionScale(&rec->projection, y[ell]);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* From the product r_1 = A r_0 */
static PetscErrorCode Testify(IdrpackCore core, const IdrpackRecurrence *rec, IdrpackWitness *witness)
{
  PetscFunctionBegin;
  PetscCall(IdrpackBlockAssign(core->block, witness->v, 1, rec->r[0]));
  PetscCall(PetscArraycpy(witness->t, rec->projection.f, rec->projection.s));
  witness->s    = rec->projection.s;
  witness->norm = IdrpackRoot(rec->polynomial.G[1][1]);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackRecurrenceCycle(IdrpackCore core, IdrpackRecurrence *rec, IdrpackWitness *witness)
{
  PetscInt s;

  PetscFunctionBegin;
  PetscCall(IdrpackChooseS(core, &s));
  PetscCall(IdrpackBlockRequire(core->block, s, rec->U[0]));
  IdrpackProjectionGrow(&rec->projection, s);
  for (PetscInt i = 0;; i++) {
    for (PetscInt k = 0; k < s && IdrpackRunning(core); k++) PetscCall(RenewColumn(core, rec, i, k));
    if (IdrpackRunning(core)) PetscCall(RaiseDegree(core, rec, i));
    if (!IdrpackRunning(core)) PetscFunctionReturn(PETSC_SUCCESS);
    if (witness && !i) PetscCall(Testify(core, rec, witness));
    if (IdrpackGrowthEndsCycle(&core->growth, &core->parameters, i + 1)) break;
    if (IdrpackPolynomialSuffices(&core->parameters, &rec->polynomial, core->block, rec->projection.s, rec->projection.s, rec->projection.f)) break;
    rec->sigma[i + 1] = NextDivisor(rec);
  }
  PetscCall(ApplyPolynomial(core, rec));
  PetscCall(IdrpackEndCycle(core, rec->polynomial.ell, rec->r[1], rec->projection.f));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackRecurrenceIterate(IdrpackCore core)
{
  IdrpackRecurrence *rec = (IdrpackRecurrence *)core->data;

  PetscFunctionBegin;
  PetscCall(IdrpackRecurrenceStart(core, rec));
  while (IdrpackRunning(core)) PetscCall(IdrpackRecurrenceCycle(core, rec, NULL));
  PetscFunctionReturn(PETSC_SUCCESS);
}
