#include "multirhs/matsolve.h"
#include "solve/driver.h"
#include <petsc/private/pcimpl.h>

/* A block gains nothing on solves that end within this many iterations, for which the opening is optimal. It is also the opening's test of the preconditioner. */
#define SHORT 16
/*
  Longer ones it shortens to this share of their iterations, but not to fewer than those. That is the mean over the corpus with so many columns.
  A wider batch is priced as one of that width, since its further gain makes up for its further vector work.
*/
#define BLOCK_SHARE  ((PetscReal)0.4)
#define PRICED_WIDTH 12
/* Fewer columns than this do not repay the vector work of a block. That work grows with the columns of the shadow space, so a batch has at most so many. */
#define NARROWEST 3
#define SHADOWS   48
/* s for a block. On the corpus 2 takes 7% more products, and 4 takes 9% more time. */
#define BLOCK_S 3

typedef enum { UNTRIED, SINGLY, AS_BLOCK } Approach;

typedef struct _n_IdrpackColumnLoop {
  IdrpackMatColumns given;
  Approach          approach;
  PetscInt          j, end; /* the column in hand, and the first that no batch has had */
  PetscInt          done;   /* iterations of the batch that has had column j */
} Loop;

/* A batch knows only the default convergence test, and nothing of what KSPSolve() can do to a system before it solves it. */
static PetscBool AllowsBatches(IdrpackSolver solver)
{
  KSP ksp = solver->ksp;

  if (sizeof(PetscReal) < sizeof(double)) return PETSC_FALSE; /* a block spends more digits than single precision has */
  if (!solver->requested.block || ksp->max_it <= SHORT || solver->modify.function || solver->requested.smoothing || ksp->calc_sings ||
      !IdrpackHasPlainTest(ksp))
    return PETSC_FALSE;
  return !ksp->guess && !ksp->guess_knoll && !IdrpackScalesDiagonally(ksp) && !ksp->presolve && !ksp->postsolve && !ksp->pc->ops->presolve ? PETSC_TRUE
                                                                                                                                           : PETSC_FALSE;
}

/* Whether a block is likely to save time on columns that take so many iterations alone. Each of its own moves two vectors for each column of its shadow space. */
static PetscBool BlockPays(IdrpackSolver solver, const Loop *loop, PetscReal its)
{
  const IdrpackCost *cost    = &solver->op.cost;
  const PetscInt     shadows = BLOCK_S * PetscMin(loop->given.count - loop->j, PRICED_WIDTH);
  const PetscReal    block   = PetscMax(BLOCK_SHARE * its, SHORT) * (IdrpackCostOfOperator(cost) + (PetscReal)(2 * shadows + 8) * cost->price.vector);

  return !IdrpackProbeVaries(&solver->probe) && block < its * IdrpackCostOfIteration(cost, IdrpackRecurrenceVectors(BLOCK_S + 1)) ? PETSC_TRUE : PETSC_FALSE;
}

/* Takes the first iterations on the column in hand, and tells from them how to go on. */
static PetscErrorCode Try(IdrpackSolver solver, Loop *loop)
{
  KSP                   ksp     = solver->ksp;
  const IdrpackControl *control = &solver->control;
  const PetscInt        most    = ksp->max_it;
  PetscErrorCode        error;
  PetscReal             its;

  PetscFunctionBegin;
  ksp->max_it = SHORT;
  error       = IdrpackSolve(solver);
  if (ksp->max_it == SHORT) ksp->max_it = most; /* unless a monitor has set it */
  PetscCall(error);
  if (!ksp->its) PetscFunctionReturn(PETSC_SUCCESS);
  its            = IdrpackRateCost(&control->rate, IdrpackDigits(control->convergence.initial, IdrpackControlTarget(control)));
  loop->approach = ksp->reason == KSP_DIVERGED_ITS && BlockPays(solver, loop, its) ? AS_BLOCK : SINGLY;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*
  Solves the next of some batches of about equal width. A block can have no more columns in its shadow space than there are rows.
  It has its own Vecs, which the KSP shows to the monitors.
*/
static PetscErrorCode SolveBatch(IdrpackSolver solver, Loop *loop)
{
  KSP               ksp        = solver->ksp;
  IdrpackMatSolve  *batches    = solver->matsolve;
  IdrpackParameters parameters = solver->requested;
  const PetscInt    left       = loop->given.count - loop->j;
  Vec               b          = ksp->vec_rhs;
  PetscInt          rows, width;
  PetscErrorCode    error;

  PetscFunctionBegin;
  PetscCall(VecGetSize(b, &rows));
  if (!IdrpackIsChosen(&parameters, IDRPACK_S)) parameters.s = BLOCK_S;
  width = ksp->nmax > 0 ? left : PetscMax(SHADOWS / parameters.s, NARROWEST + 1);
  width = PetscMax(PetscMin(width, rows / parameters.s), 1);
  width = PetscCeilInt(left, PetscCeilInt(left, width));
  PetscCall(VecDuplicate(b, &ksp->vec_rhs));
  error = IdrpackBatchSolve(&loop->given, loop->j, width, &parameters, solver->method->iterateBatch, &batches->current, &loop->done);
  PetscCall(IdrpackBatchDestroy(&batches->current));
  PetscCall(VecDestroy(&ksp->vec_rhs));
  ksp->vec_rhs = b;
  PetscCall(error);
  loop->end = loop->j + width;
  batches->count++;
  batches->columns += width;
  batches->its += loop->done;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*
  A column that has had iterations already goes on from there, with all of max_it. So a block that stagnates cannot make it fail.
  The count includes those iterations, as far as max_it allows.
*/
PetscErrorCode IdrpackSolveColumn(IdrpackSolver solver)
{
  KSP      ksp  = solver->ksp;
  Loop    *loop = solver->matsolve->loop;
  PetscInt done = 0;

  PetscFunctionBegin;
  if (loop->approach == UNTRIED) {
    PetscCall(Try(solver, loop));
    if (ksp->reason != KSP_DIVERGED_ITS) PetscFunctionReturn(PETSC_SUCCESS);
    done = ksp->its;
  }
  if (loop->approach == AS_BLOCK && loop->j >= loop->end) PetscCall(SolveBatch(solver, loop));
  if (loop->j < loop->end) {
    done = loop->done;
    PetscCall(IdrpackMatColumnsLoadSolution(&loop->given, loop->j));
  }
  if (done) ksp->guess_zero = PETSC_FALSE; /* KSPSolve() puts it back */
  PetscCall(IdrpackSolve(solver));
  if (loop->j < loop->end) solver->matsolve->later += ksp->its;
  ksp->its = PetscMin(ksp->its + done, PetscMax(ksp->its, ksp->max_it));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The first failure is the reason for all, and the count and the norm are the largest. The history goes on through the columns of a batch. */
static PetscErrorCode LoopOverColumns(IdrpackSolver solver, Loop *loop, KSPConvergedReason reason)
{
  KSP             ksp     = solver->ksp;
  const PetscBool allowed = AllowsBatches(solver), resets = ksp->res_hist_reset, resetsErrors = ksp->err_hist_reset;
  PetscInt        its   = 0;
  PetscReal       rnorm = 0;

  PetscFunctionBegin;
  for (; loop->j < loop->given.count; loop->j++) {
    if (loop->j >= loop->end && (!allowed || loop->given.count - loop->j < NARROWEST)) loop->approach = SINGLY;
    ksp->res_hist_reset = loop->j < loop->end ? PETSC_FALSE : resets;
    ksp->err_hist_reset = loop->j < loop->end ? PETSC_FALSE : resetsErrors;
    PetscCall(IdrpackMatColumnsSolve(&loop->given, loop->j));
    if (BlockPays(solver, loop, (PetscReal)ksp->its)) loop->approach = AS_BLOCK; /* the first column may have been an easy one */
    if (reason >= 0) reason = ksp->reason;
    its   = PetscMax(its, ksp->its);
    rnorm = PetscMax(rnorm, ksp->rnorm);
  }
  ksp->reason = reason;
  ksp->its    = its;
  ksp->rnorm  = rnorm;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*
  With a batch size PETSc calls this once for each batch, and would report the last alone. So a failure is carried to the next batch of the same call.
  A new call begins with KSPSetUp(), which clears the mark that is left here. That is not done where another set-up would change the system.
*/
PetscErrorCode IdrpackSolveColumns(KSP ksp, Mat B, Mat X)
{
  IdrpackSolver            solver  = (IdrpackSolver)ksp->data;
  IdrpackMatSolve         *batches = solver->matsolve;
  const KSPConvergedReason carried = ksp->setupstage == KSP_SETUP_NEWMATRIX ? batches->failure : KSP_CONVERGED_ATOL;
  const PetscBool          zero = ksp->guess_zero, resets = ksp->res_hist_reset, resetsErrors = ksp->err_hist_reset;
  Loop                     loop = {.approach = UNTRIED};
  PetscErrorCode           error;

  PetscFunctionBegin;
  PetscCall(IdrpackMatColumnsSetUp(&loop.given, ksp, B, X));
  *batches            = (IdrpackMatSolve){.loop = &loop};
  error               = LoopOverColumns(solver, &loop, carried);
  batches->loop       = NULL;
  ksp->guess_zero     = zero;
  ksp->res_hist_reset = resets;
  ksp->err_hist_reset = resetsErrors;
  PetscCall(IdrpackMatColumnsDestroy(&loop.given));
  PetscCall(error);
  if (ksp->reason > 0 || loop.given.count != ksp->nmax || ksp->dmActive || IdrpackScalesDiagonally(ksp)) PetscFunctionReturn(PETSC_SUCCESS);
  batches->failure = ksp->reason;
  ksp->setupstage  = KSP_SETUP_NEWMATRIX;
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
