/* True residuals: checking an iterate, adding it to the solution, and reliable updates (Sleijpen and van der Vorst 1996). */
#include "core/coreimpl.h"

/* The gap between the recursive and the true residual is taken to be at most this share of the peak. */
#define DRIFT (PetscPowReal(PETSC_MACHINE_EPSILON, (PetscReal)0.7))
/* A replacement waits until the residual is this far below its peak. Much later, it would disturb the recurrence. */
#define FALL ((PetscReal)1e-2)
/* Iterations without halving the residual. Transport over a long path converges only after a plateau, which a restart would repeat. */
#define PATIENCE 5000
/* Iterations in which the residual norm stays within one percent. On a plateau it wavers far more than that. */
#define STANDSTILL 200

/* Makes vec_sol + B z, whose residual has just been formed, the solution. The other correction is moved to that origin. */
static PetscErrorCode Accept(IdrpackCore core, IdrpackColumn z, PetscReal norm)
{
  IdrpackProgress *progress = &core->progress;
  Vec              x;

  PetscFunctionBegin;
  if (core->ksp->pc_side == PC_LEFT) PetscCall(IdrpackFormSolution(core, z, core->work, NULL));
  PetscCall(IdrpackBlockGetVecs(core->block, core->work, NULL, &x, NULL));
  PetscCall(VecCopy(x, core->ksp->vec_sol));
  progress->zero = PETSC_FALSE;
  progress->best = norm;
  if (core->parameters.smoothing) PetscCall(IdrpackBlockAXPY(core->block, z == core->z ? core->saved : core->z, -1, z));
  else progress->saved = PETSC_MAX_REAL;
  PetscCall(IdrpackBlockAssign(core->block, z, 0, z));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Forms the true residual for the correction z and its distance from the recursive one, and accepts z if it is the best so far. */
PetscErrorCode IdrpackCheckIterate(IdrpackCore core, IdrpackColumn z, IdrpackColumn recursive, IdrpackColumn scratch, IdrpackTrueResidual *check)
{
  IdrpackColumn pair[2] = {NULL, recursive}, residual;
  PetscScalar   dots[3] = {0};

  PetscFunctionBegin;
  PetscCall(IdrpackFormResidual(core, z, scratch, &residual));
  PetscCall(IdrpackBlockAssign(core->block, scratch, 1, residual));
  pair[0] = scratch;
  PetscCall(IdrpackBlockDot(core->block, recursive ? 2 : 1, pair, scratch, dots));
  if (recursive) PetscCall(IdrpackBlockDot(core->block, 1, &recursive, recursive, &dots[2]));
  PetscCall(IdrpackBlockReduce(core->block, NULL));
  check->norm     = IdrpackRoot(dots[0]);
  check->gap      = IdrpackRoot(dots[0] - 2 * PetscRealPart(dots[1]) + dots[2]);
  check->accepted = check->norm < core->progress.best ? PETSC_TRUE : PETSC_FALSE;
  if (check->accepted) PetscCall(Accept(core, z, check->norm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackMeasureResidual(IdrpackCore core)
{
  PetscScalar square;

  PetscFunctionBegin;
  PetscCall(IdrpackBlockDot(core->block, 1, &core->r, core->r, &square));
  PetscCall(IdrpackBlockReduce(core->block, NULL));
  core->rnorm = IdrpackRoot(square);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* r = the residual of vec_sol */
PetscErrorCode IdrpackStartFromSolution(IdrpackCore core)
{
  IdrpackColumn residual;

  PetscFunctionBegin;
  PetscCall(IdrpackFormResidual(core, NULL, core->r, &residual));
  PetscCall(IdrpackBlockAssign(core->block, core->r, 1, residual));
  PetscCall(IdrpackMeasureResidual(core));
  core->progress.best = core->rnorm;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The correction with the least recursive residual, or NULL if none promises to beat vec_sol. */
PetscErrorCode IdrpackBestCorrection(IdrpackCore core, IdrpackColumn *z, PetscReal *norm)
{
  PetscBool current;

  PetscFunctionBegin;
  PetscCall(IdrpackMeasureResidual(core));
  current = core->rnorm < core->progress.saved ? PETSC_TRUE : PETSC_FALSE;
  *norm   = current ? core->rnorm : core->progress.saved;
  *z      = current ? core->z : core->saved;
  if (!(*norm < core->progress.best)) *z = NULL;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscBool Stagnates(IdrpackCore core)
{
  IdrpackProgress *progress    = &core->progress;
  const PetscInt   its         = core->ksp->its;
  const PetscReal  termination = 4 * (PetscReal)core->rows + 40; /* twice what exact arithmetic needs at worst */

  if (core->rnorm < progress->lowest.norm / 2) progress->lowest = (IdrpackMark){core->rnorm, its};
  if (PetscAbsReal(core->rnorm - progress->moved.norm) > progress->moved.norm / 100) progress->moved = (IdrpackMark){core->rnorm, its};
  if (its - progress->moved.iteration > STANDSTILL) return PETSC_TRUE;
  return (PetscReal)(its - progress->lowest.iteration) > PetscMin(termination, (PetscReal)PetscMax(PATIENCE, progress->lowest.iteration)) ? PETSC_TRUE
                                                                                                                                          : PETSC_FALSE;
}

static PetscBool ReplacementIsDue(IdrpackCore core)
{
  const IdrpackProgress *progress = &core->progress;

  if (core->ksp->normtype == KSP_NORM_NONE) return PETSC_FALSE;
  if (progress->gap > core->target / 2 && !progress->declined) return PETSC_TRUE;
  return core->rnorm < FALL * progress->peak && DRIFT * progress->peak > core->target && core->rnorm > core->target ? PETSC_TRUE : PETSC_FALSE;
}

static PetscErrorCode Replace(IdrpackCore core, IdrpackColumn scratch, PetscScalar f[])
{
  IdrpackProgress    *progress = &core->progress;
  IdrpackTrueResidual check;

  PetscFunctionBegin;
  PetscCall(IdrpackCheckIterate(core, core->z, core->r, scratch, &check));
  PetscCall(PetscInfo(core->ksp, "Replacing the residual at iteration %" PetscInt_FMT ": norm %g after a peak of %g, gap %g\n", core->ksp->its,
                      (double)check.norm, (double)progress->peak, (double)check.gap));
  core->statistics.replacements++;
  PetscCall(IdrpackBlockAssign(core->block, core->r, 1, scratch));
  PetscCall(IdrpackBlockProject(core->block, core->r, f));
  PetscCall(IdrpackBlockReduce(core->block, NULL));
  core->rnorm = progress->peak = check.norm;
  progress->gap                = 0;
  if (check.gap < check.norm / 2 || check.norm <= core->target) PetscFunctionReturn(PETSC_SUCCESS);

  /* The recurrence had lost the residual. That is a setback if the solution has gained since the last one, and else the limit of accuracy. */
  if (!(progress->best < progress->milestone / 2) || PetscIsInfOrNanReal(check.norm)) core->interrupt = IDRPACK_ROUNDING;
  else progress->milestone = progress->best;
  progress->lowest = (IdrpackMark){check.norm, core->ksp->its};
  progress->saved  = PETSC_MAX_REAL;
  if (core->parameters.smoothing) PetscCall(IdrpackSmoothingStart(core));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackEndCycle(IdrpackCore core, IdrpackColumn scratch, PetscScalar f[])
{
  PetscFunctionBegin;
  if (core->rnorm * PETSC_MACHINE_EPSILON > core->progress.lowest.norm) core->interrupt = IDRPACK_RUNAWAY;
  else if (Stagnates(core)) core->interrupt = IDRPACK_STAGNATION;
  else if (ReplacementIsDue(core)) PetscCall(Replace(core, scratch, f));
  PetscFunctionReturn(PETSC_SUCCESS);
}
