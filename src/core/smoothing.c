/*
  Minimal residual smoothing. Beside z and r it carries a correction y and its residual q, and moves them in each iteration to

    y += eta (z - y),  q += eta (r - q),  with the eta that minimizes the norm of q.
*/
#include "core/coreimpl.h"

PetscErrorCode IdrpackSmoothingMeasure(IdrpackCore core)
{
  PetscFunctionBegin;
  PetscCall(IdrpackBlockDot(core->block, 1, &core->smoothed, core->r, &core->progress.dots[1]));
  PetscCall(IdrpackBlockDot(core->block, 1, &core->smoothed, core->smoothed, &core->progress.dots[2]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackSmoothingUpdate(IdrpackCore core, PetscReal *rnorm)
{
  const PetscScalar *dots = core->progress.dots, qr = dots[1];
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
  PetscCall(IdrpackBlockCombine(core->block, core->saved, rest, core->saved, 1, 1, &core->z, &eta));
  PetscCall(IdrpackBlockCombine(core->block, core->smoothed, rest, core->smoothed, 1, 1, &core->r, &eta));
  *rnorm = core->progress.saved = PetscSqrtReal(square);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackSmoothingStart(IdrpackCore core)
{
  PetscFunctionBegin;
  PetscCall(IdrpackBlockRequire(core->block, 1, &core->smoothed));
  PetscCall(IdrpackBlockAssign(core->block, core->saved, 1, core->z));
  PetscCall(IdrpackBlockAssign(core->block, core->smoothed, 1, core->r));
  core->progress.saved = core->rnorm;
  PetscFunctionReturn(PETSC_SUCCESS);
}
