#include "run/gmres.h"
#include "run/steps.h"

PetscErrorCode IdrpackRunReset(IdrpackRun run)
{
  const IdrpackMethod *method = run->method;

  PetscFunctionBegin;
  PetscCall(IdrpackIterateReset(&run->iterate));
  PetscCall(IdrpackGMRESDestroy(run));
  PetscCall(PetscFree(run->data));
  *run = (struct _n_IdrpackRun){.method = method};
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackRunBeginSolve(IdrpackRun run, IdrpackProbe *probe, const IdrpackParameters *parameters, const IdrpackModify *modify, PetscInt earlier)
{
  PetscFunctionBegin;
  if (!run->data) PetscCall(PetscCalloc(run->method->size, &run->data));
  run->parameters = parameters;
  run->modify     = modify;
  run->earlier    = earlier;
  run->probe      = probe;
  run->op         = probe->op;
  run->workspace  = probe->op->workspace;
  run->plan       = (IdrpackPlan){0};
  IdrpackRunClearCount(run);
  IdrpackGMRESClear(run);
  IdrpackStepsClear(run);
  IdrpackProgressStart(&run->progress, (IdrpackMark){0}, PETSC_FALSE);
  IdrpackDeflationStart(&run->deflation, run->op);
  PetscCall(IdrpackOverlapBeginSolve(&run->overlap, run->op, parameters->overlap, run->method->flexible));
  PetscCall(IdrpackIterateSetUp(&run->iterate, &run->deflation, run->method->flexible, parameters->smoothing));
  PetscCall(IdrpackIterateStart(&run->iterate));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackRunIterate(IdrpackRun run, const IdrpackPlan *plan)
{
  const IdrpackSpaces *spaces = &plan->spaces;
  PetscReal            rnorm  = run->iterate.best.norm;
  PetscInt             steps  = 0;

  PetscFunctionBegin;
  run->plan  = *plan;
  run->first = run->its;
  PetscCall(IdrpackDeflationSet(&run->deflation, spaces->k, spaces->U, spaces->C));
  if (spaces->k) PetscCall(IdrpackIterateDeflate(&run->iterate, &rnorm));
  PetscCall(IdrpackOverlapBeginRun(&run->overlap, run->dimension.most,
                                   spaces->k       ? IDRPACK_OVERLAP_DEFLATED
                                   : plan->stalled ? IDRPACK_OVERLAP_RESTARTED
                                                   : IDRPACK_OVERLAP_OFF));
  IdrpackRunStart(run, rnorm);
  IdrpackStepsStart(run);
  if (!(rnorm > 0)) IdrpackRunEnd(run, IDRPACK_BREAKDOWN); /* the deflation space alone has the solution */
  if (IdrpackRunning(run) && !spaces->recycled) PetscCall(IdrpackGMRESIterate(run, &steps));
  if (IdrpackRunning(run)) PetscCall(IdrpackStepsIterate(run, steps));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackRunGoBack(IdrpackRun run, PetscBool toBest)
{
  PetscFunctionBegin;
  PetscCall((toBest ? IdrpackIterateStartFromBest : IdrpackIterateStart)(&run->iterate));
  PetscCall(IdrpackDeflationSet(&run->deflation, 0, NULL, NULL));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackRunOffer(IdrpackRun run, PetscInt most, PetscInt costly, IdrpackCandidates *candidates)
{
  const IdrpackArnoldi *arnoldi = &run->gmres.arnoldi;

  PetscFunctionBegin;
  *candidates = (IdrpackCandidates){0};
  if (!run->plan.spaces.snapshots || run->state != IDRPACK_ACCEPTED) PetscFunctionReturn(PETSC_SUCCESS);
  if (!run->iterate.span.V) PetscCall(IdrpackCandidatesFromSnapshots(run->plan.spaces.snapshots, PetscMin(most, costly), candidates));
  else if (arnoldi->krylov) PetscCall(IdrpackCandidatesFromArnoldi(arnoldi, arnoldi->flexible ? most : PetscMin(most, costly), candidates));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackRunView(IdrpackRun run, PetscViewer viewer)
{
  char degrees[256] = "";

  PetscFunctionBegin;
  if (run->gmres.runs) PetscCall(PetscViewerASCIIPrintf(viewer, "  GMRES phase: %" PetscInt_FMT " steps\n", run->gmres.steps));
  PetscCall(IdrpackOverlapView(&run->overlap, viewer));
  PetscCall(IdrpackDimensionView(&run->dimension, viewer));
  PetscCall(PetscViewerASCIIPrintf(
      viewer, "  products besides iterations: %" PetscInt_FMT " for true residuals, %" PetscInt_FMT " to prepare the solve, %" PetscInt_FMT " not used\n",
      run->op->residualProducts, run->op->setupProducts, run->steps.discarded));
  for (int ell = 1; ell <= IDRPACK_MAX_ELL; ell++) {
    const size_t   used   = strlen(degrees);
    const PetscInt cycles = run->steps.cycles[ell];

    if (cycles) PetscCall(PetscSNPrintf(degrees + used, sizeof(degrees) - used, "%s%d in %" PetscInt_FMT " cycles", used ? ", " : "", ell, cycles));
  }
  if (*degrees) PetscCall(PetscViewerASCIIPrintf(viewer, "  degrees used (ell): %s\n", degrees));
  PetscFunctionReturn(PETSC_SUCCESS);
}
