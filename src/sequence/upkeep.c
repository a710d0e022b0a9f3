#include "sequence/upkeep.h"
#include <petsc/private/pcimpl.h>

/* Why B must belong to the matrix in this solve, whatever that costs; or NULL. */
static const char *Forbidden(const IdrpackUpkeep *upkeep, IdrpackSolver solver)
{
  KSP ksp = solver->ksp;

  if (!solver->requested.reuse) return "reuse is turned off";
  if (upkeep->userLags) return "the program decides itself when to keep it";
  if (upkeep->usersCode || solver->modify.function) return "it has a callback of the program in it";
  if (ksp->pc->ops->presolve || IdrpackScalesDiagonally(ksp)) return "it changes the system";
  if (ksp->pc_side == PC_LEFT) return "it defines the norm";
  if (IdrpackEndsByCount(ksp) || ksp->calc_sings) return "the result of the solve would depend on it";
  return NULL;
}

/* Whether the PC is older than its matrix, and whether it is to be kept even so */
static PetscErrorCode Decide(IdrpackUpkeep *upkeep, IdrpackSolver solver, IdrpackReuseScope scope, PetscBool *old, PetscBool *keep)
{
  KSP         ksp    = solver->ksp;
  const char *reason = Forbidden(upkeep, solver);

  PetscFunctionBegin;
  PetscCall(IdrpackReuseLetGo(&upkeep->reuse));
  if (ksp->pc->reusepreconditioner) upkeep->userLags = PETSC_TRUE;
  if (!reason) reason = IdrpackPolicyRebuilds(&upkeep->policy, ksp->max_it);
  PetscCall(IdrpackReuseExamine(&upkeep->reuse, ksp->pc, scope, old, &reason));
  *keep = *old && !reason ? PETSC_TRUE : PETSC_FALSE;
  if (*old && reason) PetscCall(PetscInfo(ksp, "Rebuilding the preconditioner: %s\n", reason));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscLogDouble Now(IdrpackSolver solver)
{
  return solver->requested.timed ? MPI_Wtime() : 0;
}

PetscErrorCode IdrpackUpkeepSetUp(IdrpackUpkeep *upkeep, IdrpackSolver solver)
{
  PetscBool old, keep;

  PetscFunctionBegin;
  if (!solver->ksp->pc) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(Decide(upkeep, solver, IDRPACK_THIS_RANK, &old, &keep));
  if (keep) PetscCall(IdrpackReusePutOff(&upkeep->reuse, solver->ksp->pc));
  upkeep->since = Now(solver);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A failure on some ranks is spread by the next reduction. */
static PetscErrorCode Build(IdrpackUpkeep *upkeep, IdrpackSolver solver)
{
  PetscFunctionBegin;
  upkeep->since = Now(solver);
  PetscCall(PCSetUp(solver->ksp->pc));
  PetscCall(PCSetUpOnBlocks(solver->ksp->pc));
  if (solver->ksp->pc->failedreason) PetscCall(IdrpackWorkspaceSpreadFailure(solver->workspace));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode NoteSetUp(IdrpackUpkeep *upkeep, IdrpackSolver solver, PetscBool overdue)
{
  PetscFunctionBegin;
  PetscCall(IdrpackReuseNoteSetUp(&upkeep->reuse, solver->ksp->pc,
                                  Forbidden(upkeep, solver) || IdrpackPolicyFindsSetUpCheap(&upkeep->policy) ? PETSC_FALSE : PETSC_TRUE, &upkeep->rebuilt));
  if (!upkeep->rebuilt) PetscFunctionReturn(PETSC_SUCCESS);
  IdrpackCountSetUp(solver, upkeep->since > 0 ? Now(solver) - upkeep->since : 0);
  IdrpackPolicyNoteRebuild(&upkeep->policy, overdue);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* KSPSetUp() has rebuilt the PC where that was sure to be needed. All other cases are decided here. */
PetscErrorCode IdrpackUpkeepOpen(IdrpackUpkeep *upkeep, IdrpackSolver solver)
{
  PC              pc = solver->ksp->pc;
  PetscBool       old, keep;
  IdrpackMatState state;

  PetscFunctionBegin;
  upkeep->rebuilt = PETSC_FALSE;
  PetscCall(Decide(upkeep, solver, IDRPACK_ALL_RANKS, &old, &keep));
  if (keep) {
    PetscCall(IdrpackReuseHold(&upkeep->reuse, pc));
    PetscCall(IdrpackMatGetState(pc->pmat, &state));
    if (!IdrpackSameMatState(state, upkeep->savedFor) || ((PetscObject)pc->pmat)->id != upkeep->savedId) upkeep->saved++;
    upkeep->savedFor = state;
    upkeep->savedId  = ((PetscObject)pc->pmat)->id;
  } else {
    if (old || !pc->setupcalled) PetscCall(Build(upkeep, solver));
    PetscCall(NoteSetUp(upkeep, solver, PETSC_FALSE));
  }
  upkeep->since = 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscBool IdrpackUpkeepIsOverdue(const IdrpackUpkeep *upkeep, IdrpackSolver solver)
{
  const IdrpackControl *control = &solver->control;

  return IdrpackUpkeepIsOld(upkeep) ? IdrpackPolicyIsOverdue(&upkeep->policy, &control->rate,
                                                             IdrpackDigits(IdrpackControlNorm(control), IdrpackControlTarget(control)), solver->ksp->max_it)
                                    : PETSC_FALSE;
}

PetscErrorCode IdrpackUpkeepRebuild(IdrpackUpkeep *upkeep, IdrpackSolver solver, IdrpackInterrupt cause)
{
  PetscFunctionBegin;
  PetscCall(PetscInfo(solver->ksp, "Rebuilding the preconditioner at iteration %" PetscInt_FMT ": %s\n", solver->ksp->its, IdrpackInterruptText(cause)));
  PetscCall(IdrpackReuseLetGo(&upkeep->reuse));
  PetscCall(Build(upkeep, solver));
  PetscCall(NoteSetUp(upkeep, solver, PETSC_TRUE));
  upkeep->saved = PetscMax(upkeep->saved - 1, 0);
  upkeep->since = 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* After a failure nothing is known of the preconditioner's worth, so it is not kept. */
PetscErrorCode IdrpackUpkeepClose(IdrpackUpkeep *upkeep, IdrpackSolver solver, const IdrpackOutcome *outcome)
{
  const PetscBool old = IdrpackUpkeepIsOld(upkeep);

  PetscFunctionBegin;
  PetscCall(IdrpackReuseLetGo(&upkeep->reuse));
  if (!outcome || solver->ksp->reason < 0) upkeep->policy = (IdrpackReusePolicy){0};
  else if (solver->ksp->its) IdrpackPolicyNoteReuse(&upkeep->policy, &solver->op.cost, outcome, old);
  if (outcome) upkeep->usersCode = solver->op.cost.usersCode;
  PetscFunctionReturn(PETSC_SUCCESS);
}
