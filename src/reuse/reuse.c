#include "reuse/reuse.h"

static PetscErrorCode GetStamp(PC pc, IdrpackStamp *stamp)
{
  Mat mats[2];

  PetscFunctionBegin;
  PetscCall(PCGetOperators(pc, &mats[0], &mats[1]));
  PetscCall(PetscObjectGetId((PetscObject)pc, &stamp->pc));
  for (int k = 0; k < 2; k++) PetscCall(PetscObjectGetId((PetscObject)mats[k], &stamp->mats[k]));
  PetscCall(MatGetNonzeroState(mats[1], &stamp->pattern));
  PetscCall(PetscObjectStateGet((PetscObject)mats[1], &stamp->values));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Whether they differ in their values at most */
static PetscBool AreAlike(const IdrpackStamp *a, const IdrpackStamp *b)
{
  return IdrpackBool(a->pc == b->pc && a->mats[0] == b->mats[0] && a->mats[1] == b->mats[1] && a->pattern == b->pattern);
}

/* The seconds since the last call, with timed. It waits for the work that a device still has. */
static PetscErrorCode Lap(IdrpackReuse *reuse, IdrpackSolver solver, PetscLogDouble *seconds)
{
  const PetscLogDouble before = reuse->since;

  PetscFunctionBegin;
  *seconds = 0;
  if (!solver->requested.timed) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(IdrpackWaitForDevice());
  PetscCall(PetscTime(&reuse->since));
  if (before > 0) *seconds = reuse->since - before;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Release(IdrpackReuse *reuse)
{
  PetscFunctionBegin;
  if (reuse->held) PetscCall(PCSetReusePreconditioner(reuse->held, PETSC_FALSE));
  PetscCall(PCDestroy(&reuse->held));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackReuseForget(IdrpackReuse *reuse)
{
  reuse->perDigit = 0;
  return Release(reuse);
}

/* Sets the flag if the preconditioner is to be kept. A flag that the program has set stays the program's. */
static PetscErrorCode Decide(IdrpackReuse *reuse, IdrpackSolver solver, PetscBool *programHolds)
{
  PC           pc = solver->ksp->pc;
  IdrpackStamp now;

  PetscFunctionBegin;
  PetscCall(Release(reuse));
  PetscCall(PCGetReusePreconditioner(pc, programHolds));
  PetscCall(GetStamp(pc, &now));
  if (!solver->requested.reuse || *programHolds || !AreAlike(&now, &reuse->built) || reuse->perDigit == 0 || reuse->excess >= reuse->price)
    PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscObjectReference((PetscObject)pc));
  reuse->held = pc;
  PetscCall(PCSetReusePreconditioner(pc, PETSC_TRUE));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackReuseSetUp(IdrpackReuse *reuse, IdrpackSolver solver)
{
  PetscLogDouble seconds;
  PetscBool      programHolds;

  PetscFunctionBegin;
  PetscCall(Decide(reuse, solver, &programHolds));
  if (!reuse->held) reuse->perDigit = 0; /* PETSc may now build it for a Mat that no solve sees */
  PetscCall(Lap(reuse, solver, &seconds));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Completes a set-up, which PETSc would otherwise do in the first application if the program has not called KSPSetOperators(). */
static PetscErrorCode NoteSetUp(IdrpackReuse *reuse, IdrpackSolver solver)
{
  PetscFunctionBegin;
  if (solver->requested.reuse) PetscCall(PCSetUp(solver->ksp->pc));
  if (solver->requested.reuse) PetscCall(PCSetUpOnBlocks(solver->ksp->pc));
  PetscCall(Lap(reuse, solver, &reuse->setUpSeconds));
  reuse->built    = reuse->last;
  reuse->old      = PETSC_FALSE;
  reuse->perDigit = reuse->excess = 0;
  reuse->made++;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The state of a Mat can rise on one rank alone, so with reuse the ranks agree on what has changed. */
PetscErrorCode IdrpackReuseBegin(IdrpackReuse *reuse, IdrpackSolver solver)
{
  const IdrpackStamp before = reuse->last;
  PetscLogDouble     seconds;
  PetscMPIInt        changed[2]; /* since the set-up, and since the last solve */
  PetscBool          programHolds;

  PetscFunctionBegin;
  if (reuse->since == 0) PetscCall(Lap(reuse, solver, &seconds));
  PetscCall(Decide(reuse, solver, &programHolds));
  PetscCall(GetStamp(solver->ksp->pc, &reuse->last));
  changed[0] = !AreAlike(&reuse->last, &reuse->built) || reuse->last.values != reuse->built.values;
  changed[1] = reuse->last.values != before.values;
  if (solver->requested.reuse) PetscCall(IdrpackAgreeOnLargest((PetscObject)solver->ksp, 2, changed));
  reuse->old = IdrpackBool(reuse->held && changed[0]);
  if (reuse->old && changed[1]) reuse->saved++;
  if (changed[0] && !reuse->held && (!programHolds || !reuse->made)) PetscCall(NoteSetUp(reuse, solver));
  else PetscCall(Lap(reuse, solver, &seconds));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A solve may lose the price of two set-ups against a new preconditioner, and use half of max_it. One that ends by a count cannot fail. */
PetscInt IdrpackReuseLimit(const IdrpackReuse *reuse, IdrpackSolver solver)
{
  KSP             ksp      = solver->ksp;
  const PetscReal expected = reuse->perDigit * IdrpackDigits(1, PetscMax(ksp->rtol, PETSC_MACHINE_EPSILON));

  if (!reuse->old || IdrpackEndsByCount(ksp)) return 0;
  return (PetscInt)PetscMin(expected + 2 * reuse->price, (PetscReal)ksp->max_it / 2) + 1;
}

/* The old one may have failed on the new matrix, which only some types forget in their set-up. */
PetscErrorCode IdrpackReuseRebuild(IdrpackReuse *reuse, IdrpackSolver solver)
{
  PetscLogDouble seconds;

  PetscFunctionBegin;
  PetscCall(PetscInfo(solver->ksp, "Rebuilding the preconditioner during the solve\n"));
  PetscCall(Release(reuse));
  PetscCall(PCSetFailedReason(solver->ksp->pc, PC_NOERROR));
  PetscCall(Lap(reuse, solver, &seconds));
  PetscCall(NoteSetUp(reuse, solver));
  reuse->saved = PetscMax(reuse->saved - 1, 0);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* With timed, the price is the time of the set-up over that of an iteration of the first solve after it, on the rank where that is highest. */
PetscErrorCode IdrpackReuseEnd(IdrpackReuse *reuse, IdrpackSolver solver, PetscReal digits)
{
  const PetscReal its = (PetscReal)IdrpackSolveIterations(solver), cost = solver->requested.setupCost;
  PetscLogDouble  seconds;

  PetscFunctionBegin;
  PetscCall(Lap(reuse, solver, &seconds));
  reuse->since = 0;
  PetscCall(Release(reuse));
  if (!solver->requested.reuse) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(IdrpackKSPAskForSetUp(solver->ksp));
  if (!solver->requested.timed) reuse->price = cost < 0 ? IDRPACK_DEFAULT_SETUP_COST : cost;
  if (IdrpackSolveReason(solver) < 0) reuse->perDigit = 0;
  else if (reuse->old) reuse->excess += PetscMax(its - PetscMax(reuse->perDigit * digits, 1), 0);
  else if (its > 0 && reuse->perDigit == 0) {
    PetscMPIInt price = (PetscMPIInt)PetscMin((double)its * reuse->setUpSeconds / PetscMax(seconds, 1e-9), 1e6);

    reuse->perDigit = its / PetscMax(digits, 1);
    if (solver->requested.timed) PetscCall(IdrpackAgreeOnLargest((PetscObject)solver->ksp, 1, &price));
    if (solver->requested.timed) reuse->price = (PetscReal)price;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
