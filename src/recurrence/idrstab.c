/*
  IDR(s)stab(ell) of Sleijpen and van Gijzen (2010), in place and bi-orthogonal.

  It moves through the same IDR spaces as their Algorithm 5.3. That builds each new set of s vectors beside the old one and orthonormalizes it;
  here a new column overwrites the old one and is made orthogonal to the shadow vectors before its own, as in the IDR(s) of
  van Gijzen and Sonneveld (2011). This halves the storage, and takes one reduction for each product.
*/
#include "recurrence/idrstab.h"

/* Takes v from level i to the next, whose columns are allocated when they are first reached. */
static PetscErrorCode MultiplyAndProject(IdrpackRun run, IdrpackRecurrence *rec, PetscInt i, IdrpackColumn v, IdrpackColumn *w, PetscScalar t[],
                                         PetscBool waits)
{
  PetscFunctionBegin;
  PetscCall(IdrpackWorkspaceRequire(run->workspace, 1, w));
  PetscCall(IdrpackMultiply(run, (IdrpackProduct){.input = v, .output = *w, .divisor = rec->sigma[i], .projection = t, .waits = waits}));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode PivotOld(IdrpackRun run, IdrpackRecurrence *rec, PetscInt i, PetscInt k)
{
  PetscScalar factor;

  PetscFunctionBegin;
  if (!IdrpackProjectionPivotOld(&rec->projection, k, &factor)) PetscFunctionReturn(PETSC_SUCCESS);
  for (PetscInt q = 0; q <= i; q++) {
    IdrpackColumn first = rec->U[q][k], second = rec->U[q][k + 1];

    PetscCall(IdrpackAXPY(run->workspace, first, -factor, second));
    rec->U[q][k]     = second;
    rec->U[q][k + 1] = first;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode PivotNew(IdrpackRun run, IdrpackRecurrence *rec, PetscInt i, PetscInt k)
{
  PetscScalar factor;

  PetscFunctionBegin;
  if (!IdrpackProjectionPivotNew(&rec->projection, k, &factor)) PetscFunctionReturn(PETSC_SUCCESS);
  for (PetscInt q = 0; q <= i; q++) PetscCall(IdrpackSubtract(run->workspace, rec->U[q][k + 1], rec->r[q], 1, &rec->U[q][k + 1], &factor));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Renews column k on levels 0 to i + 1, and makes r[i] orthogonal to P[k]. */
static PetscErrorCode RenewColumn(IdrpackRun run, IdrpackRecurrence *rec, PetscInt i, PetscInt k)
{
  IdrpackWorkspace workspace = run->workspace;
  IdrpackColumn   *r = rec->r, (*U)[IDRPACK_MAX_S] = rec->U;
  const PetscInt   s = rec->projection.s;
  PetscScalar      c[IDRPACK_MAX_S], t[IDRPACK_MAX_S], a[IDRPACK_MAX_S], beta;

  PetscFunctionBegin;
  PetscCall(PivotOld(run, rec, i, k));

  /* U_q[k] = r_q - U_q[k:s] c, with the c that makes U_i[k] orthogonal to P (on level 0, as the cycle before would have) */
  IdrpackProjectionSolveOld(&rec->projection, k, c);
  for (PetscInt q = 0; q <= i; q++) PetscCall(IdrpackSubtract(workspace, U[q][k], r[q], s - k, &U[q][k], c));

  /*
    U_{i+1}[k] = A U_i[k] and t = P^H U_{i+1}[k]. A cycle also measures f = P^H r_0 afresh. An error in f stays in P^H r_0 for good,
    and once the residual has fallen to its size the iteration stagnates.
  */
  if (!i && !k) PetscCall(IdrpackShadowProject(workspace, r[0], rec->projection.f));
  PetscCall(MultiplyAndProject(run, rec, i, U[i][k], &U[i + 1][k], t, PETSC_FALSE));
  PetscCall(IdrpackReduce(run));
  if (!IdrpackRunning(run)) PetscFunctionReturn(PETSC_SUCCESS);

  /* U_q[k] -= U_q[0:k] a, so that U_{i+1}[k] is orthogonal to P[0:k] */
  IdrpackProjectionSolveNew(&rec->projection, k, t, a);
  IdrpackProjectionEnter(&rec->projection, k, t, a);
  PetscCall(PivotNew(run, rec, i, k));
  if (!IdrpackProjectionStep(&rec->projection, k, &beta)) {
    IdrpackRunEnd(run, IDRPACK_BREAKDOWN);
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  for (PetscInt q = 0; q <= i + 1; q++) PetscCall(IdrpackSubtract(workspace, U[q][k], U[q][k], k, U[q], a));

  /* z += beta U_0[k] and r_q -= beta A U_q[k] */
  beta /= rec->sigma[i];
  PetscCall(IdrpackAXPY(workspace, run->iterate.z, beta, U[0][k]));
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

/* r_{i+1} = A r_i and f = P^H r_{i+1}; then, if the cycle may end here, the stabilizing polynomial of degree i + 1. */
static PetscErrorCode RaiseDegree(IdrpackRun run, IdrpackRecurrence *rec, PetscInt i, PetscBool mayEnd)
{
  PetscFunctionBegin;
  PetscCall(MultiplyAndProject(run, rec, i, rec->r[i], &rec->r[i + 1], rec->projection.f, mayEnd));
  if (mayEnd) PetscCall(IdrpackPolynomialMeasure(run->workspace, i + 1, rec->r, &rec->polynomial));
  PetscCall(IdrpackReduce(run));
  if (mayEnd && IdrpackRunning(run) && !IdrpackPolynomialStabilize(run->parameters, &rec->polynomial)) IdrpackRunEnd(run, IDRPACK_BREAKDOWN);
  for (PetscInt q = 0; q <= i; q++) rec->step[q] = -rec->polynomial.y[q + 1] / rec->sigma[q];
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* z -= sum of y_q A^-1 r_q, r_0 = sum of y_q r_q, and U_0 = sum of y_q U_q. Of the r_q, only r_ell is not orthogonal to P. */
static PetscErrorCode ApplyPolynomial(IdrpackRun run, IdrpackRecurrence *rec)
{
  const PetscInt     ell = rec->polynomial.ell;
  const PetscScalar *y   = rec->polynomial.y;
  IdrpackColumn      powers[IDRPACK_MAX_ELL];

  PetscFunctionBegin;
  PetscCall(IdrpackCombine(run->workspace, run->iterate.z, 1, run->iterate.z, 1, ell, rec->r, rec->step));
  PetscCall(IdrpackCombine(run->workspace, rec->r[0], 1, rec->r[0], 1, ell, rec->r + 1, y + 1));
  for (PetscInt k = 0; k < rec->projection.s; k++) {
    for (PetscInt q = 0; q < ell; q++) powers[q] = rec->U[q + 1][k];
    PetscCall(IdrpackCombine(run->workspace, rec->U[0][k], 1, rec->U[0][k], 1, ell, powers, y + 1));
  }
  IdrpackProjectionScale(&rec->projection, y[ell]);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* s may grow. The levels that a larger s has no room for give back their vectors. */
static PetscErrorCode BeginCycle(IdrpackRun run, IdrpackRecurrence *rec, PetscInt *highest)
{
  const PetscInt before = rec->projection.s;
  PetscInt       s;

  PetscFunctionBegin;
  PetscCall(IdrpackChooseS(run, &s));
  *highest = IdrpackDimensionHighestDegree(&run->dimension, run->parameters);
  for (PetscInt q = *highest + 1; s > before && q <= IDRPACK_MAX_ELL; q++) {
    PetscCall(IdrpackWorkspaceRelease(run->workspace, before, rec->U[q]));
    PetscCall(IdrpackWorkspaceRelease(run->workspace, 1, &rec->r[q]));
  }
  PetscCall(IdrpackWorkspaceRequire(run->workspace, s, rec->U[0]));
  IdrpackProjectionGrow(&rec->projection, s);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*
  The Gram matrix cannot be known before its product. So with overlap a cycle goes straight to the degree of the last one, with the same divisors.
  If it ends there, the next tries one less.
*/
static PetscErrorCode Cycle(IdrpackRun run, IdrpackRecurrence *rec)
{
  IdrpackProjection *projection = &rec->projection;
  PetscInt           highest    = 1, lowest;

  PetscFunctionBegin;
  PetscCall(BeginCycle(run, rec, &highest));
  lowest = IdrpackOverlapIsOn(&run->overlap) ? PetscMin(rec->expected, highest) : 1;
  for (PetscInt i = 0;; i++) {
    for (PetscInt k = 0; k < projection->s && IdrpackRunning(run); k++) PetscCall(RenewColumn(run, rec, i, k));
    if (IdrpackRunning(run)) PetscCall(RaiseDegree(run, rec, i, IdrpackBool(i + 1 >= lowest)));
    if (!IdrpackRunning(run)) PetscFunctionReturn(PETSC_SUCCESS);
    if (i + 1 < lowest) continue;
    if (IdrpackPolynomialSuffices(run->parameters, highest, &rec->polynomial, run->workspace, projection->s, projection->s, projection->f)) break;
    if (!run->parameters->ell && rec->polynomial.rnorm <= run->target) break;
    rec->sigma[i + 1] = NextDivisor(rec);
    if (run->plan.ownTest && run->steps.lag) /* it sees the iterate that this degree would have given */
      IdrpackIterateSetExtra(&run->iterate, (IdrpackSpan){i + 1, rec->r, rec->step, PETSC_FALSE, rec->polynomial.rnorm});
  }
  rec->expected = rec->polynomial.ell > lowest || rec->polynomial.ell == run->parameters->ell ? rec->polynomial.ell : lowest - 1;
  PetscCall(ApplyPolynomial(run, rec));
  PetscCall(IdrpackEndCycle(run, rec->polynomial.ell, rec->r[1], projection->f));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackRecurrenceIterate(IdrpackRun run)
{
  IdrpackRecurrence   *rec    = (IdrpackRecurrence *)run->data;
  const IdrpackSpaces *spaces = &run->plan.spaces;
  PetscInt             level  = 0;

  PetscFunctionBegin;
  rec->r[0]     = run->iterate.r;
  rec->sigma[0] = 1;
  rec->expected = 1;
  IdrpackProjectionStart(&rec->projection, run->dimension.s, rec->M, IDRPACK_MAX_S);
  if (spaces->recycled) PetscCall(IdrpackRecycledLoad(spaces->recycled, run, rec->U[0], &rec->projection));
  while (IdrpackRunning(run)) {
    PetscCall(Cycle(run, rec));
    level += rec->polynomial.ell;
    if (spaces->recycled && run->its > spaces->recycled->patience) IdrpackRunEnd(run, IDRPACK_STAGNATED);
    if (IdrpackRunning(run) && spaces->kept)
      PetscCall(
          IdrpackRecycledOffer(spaces->kept, run, (IdrpackLevel){level, IdrpackDigits(run->initial, rec->polynomial.rnorm)}, rec->U[0], &rec->projection));
  }
  if (spaces->kept) PetscCall(IdrpackWorkspaceComplete(run->workspace, IdrpackRecycledS(spaces->kept), spaces->kept->U));
  PetscFunctionReturn(PETSC_SUCCESS);
}
