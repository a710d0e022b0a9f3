/* The count, the target and the state of a run. */
#include "run/run.h"

void IdrpackRunClearCount(IdrpackRun run)
{
  run->its   = 0;
  run->state = IDRPACK_STOPPED;
}

void IdrpackRunStart(IdrpackRun run, PetscReal rnorm)
{
  IdrpackProgressStart(&run->progress, (IdrpackMark){rnorm, run->its}, IdrpackBool(run->state == IDRPACK_FULL));
  run->state  = IDRPACK_RUNNING;
  run->target = run->plan.target;
  run->shown = run->initial = rnorm;
}

void IdrpackRunEnd(IdrpackRun run, IdrpackState state)
{
  if (IdrpackRunning(run)) run->state = state;
}

void IdrpackRunCount(IdrpackRun run)
{
  run->its++;
}

PetscErrorCode IdrpackRunTest(IdrpackRun run, IdrpackColumn scratch, PetscBool *checked)
{
  const PetscReal before = run->progress.last;
  PetscReal       rnorm;
  IdrpackState    verdict;

  PetscFunctionBegin;
  IdrpackRunCount(run);
  PetscCall(IdrpackIterateAdvance(&run->iterate, &rnorm, &run->shown));
  IdrpackProgressRecord(&run->progress, rnorm);
  run->factor = before > 0 ? rnorm / before : 1;
  PetscCall(run->plan.status(run->plan.context, scratch, checked, &verdict));
  IdrpackRunEnd(run, verdict);
  PetscFunctionReturn(PETSC_SUCCESS);
}

void IdrpackRunSetTarget(IdrpackRun run, PetscReal target)
{
  run->target = target;
}

PetscInt IdrpackRunIterationsLeft(IdrpackRun run)
{
  PetscInt most = 0;

  (void)KSPGetTolerances(run->op->ksp, NULL, NULL, NULL, &most);
  return most - run->earlier - run->its;
}
