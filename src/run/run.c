#include "run/run.h"
#include "run/gmres.h"
#include "run/steps.h"

PetscErrorCode IdrpackRunReset(IdrpackRun run)
{
  PetscFunctionBegin;
  PetscCall(VecDestroy(&run->iterate.built));
  PetscCall(IdrpackGMRESDestroy(run));
  PetscCall(PetscFree(run->data));
  *run = (struct _n_IdrpackRun){.method = run->method};
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackRunBeginSolve(IdrpackRun run, IdrpackProbe *probe, const IdrpackParameters *parameters, PetscBool warm, PetscInt withheld)
{
  PetscFunctionBegin;
  if (!run->data) PetscCall(PetscCalloc(run->method->size, &run->data));
  run->parameters = parameters;
  run->withheld   = withheld;
  run->probe      = probe;
  run->op         = probe->op;
  run->workspace  = probe->op->workspace;
  run->plan       = (IdrpackPlan){0};
  IdrpackRunClearCount(run);
  IdrpackGMRESClear(run);
  IdrpackStepsClear(run);
  IdrpackProgressStart(&run->progress, (IdrpackMark){0});
  IdrpackOverlapBeginSolve(&run->overlap, run->op);
  PetscCall(IdrpackDeflatedSet(&run->deflated, run->op, 0, NULL, NULL));
  PetscCall(IdrpackIterateSetUp(&run->iterate, run->op, &run->deflated, run->method->flexible, warm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackRunIterate(IdrpackRun run, const IdrpackPlan *plan)
{
  const IdrpackSpaces      *spaces  = &plan->spaces;
  const IdrpackOverlapState overlap = spaces->k ? IDRPACK_OVERLAP_DEFLATED : plan->stalled ? IDRPACK_OVERLAP_RESTARTED : IDRPACK_OVERLAP_UNTESTED;
  const PetscBool           withPC  = IdrpackBool(run->op->side == IDRPACK_LEFT || (run->op->side == IDRPACK_RIGHT && !run->method->flexible));
  PetscInt                  steps   = 0;

  PetscFunctionBegin;
  run->plan = *plan;
  PetscCall(IdrpackDeflatedSet(&run->deflated, run->op, spaces->k, spaces->U, spaces->C));
  PetscCall(IdrpackOverlapBeginRun(&run->overlap, run->parameters->overlap ? overlap : IDRPACK_OVERLAP_OFF, withPC, run->dimension.most));
  PetscCall(IdrpackRunStart(run));
  if (IdrpackRunning(run) && !spaces->recycled) PetscCall(IdrpackGMRESIterate(run, &steps));
  if (IdrpackRunning(run)) PetscCall(IdrpackStepsIterate(run, steps));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackRunView(IdrpackRun run, PetscViewer viewer)
{
  char degrees[256] = "";

  PetscFunctionBegin;
  if (run->gmres.steps) PetscCall(PetscViewerASCIIPrintf(viewer, "  GMRES steps: %" PetscInt_FMT "\n", run->gmres.steps));
  PetscCall(IdrpackOverlapView(&run->overlap, viewer));
  PetscCall(IdrpackDimensionView(&run->dimension, viewer));
  for (int ell = 1; ell <= IDRPACK_MAX_ELL; ell++) {
    const size_t   used   = strlen(degrees);
    const PetscInt cycles = run->steps.cycles[ell];

    if (cycles) PetscCall(PetscSNPrintf(degrees + used, sizeof(degrees) - used, "%s%d in %" PetscInt_FMT " cycles", used ? ", " : "", ell, cycles));
  }
  if (*degrees) PetscCall(PetscViewerASCIIPrintf(viewer, "  degrees used (ell): %s\n", degrees));
  PetscFunctionReturn(PETSC_SUCCESS);
}
