/* The part of the iterate that follows each iteration of a recurrence: it remembers the best correction, or smooths the residual. */
#include "run/iterate.h"

/* A residual must beat the saved one by this factor to be worth a copy. */
#define SAVE_GAIN 2

PetscErrorCode IdrpackIterateMeasure(IdrpackIterate *iterate)
{
  IdrpackWorkspace workspace = iterate->op->workspace;

  PetscFunctionBegin;
  PetscCall(IdrpackDot(workspace, 1, &iterate->r, iterate->r, &iterate->dots[0]));
  if (!iterate->smoothing) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(IdrpackDot(workspace, 1, &iterate->smoothed, iterate->r, &iterate->dots[1]));
  PetscCall(IdrpackDot(workspace, 1, &iterate->smoothed, iterate->smoothed, &iterate->dots[2]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Minimal residual smoothing: saved += eta (z - saved) and q += eta (r - q), with the eta that minimizes the norm of q. */
static PetscErrorCode Smooth(IdrpackIterate *iterate)
{
  const PetscScalar *dots = iterate->dots, qr = dots[1];
  const PetscReal    rr = PetscRealPart(dots[0]), qq = PetscRealPart(dots[2]);
  const PetscReal    distance = qq - 2 * PetscRealPart(qr) + rr; /* |r - q|^2 */
  PetscReal          square   = PetscMin(qq, rr);
  PetscScalar        eta = rr < qq ? 1 : 0, rest = 1 - eta;

  PetscFunctionBegin;
  if (distance > PETSC_SQRT_MACHINE_EPSILON * qq) { /* else it is lost in rounding, and the smaller of r and q will do */
    const PetscReal cosine = qq > 0 && rr > 0 ? PetscAbsScalar(qr) / PetscSqrtReal(qq) / PetscSqrtReal(rr) : 0;

    eta    = (qq - PetscConj(qr)) / distance;
    rest   = 1 - eta;
    square = PetscMin(square, qq * (rr / distance) * PetscMax(1 - cosine * cosine, PETSC_MACHINE_EPSILON));
  }
  PetscCall(IdrpackCombine(iterate->op->workspace, iterate->saved, rest, iterate->saved, 1, 1, &iterate->z, &eta));
  PetscCall(IdrpackCombine(iterate->op->workspace, iterate->smoothed, rest, iterate->smoothed, 1, 1, &iterate->r, &eta));
  iterate->savedNorm = PetscSqrtReal(square);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackIterateAdvance(IdrpackIterate *iterate, PetscReal *rnorm, PetscReal *shown)
{
  PetscFunctionBegin;
  iterate->pending = PETSC_TRUE;
  if (iterate->span.V) {
    *rnorm = *shown = iterate->span.norm;
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  *rnorm = IdrpackRoot(iterate->dots[0]);
  if (iterate->smoothing) PetscCall(Smooth(iterate));
  else if (*rnorm < PetscMin(iterate->savedNorm, iterate->best.norm) / SAVE_GAIN) {
    PetscCall(IdrpackAssign(iterate->op->workspace, iterate->saved, 1, iterate->z));
    iterate->savedNorm = *rnorm;
  }
  *shown = iterate->smoothing ? iterate->savedNorm : *rnorm;
  PetscFunctionReturn(PETSC_SUCCESS);
}
