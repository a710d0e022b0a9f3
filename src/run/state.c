#include "run/state.h"

/* A solve that max_it stops returns the smoothed iterate of so many last iterations, which is about as good as that of GMRES. */
#define SMOOTHED_END 100

void IdrpackRunClearCount(IdrpackRun run)
{
  run->its   = 0;
  run->state = IDRPACK_STOPPED;
}

PetscErrorCode IdrpackRunStart(IdrpackRun run)
{
  const IdrpackSmoothing nearEnd = IdrpackRunIterationsLeft(run) <= SMOOTHED_END ? IDRPACK_SMOOTHING_HIDDEN : IDRPACK_NO_SMOOTHING;

  PetscFunctionBegin;
  PetscCall(IdrpackIterateBeginRun(&run->iterate, run->plan.smooths ? IDRPACK_SMOOTHING_SHOWN : nearEnd, &run->initial));
  IdrpackProgressStart(&run->progress, (IdrpackMark){run->initial, run->its});
  run->state     = run->initial > 0 ? IDRPACK_RUNNING : IDRPACK_BREAKDOWN; /* the deflation space alone may have the solution */
  run->first     = run->its;
  run->target    = run->plan.target;
  run->shown     = run->initial;
  run->steps.lag = IDRPACK_TESTED;
  PetscFunctionReturn(PETSC_SUCCESS);
}

void IdrpackRunEnd(IdrpackRun run, IdrpackState state)
{
  if (IdrpackRunning(run)) run->state = state;
}

PetscErrorCode IdrpackRunTest(IdrpackRun run, IdrpackColumn scratch, PetscBool *checked)
{
  PetscReal    rnorm;
  IdrpackState verdict;

  PetscFunctionBegin;
  run->its++;
  if (IdrpackRunIterationsLeft(run) <= SMOOTHED_END) IdrpackIterateRaiseSmoothing(&run->iterate, IDRPACK_SMOOTHING_DUE);
  if (IdrpackRunIterationsLeft(run) <= 0) IdrpackIterateRaiseSmoothing(&run->iterate, IDRPACK_SMOOTHING_SHOWN);
  PetscCall(IdrpackIterateAdvance(&run->iterate, &rnorm, &run->shown));
  IdrpackProgressRecord(&run->progress, rnorm);
  PetscCall(run->plan.status(run->plan.context, scratch, checked, &verdict));
  IdrpackRunEnd(run, verdict);
  if (IdrpackRunning(run)) IdrpackIterateSetExtra(&run->iterate, (IdrpackSpan){0});
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscBool IdrpackRunCountUntested(IdrpackRun run)
{
  const PetscBool untested = IdrpackBool(run->steps.lag != IDRPACK_TESTED);

  run->its += untested;
  run->steps.lag = IDRPACK_TESTED;
  return untested;
}

void IdrpackRunSetTarget(IdrpackRun run, PetscReal target)
{
  run->target = target;
}

PetscErrorCode IdrpackRunModifyPC(IdrpackRun run)
{
  const IdrpackModify *modify = &run->probe->modify;

  return modify->function ? modify->function(run->op->ksp, run->its, run->its - run->first, run->progress.last, modify->context) : PETSC_SUCCESS;
}
