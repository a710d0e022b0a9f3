/* KSPMatSolve(): which columns go together, and what the KSP reports for all of them. */
#include "core/coreimpl.h"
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

typedef enum { UNTRIED, SINGLY, TOGETHER } Approach;

/* What the KSP is to report at the end */
typedef struct {
  KSPConvergedReason reason;
  PetscInt           its;
  PetscReal          rnorm;
} Summary;

/* A batch knows only the default convergence test, and nothing of what KSPSolve() can do to a system before it solves it. */
static PetscBool AllowsBatches(IdrpackCore core)
{
  KSP ksp = core->ksp;

  if (sizeof(PetscReal) < sizeof(double)) return PETSC_FALSE; /* a block spends more digits than single precision has */
  if (!core->requested.block || core->requested.smoothing || ksp->calc_sings || !IdrpackHasPlainTest(ksp)) return PETSC_FALSE;
  return !ksp->guess && !ksp->guess_knoll && !IdrpackScalesDiagonally(ksp) && !ksp->presolve && !ksp->pc->ops->presolve ? PETSC_TRUE : PETSC_FALSE;
}

/* The first failure is the reason for all. */
static PetscErrorCode SolveColumn(const IdrpackSides *sides, PetscInt j, PetscInt done, Summary *summary)
{
  KSP ksp = sides->ksp;

  PetscFunctionBegin;
  PetscCall(IdrpackSidesSolve(sides, j, done));
  if (summary->reason >= 0) summary->reason = ksp->reason;
  summary->its   = PetscMax(summary->its, done + ksp->its);
  summary->rnorm = PetscMax(summary->rnorm, ksp->rnorm);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Takes the first iterations on column j. Unless they call for a block, it finishes that column. */
static PetscErrorCode Try(IdrpackCore core, const IdrpackSides *sides, PetscInt j, Summary *summary, Approach *approach)
{
  KSP                 ksp   = core->ksp;
  const IdrpackJudge *judge = &core->judge;
  const PetscInt      most  = ksp->max_it;
  PetscErrorCode      error;

  PetscFunctionBegin;
  PetscCall(IdrpackSidesLoadRHS(sides, j));
  PetscCall(IdrpackSidesLoadSolution(sides, j));
  ksp->max_it = SHORT;
  error       = IdrpackSolve(ksp);
  ksp->max_it = most;
  PetscCall(error);
  *approach = ksp->reason == KSP_DIVERGED_ITS && !IdrpackOperatorVaries(&core->op) ? TOGETHER : SINGLY;
  if (judge->pace.digits >= NEARLY * IdrpackDigits(judge->initial, judge->target)) *approach = SINGLY;
  if (*approach == TOGETHER) PetscFunctionReturn(PETSC_SUCCESS);
  if (!ksp->its) *approach = UNTRIED;
  if (!judge->aborted) PetscCall(IdrpackSidesStoreSolution(sides, j));
  PetscCall(SolveColumn(sides, j, judge->aborted ? 0 : ksp->its, summary));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Solves the next of some batches of about equal width. A block can have no more columns in its shadow space than there are rows. */
static PetscErrorCode SolveBatch(IdrpackCore core, const IdrpackSides *sides, PetscInt first, Summary *summary, PetscInt *width)
{
  IdrpackBatches   *batches    = &core->batches;
  IdrpackParameters parameters = core->requested;
  const PetscInt    left       = sides->count - first;
  PetscInt          widest, its;

  PetscFunctionBegin;
  if (!IdrpackIsChosen(&parameters, IDRPACK_S)) parameters.s = BLOCK_S;
  widest = core->ksp->nmax > 0 ? left : PetscMax(SHADOWS / parameters.s, NARROWEST + 1);
  widest = PetscMax(PetscMin(widest, core->op.rows / parameters.s), 1);
  *width = PetscCeilInt(left, PetscCeilInt(left, widest));
  PetscCall(IdrpackBatchSolve(sides, first, *width, &parameters, core->method->iterateBatch, &batches->current, &its));
  for (PetscInt j = first; j < first + *width; j++) {
    PetscCall(SolveColumn(sides, j, its, summary));
    batches->later += core->ksp->its;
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
static PetscErrorCode CarryFailure(IdrpackBatches *batches, const IdrpackSides *sides, Summary *summary)
{
  const PetscScalar *array;
  PetscInt           ld;
  PetscMPIInt        follows;

  PetscFunctionBegin;
  if (sides->ksp->nmax <= 0 || (!batches->failure && summary->reason > 0)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(MatDenseGetLDA(sides->X, &ld));
  PetscCall(MatDenseGetArrayRead(sides->X, &array));
  follows      = (uintptr_t)array == batches->end;
  batches->end = (uintptr_t)array + sizeof(*array) * (size_t)ld * (size_t)sides->count;
  PetscCall(MatDenseRestoreArrayRead(sides->X, &array));
  PetscCall(IdrpackAllAgree((PetscObject)sides->ksp, &follows));
  if (batches->failure && follows) summary->reason = batches->failure;
  batches->failure = summary->reason < 0 && sides->count == sides->ksp->nmax ? summary->reason : KSP_CONVERGED_ITERATING;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackMatSolve(KSP ksp, Mat B, Mat X)
{
  IdrpackCore     core     = (IdrpackCore)ksp->data;
  const PetscBool allowed  = AllowsBatches(core) && ksp->max_it > SHORT ? PETSC_TRUE : PETSC_FALSE;
  Approach        approach = UNTRIED;
  Summary         summary  = {.reason = KSP_CONVERGED_ATOL};
  IdrpackSides    sides;

  PetscFunctionBegin;
  PetscCall(IdrpackSidesSetUp(&sides, ksp, B, X));
  core->batches.count = core->batches.columns = core->batches.its = core->batches.later = 0;
  for (PetscInt j = 0, width; j < sides.count; j += width) {
    width = 1;
    if (!allowed || sides.count - j < NARROWEST) approach = SINGLY;
    if (approach == SINGLY) {
      PetscCall(SolveColumn(&sides, j, 0, &summary));
      if (ksp->its > 2 * SHORT && !IdrpackOperatorVaries(&core->op)) approach = TOGETHER; /* the first column was an easy one */
      continue;
    }
    if (approach == UNTRIED) PetscCall(Try(core, &sides, j, &summary, &approach));
    if (approach == TOGETHER) PetscCall(SolveBatch(core, &sides, j, &summary, &width));
  }
  PetscCall(CarryFailure(&core->batches, &sides, &summary));
  ksp->reason = summary.reason;
  ksp->its    = summary.its;
  ksp->rnorm  = summary.rnorm;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackBatchesView(const IdrpackBatches *batches, PetscViewer viewer)
{
  PetscFunctionBegin;
  if (batches->count)
    PetscCall(PetscViewerASCIIPrintf(viewer,
                                     "  last KSPMatSolve(): %" PetscInt_FMT " columns together, in %" PetscInt_FMT " batches with %" PetscInt_FMT
                                     " block iterations; then %" PetscInt_FMT " iterations on single columns\n",
                                     batches->columns, batches->count, batches->its, batches->later));
  PetscFunctionReturn(PETSC_SUCCESS);
}
