#include "solve/solver.h"

PetscErrorCode IdrpackSolverCreate(const IdrpackMethod *method, IdrpackSolver *solver)
{
  PetscFunctionBegin;
  PetscCall(PetscNew(solver));
  (*solver)->run.method = method;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackSolverReset(IdrpackSolver solver)
{
  PetscFunctionBegin;
  PetscCall(IdrpackRunReset(&solver->run));
  PetscCall(IdrpackWorkspaceDestroy(&solver->workspace));
  *solver = (struct _n_IdrpackSolver){.ksp          = solver->ksp,
                                      .requested    = solver->requested,
                                      .solves       = solver->solves,
                                      .calls        = solver->calls,
                                      .probe.modify = solver->probe.modify,
                                      .run          = solver->run};
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackSolverDestroy(IdrpackSolver *solver)
{
  PetscFunctionBegin;
  if (*solver) PetscCall(IdrpackSolverReset(*solver));
  PetscCall(PetscFree(*solver));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode GetParameters(IdrpackSolver solver, IdrpackParameters *now)
{
  PetscInt rows;

  PetscFunctionBegin;
  PetscCall(VecGetSize(solver->ksp->vec_sol, &rows));
  *now         = solver->requested;
  now->s       = PetscMax(1, PetscMin(now->s, rows));
  now->deflate = PetscMin(now->deflate, rows / 4);
  if (solver->ksp->normtype == KSP_NORM_NONE) now->verify = PETSC_FALSE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* PETSc does not set up again after a setter or for new vectors. */
PetscErrorCode IdrpackSolverFits(IdrpackSolver solver, PetscBool *fits)
{
  const IdrpackParameters *last = &solver->parameters;
  IdrpackParameters        now;

  PetscFunctionBegin;
  *fits = PETSC_TRUE;
  if (!solver->workspace) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(GetParameters(solver, &now));
  PetscCall(IdrpackWorkspaceFits(solver->workspace, solver->ksp->vec_sol, fits));
  if (now.s != last->s || now.seed != last->seed || now.fused != last->fused || now.maxVectors != last->maxVectors) *fits = PETSC_FALSE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackSolverSetUp(IdrpackSolver solver)
{
  PetscFunctionBegin;
  PetscCall(GetParameters(solver, &solver->parameters));
  if (solver->workspace) PetscCall(IdrpackWorkspaceFollow(solver->workspace, solver->ksp->vec_sol));
  else PetscCall(IdrpackWorkspaceCreate(solver->ksp->vec_sol, solver->parameters.fused, &solver->workspace));
  PetscCall(IdrpackWorkspaceDiscard(solver->workspace));
  PetscCall(IdrpackWorkspaceReleaseAllBut(solver->workspace, NULL));
  PetscCall(IdrpackOperatorSetUp(&solver->op, solver->ksp, solver->workspace, &solver->calls));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackSolverFreeVectors(IdrpackSolver solver)
{
  PetscFunctionBegin;
  PetscCall(VecDestroy(&solver->run.iterate.built));
  PetscCall(IdrpackWorkspaceDiscard(solver->workspace));
  PetscCall(IdrpackOverlapKeep(&solver->run.overlap, 0));
  PetscCall(IdrpackWorkspaceReleaseAllBut(solver->workspace, NULL));
  PetscCall(IdrpackWorkspaceTrim(solver->workspace, 0));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackSolverView(IdrpackSolver solver, PetscViewer viewer)
{
  const IdrpackOutcome *outcome = &solver->outcome;
  const double          rnorm   = (double)solver->run.iterate.norms.right;

  PetscFunctionBegin;
  PetscCall(IdrpackWorkspaceView(solver->workspace, viewer));
  PetscCall(PetscViewerASCIIPrintf(viewer, "  last solve: %" PetscInt_FMT " residual replacements, %" PetscInt_FMT " restarts\n",
                                   solver->run.progress.replacements, outcome->restarts));
  if (solver->op.side != solver->status.first) PetscCall(PetscViewerASCIIPrintf(viewer, "  its last run had the preconditioner on the right\n"));
  if (IdrpackProbeVaries(&solver->probe)) PetscCall(PetscViewerASCIIPrintf(viewer, "  the preconditioner varies\n"));
  if (outcome->atFloor) PetscCall(PetscViewerASCIIPrintf(viewer, "  rounding or noise keeps x from improving: the true residual norm reached %g\n", rnorm));
  else if (outcome->state != IDRPACK_CONVERGED && (solver->status.passed || outcome->state != IDRPACK_STOPPED))
    PetscCall(PetscViewerASCIIPrintf(viewer, "  gave up because %s: the true residual norm reached %g\n", IdrpackStateText(outcome->state), rnorm));
  PetscCall(IdrpackRunView(&solver->run, viewer));
  PetscFunctionReturn(PETSC_SUCCESS);
}
