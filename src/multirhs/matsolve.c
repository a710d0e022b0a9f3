#include "multirhs/matsolve.h"
#include "solve/driver.h"
#include <petsc/private/pcimpl.h>

/* A block gains nothing on solves that end within this many iterations, for which the opening is optimal. It is also the opening's test of the preconditioner. */
#define SHORT 16
/* Nor does it gain on one that has this share of its digits by then. */
#define NEARLY ((PetscReal)0.75)
/* Fewer columns than this do not repay the vector work of a block. That work grows with the columns of the shadow space, so a batch has at most so many. */
#define NARROWEST 3
#define SHADOWS   48
/* s for a block. On the corpus 2 takes 7% more products, and 4 takes 9% more time. */
#define BLOCK_S 3

typedef enum { UNTRIED, SINGLY, AS_BLOCK } Approach;

/* What the KSP is to report at the end */
typedef struct {
  KSPConvergedReason reason;
  PetscInt           its;
  PetscReal          rnorm;
} Summary;

/* A batch knows only the default convergence test, and nothing of what KSPSolve() can do to a system before it solves it. */
static PetscBool AllowsBatches(IdrpackSolver solver)
{
  KSP ksp = solver->ksp;

  if (sizeof(PetscReal) < sizeof(double)) return PETSC_FALSE; /* a block spends more digits than single precision has */
  if (!solver->requested.block || solver->requested.smoothing || ksp->calc_sings || !IdrpackHasPlainTest(ksp)) return PETSC_FALSE;
  return !ksp->guess && !ksp->guess_knoll && !IdrpackScalesDiagonally(ksp) && !ksp->presolve && !ksp->pc->ops->presolve ? PETSC_TRUE : PETSC_FALSE;
}

/* The first failure is the reason for all. */
static PetscErrorCode SolveColumn(const IdrpackMatColumns *given, PetscInt j, PetscInt done, Summary *summary)
{
  KSP ksp = given->ksp;

  PetscFunctionBegin;
  PetscCall(IdrpackMatColumnsSolve(given, j, done));
  if (summary->reason >= 0) summary->reason = ksp->reason;
  summary->its   = PetscMax(summary->its, done + ksp->its);
  summary->rnorm = PetscMax(summary->rnorm, ksp->rnorm);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Takes the first iterations on column j. Unless they call for a block, it finishes that column. */
static PetscErrorCode Try(IdrpackSolver solver, const IdrpackMatColumns *given, PetscInt j, Summary *summary, Approach *approach)
{
  KSP                   ksp     = solver->ksp;
  const IdrpackControl *control = &solver->control;
  const PetscInt        most    = ksp->max_it;
  PetscErrorCode        error;

  PetscFunctionBegin;
  PetscCall(IdrpackMatColumnsLoadRHS(given, j));
  PetscCall(IdrpackMatColumnsLoadSolution(given, j));
  ksp->max_it = SHORT;
  error       = IdrpackSolve(solver);
  ksp->max_it = most;
  PetscCall(error);
  *approach = ksp->reason == KSP_DIVERGED_ITS && !IdrpackProbeVaries(&solver->probe) ? AS_BLOCK : SINGLY;
  if (control->rate.digits >= NEARLY * IdrpackDigits(control->convergence.initial, IdrpackControlTarget(control))) *approach = SINGLY;
  if (*approach == AS_BLOCK) PetscFunctionReturn(PETSC_SUCCESS);
  if (!ksp->its) *approach = UNTRIED;
  if (!control->report.aborted) PetscCall(IdrpackMatColumnsStoreSolution(given, j));
  PetscCall(SolveColumn(given, j, control->report.aborted ? 0 : ksp->its, summary));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Solves the next of some batches of about equal width. A block can have no more columns in its shadow space than there are rows. */
static PetscErrorCode SolveBatch(IdrpackSolver solver, const IdrpackMatColumns *given, PetscInt first, Summary *summary, PetscInt *width)
{
  IdrpackMatSolve  *batches    = solver->matsolve;
  IdrpackParameters parameters = solver->requested;
  const PetscInt    left       = given->count - first;
  PetscInt          widest, its;

  PetscFunctionBegin;
  if (!IdrpackIsChosen(&parameters, IDRPACK_S)) parameters.s = BLOCK_S;
  widest = solver->ksp->nmax > 0 ? left : PetscMax(SHADOWS / parameters.s, NARROWEST + 1);
  widest = PetscMax(PetscMin(widest, solver->op.rows / parameters.s), 1);
  *width = PetscCeilInt(left, PetscCeilInt(left, widest));
  PetscCall(IdrpackBatchSolve(given, first, *width, &parameters, solver->method->iterateBatch, &batches->current, &its));
  for (PetscInt j = first; j < first + *width; j++) {
    PetscCall(SolveColumn(given, j, its, summary));
    batches->later += solver->ksp->its;
  }
  batches->count++;
  batches->columns += *width;
  batches->its += its;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*
  With a batch size PETSc calls this type once for each batch, and would report the last alone. So a failure is carried to the
  call whose X goes on where its own has ended.
*/
static PetscErrorCode CarryFailure(IdrpackMatSolve *batches, const IdrpackMatColumns *given, Summary *summary)
{
  const PetscScalar *array;
  PetscInt           ld;
  PetscMPIInt        follows;

  PetscFunctionBegin;
  if (given->ksp->nmax <= 0 || (!batches->failure && summary->reason > 0)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(MatDenseGetLDA(given->X, &ld));
  PetscCall(MatDenseGetArrayRead(given->X, &array));
  follows      = (uintptr_t)array == batches->end;
  batches->end = (uintptr_t)array + sizeof(*array) * (size_t)ld * (size_t)given->count;
  PetscCall(MatDenseRestoreArrayRead(given->X, &array));
  PetscCall(IdrpackAllAgree((PetscObject)given->ksp, &follows));
  if (batches->failure && follows) summary->reason = batches->failure;
  batches->failure = summary->reason < 0 && given->count == given->ksp->nmax ? summary->reason : KSP_CONVERGED_ITERATING;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackSolveColumns(KSP ksp, Mat B, Mat X)
{
  IdrpackSolver     solver   = (IdrpackSolver)ksp->data;
  const PetscBool   allowed  = AllowsBatches(solver) && ksp->max_it > SHORT ? PETSC_TRUE : PETSC_FALSE;
  Approach          approach = UNTRIED;
  Summary           summary  = {.reason = KSP_CONVERGED_ATOL};
  IdrpackMatColumns given;

  PetscFunctionBegin;
  PetscCall(IdrpackMatColumnsSetUp(&given, ksp, B, X));
  solver->matsolve->count = solver->matsolve->columns = solver->matsolve->its = solver->matsolve->later = 0;
  for (PetscInt j = 0, width; j < given.count; j += width) {
    width = 1;
    if (!allowed || given.count - j < NARROWEST) approach = SINGLY;
    if (approach == SINGLY) {
      PetscCall(SolveColumn(&given, j, 0, &summary));
      if (ksp->its > 2 * SHORT && !IdrpackProbeVaries(&solver->probe)) approach = AS_BLOCK; /* the first column was an easy one */
      continue;
    }
    if (approach == UNTRIED) PetscCall(Try(solver, &given, j, &summary, &approach));
    if (approach == AS_BLOCK) PetscCall(SolveBatch(solver, &given, j, &summary, &width));
  }
  PetscCall(CarryFailure(solver->matsolve, &given, &summary));
  ksp->reason = summary.reason;
  ksp->its    = summary.its;
  ksp->rnorm  = summary.rnorm;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackMatSolveView(const IdrpackMatSolve *batches, PetscViewer viewer)
{
  PetscFunctionBegin;
  if (batches->count)
    PetscCall(PetscViewerASCIIPrintf(viewer,
                                     "  last KSPMatSolve(): %" PetscInt_FMT " columns together, in %" PetscInt_FMT " batches with %" PetscInt_FMT
                                     " block iterations; then %" PetscInt_FMT " iterations on single columns\n",
                                     batches->columns, batches->count, batches->its, batches->later));
  PetscFunctionReturn(PETSC_SUCCESS);
}
