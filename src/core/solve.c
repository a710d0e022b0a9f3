/* A solve from start to finish: its workspace, the restarts of the recurrence, and the x that is returned. */
#include "core/coreimpl.h"

#define MAX_FUTILE_RESTARTS 5

const char *const IdrpackInterrupts[] = {
    "none",
    "the recurrence broke down",
    "the residual stagnated",
    "the residual grew beyond recovery",
    "the true residual stopped following the recurrence: the tolerance is below what rounding allows, or the operator is not linear",
    "what was kept from an earlier solve does not suit this one"};

PetscErrorCode IdrpackReset(KSP ksp)
{
  IdrpackCore core = (IdrpackCore)ksp->data;

  PetscFunctionBegin;
  PetscCall(IdrpackBlockDestroy(&core->block));
  PetscCall(VecDestroy(&core->solution));
  PetscCall(PetscMemzero(core->data, core->method->size));
  core->r = core->z = core->work = core->saved = core->smoothed = core->discarded = NULL;
  core->progress.active                                                           = PETSC_FALSE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* PETSc does not set up again after a setter or for new vectors, so each solve checks that its workspace still fits. */
static PetscErrorCode Prepare(IdrpackCore core)
{
  KSP               ksp  = core->ksp;
  IdrpackParameters now  = core->requested;
  PetscBool         fits = PETSC_FALSE, scaled, identity;
  PetscInt          rows, columns;

  PetscFunctionBegin;
  PetscCall(IdrpackPCHasDiagonalScale(ksp->pc, &scaled));
  PetscCheck(!scaled, PetscObjectComm((PetscObject)ksp), PETSC_ERR_SUP, "KSP type %s does not support PCSetDiagonalScale()", core->method->type);
  PetscCall(PCGetOperators(ksp->pc, &core->mat, NULL));
  PetscCall(MatGetSize(core->mat, &rows, &columns));
  PetscCheck(rows == columns, PetscObjectComm((PetscObject)ksp), PETSC_ERR_ARG_SIZ,
             "KSP type %s needs a square operator, not %" PetscInt_FMT " by %" PetscInt_FMT, core->method->type, rows, columns);
  PetscCall(PetscObjectTypeCompare((PetscObject)ksp->pc, PCNONE, &identity));
  core->right = ksp->pc_side == PC_RIGHT && !identity ? PETSC_TRUE : PETSC_FALSE;
  core->rows  = rows;

  now.s = PetscMax(1, PetscMin(now.s, rows));
  if (ksp->normtype == KSP_NORM_NONE) { /* a fixed number of iterations must not end on a peak */
    now.smoothing = PETSC_TRUE;
    now.verify    = PETSC_FALSE;
  }
  if (core->block) PetscCall(IdrpackBlockFits(core->block, ksp->vec_sol, &fits));
  if (!fits || now.s != core->parameters.s || now.seed != core->parameters.seed || now.fused != core->parameters.fused) {
    PetscCall(IdrpackReset(ksp));
    PetscCall(IdrpackBlockCreate(ksp->vec_sol, now.fused, &core->block));
  }
  PetscCall(IdrpackBlockDiscard(core->block));
  PetscCall(IdrpackBlockRequire(core->block, 1, &core->work));
  PetscCall(IdrpackBlockRequire(core->block, 1, &core->saved));
  PetscCall(IdrpackBlockRequire(core->block, 1, &core->r));
  PetscCall(IdrpackBlockRequire(core->block, 1, &core->z));
  core->parameters = now;
  core->seed       = (uint64_t)now.seed;
  core->statistics = (IdrpackStatistics){0};
  core->progress   = (IdrpackProgress){.active = PETSC_TRUE, .zero = ksp->guess_zero, .steepest = 1};
  core->target     = 0;
  ksp->its         = 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Begins a run of the recurrence, with r the true residual of vec_sol. */
static PetscErrorCode Launch(IdrpackCore core)
{
  IdrpackProgress *progress = &core->progress;

  PetscFunctionBegin;
  core->interrupt     = IDRPACK_UNINTERRUPTED;
  progress->measuring = PETSC_FALSE;
  progress->settled   = PETSC_TRUE;
  progress->gap       = 0;
  progress->saved     = PETSC_MAX_REAL;
  progress->peak = progress->milestone = core->rnorm = progress->best;
  progress->lowest = progress->moved = (IdrpackMark){core->rnorm, core->ksp->its};
  PetscCall(IdrpackBlockAssign(core->block, core->z, 0, core->z));
  if (core->parameters.smoothing) PetscCall(IdrpackSmoothingStart(core));
  if (PetscIsInfOrNanReal(core->rnorm)) PetscCall(IdrpackAbort(core, core->rnorm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Start(IdrpackCore core)
{
  KSP ksp = core->ksp;

  PetscFunctionBegin;
  if (ksp->reason == KSP_DIVERGED_PC_FAILED) PetscCall(IdrpackBlockPoison(core->block)); /* perhaps on this rank alone */
  ksp->reason     = KSP_CONVERGED_ITERATING;
  core->discarded = NULL;
  if (!ksp->guess_zero) PetscCall(IdrpackRemoveNullSpace(core, ksp->vec_sol));
  PetscCall(IdrpackStartFromSolution(core));
  PetscCall(Launch(core));
  core->initial = core->rnorm;
  if (ksp->reason) PetscFunctionReturn(PETSC_SUCCESS);
  ksp->rnorm0 = core->initial; /* unless the convergence test knows better */
  PetscCall(IdrpackReport(core, core->initial));
  core->target = ksp->normtype == KSP_NORM_NONE ? 0 : PetscMax(ksp->rtol * ksp->rnorm0, ksp->abstol);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Moves to the best iterate so far, and goes on from its true residual with a new shadow space; or gives up. */
static PetscErrorCode Restart(IdrpackCore core)
{
  KSP                    ksp      = core->ksp;
  IdrpackProgress       *progress = &core->progress;
  const IdrpackInterrupt cause    = core->interrupt;
  const PetscReal        reached  = core->rnorm;
  IdrpackTrueResidual    check    = {0};
  IdrpackColumn          z;
  PetscReal              promised;

  PetscFunctionBegin;
  PetscCall(PetscInfo(ksp, "Restarting at iteration %" PetscInt_FMT ", residual norm %g: %s\n", ksp->its, (double)reached, IdrpackInterrupts[cause]));
  PetscCall(IdrpackBestCorrection(core, &z, &promised));
  if (z) PetscCall(IdrpackCheckIterate(core, z, NULL, core->r, &check));
  if (!check.accepted) PetscCall(IdrpackStartFromSolution(core));
  if (cause != IDRPACK_STALE) {
    progress->futile = progress->best < progress->milestone / 2 ? 0 : progress->futile + 1;
    core->seed += UINT64_C(1) << 40;
  }
  PetscCall(Launch(core));
  if (!ksp->reason && progress->unreported) {
    progress->unreported = PETSC_FALSE;
    ksp->its++;
    PetscCall(IdrpackReport(core, core->rnorm));
  }
  if (ksp->reason) PetscFunctionReturn(PETSC_SUCCESS);
  if (progress->futile <= MAX_FUTILE_RESTARTS) {
    core->statistics.restarts++;
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  PetscCall(PetscInfo(ksp, "Giving up after %d restarts without gain: %s\n", MAX_FUTILE_RESTARTS, IdrpackInterrupts[cause]));
  core->statistics.failure = cause;
  if (ksp->converged == KSPConvergedSkip || ksp->normtype == KSP_NORM_NONE) ksp->reason = KSP_CONVERGED_ITS;
  else if (cause == IDRPACK_RUNAWAY || reached >= ksp->divtol * ksp->rnorm0) ksp->reason = KSP_DIVERGED_DTOL;
  else ksp->reason = KSP_DIVERGED_BREAKDOWN;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Finish(IdrpackCore core)
{
  KSP                 ksp = core->ksp;
  IdrpackColumn       z   = IdrpackShownCorrection(core);
  IdrpackTrueResidual check;
  Vec                 x;

  PetscFunctionBegin;
  if (core->progress.aborted || (core->progress.settled && ksp->reason > 0)) PetscFunctionReturn(PETSC_SUCCESS);
  if (ksp->reason < 0) {
    PetscCall(IdrpackBestCorrection(core, &z, &ksp->rnorm));
    if (z && core->parameters.verify) PetscCall(IdrpackCheckIterate(core, z, NULL, core->r, &check));
    if (!z || core->parameters.verify) {
      ksp->rnorm = core->progress.best;
      PetscFunctionReturn(PETSC_SUCCESS);
    }
  }
  PetscCall(IdrpackFormSolution(core, z, core->work, NULL));
  PetscCall(IdrpackBlockGetVecs(core->block, core->work, NULL, &x, NULL));
  PetscCall(VecCopy(x, ksp->vec_sol));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackSolve(KSP ksp)
{
  IdrpackCore core = (IdrpackCore)ksp->data;

  PetscFunctionBegin;
  PetscCall(Prepare(core));
  if (core->method->begin) PetscCall(core->method->begin(core));
  PetscCall(Start(core));
  while (!ksp->reason) {
    if (core->rnorm == 0) ksp->reason = KSP_CONVERGED_ATOL; /* whatever the test says, there is nothing to iterate on */
    else {
      PetscCall(IdrpackBlockSetShadow(core->block, core->parameters.s, core->seed));
      PetscCall(core->method->iterate(core));
      PetscCall(IdrpackBlockCancelSums(core->block));
      if (!ksp->reason) PetscCall(Restart(core));
    }
  }
  PetscCall(Finish(core));
  core->progress.active = PETSC_FALSE;
  if (core->method->end) PetscCall(core->method->end(core));
  PetscFunctionReturn(PETSC_SUCCESS);
}
