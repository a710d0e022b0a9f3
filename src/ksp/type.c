#include "ksp/type.h"
#include "ksp/estimates.h"
#include "ksp/persist.h"
#include "multirhs/matsolve.h"
#include "solve/driver.h"
#include "solve/run.h"

/* One flag for each method whose paper has been cited. */
static struct {
  const IdrpackMethod *method;
  PetscBool            cited;
} citations[16];

PetscErrorCode IdrpackForgetCitations(void)
{
  return PetscMemzero(citations, sizeof(citations));
}

/* The workspace waits for the solve, which has the vectors to model it on. */
static PetscErrorCode SetUp(KSP ksp)
{
  const IdrpackMethod *method = ((IdrpackSolver)ksp->data)->method;
  size_t               i      = 0;

  PetscFunctionBegin;
  while (citations[i].method && citations[i].method != method) i++;
  citations[i].method = method;
  PetscCall(PetscCitationsRegister(method->citation, &citations[i].cited));
  if (method->sequence) PetscCall(method->sequence->setup((IdrpackSolver)ksp->data));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Gives the KSP another solver. What belongs to the KSP itself moves over. */
static void Exchange(KSP ksp, IdrpackSolver next)
{
  IdrpackSolver old = (IdrpackSolver)ksp->data;

  next->ksp       = ksp;
  next->matsolve  = old->matsolve;
  next->requested = old->requested;
  next->modify    = old->modify;
  old->ksp        = NULL;
  ksp->data       = next;
}

static PetscErrorCode Solve(KSP ksp)
{
  IdrpackSolver solver = (IdrpackSolver)ksp->data, waiting = NULL;

  PetscFunctionBegin;
  if (solver->matsolve->loop) PetscFunctionReturn(IdrpackSolveColumn(solver));
  if (solver->requested.persist && !solver->workspace) PetscCall(IdrpackPersistTake(ksp, solver->method, &waiting));
  if (waiting) {
    Exchange(ksp, waiting);
    PetscCall(IdrpackSolverDestroy(&solver));
  }
  PetscCall(IdrpackSolve((IdrpackSolver)ksp->data));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Reset(KSP ksp)
{
  IdrpackSolver solver = (IdrpackSolver)ksp->data, fresh;

  PetscFunctionBegin;
  if (!solver->requested.persist || !solver->workspace) PetscFunctionReturn(IdrpackReset(solver));
  PetscCall(IdrpackSolverCreate(solver->method, &fresh));
  Exchange(ksp, fresh);
  PetscCall(IdrpackPersistLeave(ksp, solver));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode BuildSolution(KSP ksp, Vec v, Vec *V)
{
  IdrpackSolver solver = (IdrpackSolver)ksp->data;

  return solver->matsolve->current ? IdrpackBatchBuild(solver->matsolve->current, v, V) : IdrpackIterateBuild(&solver->iterate, ksp->vec_sol, v, V);
}

static PetscErrorCode View(KSP ksp, PetscViewer viewer)
{
  IdrpackSolver solver = (IdrpackSolver)ksp->data;
  PetscBool     ascii;

  PetscFunctionBegin;
  PetscCall(PetscObjectTypeCompare((PetscObject)viewer, PETSCVIEWERASCII, &ascii));
  if (!ascii) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(IdrpackViewParameters(ksp, viewer));
  if (!solver->workspace) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(IdrpackWorkspaceView(solver->workspace, viewer));
  PetscCall(IdrpackControlView(&solver->control, viewer));
  PetscCall(IdrpackProbeView(&solver->probe, viewer));
  PetscCall(IdrpackOpeningView(&solver->opening, viewer));
  PetscCall(IdrpackDimensionView(&solver->dimension, viewer));
  PetscCall(IdrpackRunView(&solver->run, &solver->op, viewer));
  PetscCall(IdrpackMatSolveView(solver->matsolve, viewer));
  if (solver->method->view) PetscCall(solver->method->view(solver, viewer));
  PetscCall(PetscViewerASCIIPrintf(viewer, "  all %" PetscInt_FMT " solves: %.0f applications of the preconditioner, %.0f products with the matrix\n",
                                   solver->totals.solves, solver->totals.work.applications.count, solver->totals.work.products.count));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SetModifyPC(KSP ksp, IdrpackModifyFn *function, void *context, PetscErrorCode (*destroy)(void *))
{
  return IdrpackModifySet(&((IdrpackSolver)ksp->data)->modify, (IdrpackModify){function, context, destroy});
}

static PetscErrorCode Destroy(KSP ksp)
{
  IdrpackSolver solver;

  PetscFunctionBegin;
  PetscCall(Reset(ksp));
  solver = (IdrpackSolver)ksp->data;
  PetscCall(SetModifyPC(ksp, NULL, NULL, NULL));
  PetscCall(PetscObjectComposeFunction((PetscObject)ksp, IDRPACK_SET_MODIFY_PC, NULL));
  PetscCall(IdrpackComposeAccessors(ksp, PETSC_FALSE));
  if (solver->method->compose) PetscCall(solver->method->compose(ksp, PETSC_FALSE));
  PetscCall(PetscFree(solver->matsolve));
  PetscCall(IdrpackSolverDestroy(&solver));
  ksp->data = NULL;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackCreate(KSP ksp, const IdrpackMethod *method)
{
  IdrpackSolver solver;

  PetscFunctionBegin;
  PetscCall(IdrpackSolverCreate(method, &solver));
  PetscCall(PetscNew(&solver->matsolve));
  solver->ksp = ksp;
  ksp->data   = solver;

  PetscCall(KSPSetSupportedNorm(ksp, KSP_NORM_UNPRECONDITIONED, PC_RIGHT, 3));
  PetscCall(KSPSetSupportedNorm(ksp, KSP_NORM_PRECONDITIONED, PC_LEFT, 2));
  PetscCall(KSPSetSupportedNorm(ksp, KSP_NORM_NONE, PC_RIGHT, 1));
  PetscCall(KSPSetSupportedNorm(ksp, KSP_NORM_NONE, PC_LEFT, 1));

  ksp->setupnewmatrix = method->sequence ? PETSC_TRUE : PETSC_FALSE;

  ksp->ops->setup          = SetUp;
  ksp->ops->solve          = Solve;
  ksp->ops->matsolve       = IdrpackSolveColumns;
  ksp->ops->reset          = Reset;
  ksp->ops->destroy        = Destroy;
  ksp->ops->view           = View;
  ksp->ops->setfromoptions = IdrpackSetFromOptions;
  ksp->ops->buildsolution  = BuildSolution;

  ksp->ops->computeextremesingularvalues = IdrpackComputeExtremeSingularValues;
  ksp->ops->computeeigenvalues           = IdrpackComputeEigenvalues;
  PetscCall(PetscObjectComposeFunction((PetscObject)ksp, IDRPACK_SET_MODIFY_PC, SetModifyPC));
  PetscCall(IdrpackComposeAccessors(ksp, PETSC_TRUE));
  if (method->compose) PetscCall(method->compose(ksp, PETSC_TRUE));
  PetscFunctionReturn(PETSC_SUCCESS);
}
