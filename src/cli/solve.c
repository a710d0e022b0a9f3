#include <idrpack.h>
#include "cli/advice.h"
#include "cli/input/progress.h"
#include "cli/solve.h"
#include "compat.h"

/* A true relative residual above this is a failure, whatever the solver says, unless it is within the tolerances. */
#define LARGE ((PetscReal)1e-2)

/* The products with the matrix of the step in hand: those of the iterations, the checks, the prediction and the preconditioner. PETSc's log tells of each. */
static struct {
  PetscObject   mat;
  PetscLogEvent events[2]; /* plain and transposed */
  long          count;
  PetscErrorCode (*next)(PetscLogEvent, int, PetscObject, PetscObject, PetscObject, PetscObject);
} products;

static PetscErrorCode BeginEvent(PetscLogEvent event, int thread, PetscObject o1, PetscObject o2, PetscObject o3, PetscObject o4)
{
  products.count += o1 == products.mat && (event == products.events[0] || event == products.events[1]);
  return products.next ? products.next(event, thread, o1, o2, o3, o4) : PETSC_SUCCESS;
}

static PetscErrorCode CountProducts(Mat A)
{
  const PetscBool first = IdrpackBool(!products.mat);

  PetscFunctionBegin;
  products.mat = (PetscObject)A;
  if (!first) PetscFunctionReturn(PETSC_SUCCESS);
#if PETSC_VERSION_LT(3, 20, 0)
  products.next = PetscLogPLB;
  PetscCall(PetscLogSet(BeginEvent, PetscLogPLE));
#else
  PetscCall(PetscLogLegacyCallbacksBegin(BeginEvent, NULL, NULL, NULL));
#endif
  PetscCall(PetscLogEventGetId("MatMult", &products.events[0]));
  PetscCall(PetscLogEventGetId("MatMultTranspose", &products.events[1]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ShowProgress(KSP ksp, PetscInt its, PetscReal rnorm, void *context)
{
  PetscMPIInt rank;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_rank(PetscObjectComm((PetscObject)ksp), &rank));
  if (!rank && ProgressIsDue())
    ProgressShow("system %" PetscInt_FMT ": iteration %" PetscInt_FMT ", residual norm %.2e", ((Solver *)context)->systems + 1, its, (double)rnorm);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode DestroyVectors(Solver *solver)
{
  PetscFunctionBegin;
  PetscCall(VecDestroy(&solver->r));
  PetscCall(VecDestroy(&solver->b));
  PetscCall(VecDestroy(&solver->x));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode UseMatrices(Solver *solver, const Loader *loader)
{
  PetscBool       chosen;
  const PetscBool first = solver->ksp ? PETSC_FALSE : PETSC_TRUE;
  PetscBool       fits  = PETSC_FALSE;
  PetscLayout     ours, theirs;

  PetscFunctionBegin;
  if (first) PetscCall(KSPCreate(loader->comm, &solver->ksp));
  else {
    PetscCall(VecGetLayout(solver->x, &ours));
    PetscCall(MatGetLayouts(loader->A, &theirs, NULL));
    PetscCall(PetscLayoutCompare(ours, theirs, &fits));
    if (!fits) PetscCall(KSPReset(solver->ksp));
  }
  if (!fits) {
    PetscCall(DestroyVectors(solver));
    PetscCall(MatCreateVecs(loader->A, &solver->x, &solver->b));
    PetscCall(VecDuplicate(solver->b, &solver->r));
  }
  PetscCall(CountProducts(loader->A));
  PetscCall(KSPSetOperators(solver->ksp, loader->A, loader->P ? loader->P : loader->A));
  if (!first) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(KSPSetType(solver->ksp, KSPIDRSTAB));
  PetscCall(KSPSetFromOptions(solver->ksp));
  PetscCall(PetscOptionsHasName(NULL, NULL, "-ksp_idrstab_block", &chosen));
  if (!chosen) PetscCall(KSPIDRStabSetBlock(solver->ksp, solver->together));
  PetscCall(PetscOptionsHasName(NULL, NULL, "-ksp_mstab_block", &chosen));
  if (!chosen) PetscCall(KSPMStabSetBlock(solver->ksp, solver->together));
  if (IdrpackKSPHasDiagonalScale(solver->ksp)) PetscCall(IdrpackKSPUndoDiagonalScale(solver->ksp)); /* or the residual would be that of the scaled system */
  if (!solver->ksp->numbermonitors) PetscCall(KSPMonitorSet(solver->ksp, ShowProgress, solver, NULL));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* For b and x. The time includes the set-up. A failed preconditioner leaves Inf in x, which is replaced by zero. */
static PetscErrorCode Report(Solver *solver, Mat A, double seconds)
{
  KSPConvergedReason reason;
  PetscInt           its;
  PetscReal          rnorm, bnorm, rtol, atol;
  PetscBool          failed;
  char               counted[40] = "";

  PetscFunctionBegin;
  PetscCall(KSPGetConvergedReason(solver->ksp, &reason));
  PetscCall(KSPGetIterationNumber(solver->ksp, &its));
  if (!solver->together) PetscCall(PetscSNPrintf(counted, sizeof(counted), ", %ld products", products.count));
  ProgressEnd();
  PetscCall(VecNorm(solver->x, NORM_1, &rnorm));
  if (PetscIsInfOrNanReal(rnorm)) PetscCall(VecSet(solver->x, 0));
  if (PetscIsInfOrNanReal(rnorm) && reason > 0) reason = KSP_DIVERGED_NANORINF;
  PetscCall(MatResidual(A, solver->b, solver->x, solver->r));
  PetscCall(VecNorm(solver->r, NORM_2, &rnorm));
  PetscCall(VecNorm(solver->b, NORM_2, &bnorm));
  PetscCall(KSPGetTolerances(solver->ksp, &rtol, &atol, NULL, NULL));
  failed = IdrpackBool(reason < 0 || !(rnorm <= PetscMax(PetscMax(LARGE, rtol) * (bnorm > 0 ? bnorm : 1), atol)));
  if (bnorm > 0) rnorm /= bnorm;
  if (reason == KSP_CONVERGED_HAPPY_BREAKDOWN && failed) reason = KSP_DIVERGED_BREAKDOWN; /* a huge x, which only inverse iteration wants */
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "system %" PetscInt_FMT ": %s, %" PetscInt_FMT " iterations, true relative residual %.3e, %.4f s%s\n",
                        ++solver->systems, KSPConvergedReasons[reason], its, (double)rnorm, seconds, counted));
  if (failed && reason != solver->failure) PetscCall(Advise(solver->ksp, reason, rnorm));
  if (failed) solver->failure = reason;
  if (solver->output) PetscCall(OutputAppend(solver->output, solver->x));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SolveInTurn(Solver *solver, const Loader *loader)
{
  PetscFunctionBegin;
  for (PetscInt k = 0; k < loader->count; k++) {
    double start;

    PetscCall(LoaderGetSide(loader, k, solver->b));
    products.count = 0;
    start          = MPI_Wtime();
    PetscCall(KSPSolve(solver->ksp, solver->b, solver->x));
    PetscCall(Report(solver, loader->A, MPI_Wtime() - start));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Every column is given the reason and the iterations of the whole, and an equal share of its time. */
static PetscErrorCode SolveColumns(Solver *solver, const Loader *loader, Mat B, Mat X)
{
  Vec    column;
  double seconds;

  PetscFunctionBegin;
  for (PetscInt k = 0; k < loader->count; k++) {
    PetscCall(LoaderGetSide(loader, k, solver->b));
    PetscCall(MatDenseGetColumnVecWrite(B, k, &column));
    PetscCall(VecCopy(solver->b, column));
    PetscCall(MatDenseRestoreColumnVecWrite(B, k, &column));
  }
  PetscCall(MatAssemblyBegin(B, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(B, MAT_FINAL_ASSEMBLY));
  seconds = -MPI_Wtime();
  PetscCall(KSPMatSolve(solver->ksp, B, X));
  seconds += MPI_Wtime();
  for (PetscInt k = 0; k < loader->count; k++) {
    PetscCall(MatGetColumnVector(B, solver->b, k));
    PetscCall(MatGetColumnVector(X, solver->x, k));
    PetscCall(Report(solver, loader->A, seconds / (double)loader->count));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SolveTogether(Solver *solver, const Loader *loader)
{
  Mat            dense[2];
  PetscInt       n;
  PetscErrorCode error;

  PetscFunctionBegin;
  PetscCall(VecGetLocalSize(solver->b, &n));
  for (int k = 0; k < 2; k++) PetscCall(MatCreateDense(loader->comm, n, PETSC_DECIDE, PETSC_DETERMINE, loader->count, NULL, &dense[k]));
  error = SolveColumns(solver, loader, dense[0], dense[1]);
  for (int k = 0; k < 2 && !error; k++) PetscCall(MatDestroy(&dense[k])); /* after an error PETSc may still hold a view of them */
  PetscFunctionReturn(error);
}

PetscErrorCode SolverSolveStep(Solver *solver, const Loader *loader)
{
  PetscFunctionBegin;
  if (loader->fresh) PetscCall(UseMatrices(solver, loader));
  PetscCall((solver->together ? SolveTogether : SolveInTurn)(solver, loader));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SolverDestroy(Solver *solver)
{
  PetscFunctionBegin;
  PetscCall(KSPDestroy(&solver->ksp));
  PetscCall(DestroyVectors(solver));
  PetscFunctionReturn(PETSC_SUCCESS);
}
