#include "multirhs/matsolve.h"

/* The vector work of a block grows with the columns of its shadow space, so a batch has at most so many. */
#define SHADOWS 48
/* s for a block. On the corpus 2 takes 7% more products, and 4 takes 9% more time. */
#define BLOCK_S 3
/* The two Vecs of the columns */
#define COLUMN_VECTORS 2

typedef struct _n_IdrpackColumnLoop {
  IdrpackMatColumns      given;
  IdrpackBatchIterateFn *iterate; /* NULL if there are to be no more batches */
  PetscInt               j, end;  /* the column in hand, and the first that no batch has had */
  PetscInt               done;    /* iterations of the batch that has had column j */
} Loop;

/*
  A batch knows only the default convergence test and a fixed B, and nothing of what KSPSolve() can do to a system before and after it solves it.
  It spends more digits than single precision has.
*/
static PetscBool AllowsBatch(IdrpackSolver solver, const Loop *loop)
{
  KSP ksp = solver->ksp;

  if (!loop->iterate || !solver->requested.block || loop->given.count - loop->j < IDRPACK_NARROWEST_BATCH || sizeof(PetscReal) < sizeof(double))
    return PETSC_FALSE;
  if (solver->probe.modify.function || solver->probe.linearity == IDRPACK_PC_VARIES || solver->requested.smoothing || ksp->calc_sings) return PETSC_FALSE;
  if (ksp->guess || ksp->guess_knoll || ksp->presolve || ksp->postsolve || ksp->pc->ops->presolve || IdrpackKSPHasDiagonalScale(ksp)) return PETSC_FALSE;
  return IdrpackBool(IdrpackHasPlainTest(ksp) && ksp->max_it > 1 && ksp->reason != KSP_DIVERGED_PC_FAILED);
}

/*
  The next of some batches of about equal width; 0 if max_vectors has no room for one beside the vectors that are held, and the five that any batch takes.
  A block can have no more columns in its shadow space than there are rows.
*/
static PetscInt ChooseWidth(IdrpackSolver solver, const Loop *loop, PetscInt held, IdrpackParameters *parameters)
{
  const PetscInt left = loop->given.count - loop->j;
  PetscInt       most;

  *parameters = solver->requested;
  if (!IdrpackIsChosen(parameters, IDRPACK_S)) parameters->s = BLOCK_S;
  most = solver->ksp->nmax > 0 ? left : PetscMax(SHADOWS / parameters->s, IDRPACK_NARROWEST_BATCH + 1);
  most = PetscMax(PetscMin(most, solver->op.rows / parameters->s), 1);
  if (parameters->maxVectors) {
    if (!IdrpackIsChosen(parameters, IDRPACK_ELL_MAX)) parameters->ellMax = 2;
    most = PetscMin(most, (parameters->maxVectors - held - 5) / IdrpackBatchVectorsPerColumn(parameters, solver->workspace));
    if (most < IDRPACK_NARROWEST_BATCH) return 0;
  }
  return PetscCeilInt(left, PetscCeilInt(left, most));
}

/* A batch has a right-hand side of its own, which the KSP shows to the monitors. The columns stay single after one has been given up. */
static PetscErrorCode SolveBatch(IdrpackMatSolve *batches, IdrpackSolver solver, IdrpackSequence sequence)
{
  KSP               ksp  = solver->ksp;
  Loop             *loop = batches->loop;
  Vec               b    = ksp->vec_rhs, own;
  const PetscInt    held = COLUMN_VECTORS + (sequence ? IdrpackSequenceVectors(sequence, loop->given.count) + IdrpackRecycledS(&sequence->recycling.space) : 0);
  IdrpackParameters parameters;
  const PetscInt    width = ChooseWidth(solver, loop, held, &parameters);
  PetscErrorCode    error;

  PetscFunctionBegin;
  if (!width) PetscFunctionReturn(PETSC_SUCCESS);
  if (parameters.maxVectors) PetscCall(IdrpackSolverFreeVectors(solver));
  PetscCall(VecDuplicate(loop->given.b, &own));
  ksp->vec_rhs = own;
  error        = IdrpackBatchSolve(&loop->given, loop->j, width, &parameters, &solver->calls, loop->iterate, &batches->current, &loop->done);
  ksp->vec_rhs = b;
  if (batches->current && batches->current->state == IDRPACK_BATCH_LOST) loop->iterate = NULL;
  PetscCall(IdrpackBatchDestroy(&batches->current));
  PetscCall(VecDestroy(&own));
  PetscCall(error);
  loop->end = loop->j + width;
  batches->count++;
  batches->columns += width;
  batches->its += loop->done;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A column that a batch has had goes on from there. Its iterations in both count against one max_it. */
PetscErrorCode IdrpackSolveColumn(IdrpackMatSolve *batches, IdrpackSolver solver, IdrpackSequence sequence)
{
  const Loop *loop = batches->loop;
  IdrpackTask task = {.warm = IdrpackBool(!solver->ksp->guess_zero), .share = 1, .held = loop ? COLUMN_VECTORS : 0};

  PetscFunctionBegin;
  PetscCall(IdrpackSolverSetUp(solver));
  if (loop && loop->j >= loop->end && AllowsBatch(solver, loop)) PetscCall(SolveBatch(batches, solver, sequence));
  if (loop && loop->j < loop->end) {
    PetscCall(IdrpackMatColumnsLoadSolution(&loop->given, loop->j));
    task.earlier = loop->done;
    if (loop->done) task.warm = PETSC_TRUE;
  }
  if (sequence) PetscCall(IdrpackSequenceSolve(sequence, task, loop ? loop->j : 0, loop ? loop->given.count : 1));
  else {
    PetscCall(IdrpackSolveBegin(solver, &task));
    PetscCall(IdrpackSolve(solver, &task, &(IdrpackSpaces){0}, 0));
    PetscCall(IdrpackSolveEnd(solver));
  }
  if (task.earlier) batches->later += IdrpackSolveIterations(solver);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The first failure is the reason for all, or else a tolerance that has not been met. The count and the norm are the largest. */
static PetscErrorCode LoopOverColumns(KSP ksp, Loop *loop, KSPConvergedReason *all)
{
  PetscInt  most    = 0;
  PetscReal largest = 0;

  PetscFunctionBegin;
  for (; loop->j < loop->given.count; loop->j++) {
    KSPConvergedReason reason;
    PetscInt           its;
    PetscReal          rnorm;

    PetscCall(IdrpackMatColumnsSolve(&loop->given, loop->j, IdrpackBool(loop->j < loop->end)));
    PetscCall(KSPGetConvergedReason(ksp, &reason));
    PetscCall(KSPGetIterationNumber(ksp, &its));
    PetscCall(KSPGetResidualNorm(ksp, &rnorm));
    if (*all >= 0 && (reason < 0 || *all != KSP_CONVERGED_HAPPY_BREAKDOWN)) *all = reason;
    most    = PetscMax(most, its);
    largest = PetscMax(largest, rnorm);
  }
  IdrpackSetResult(ksp, most, largest, *all);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*
  With a batch size PETSc calls this once for each batch, and would report the last alone. So such a reason is carried to the next batch of the same call.
  A new call begins with KSPSetUp(), which clears the stage that is set here. That is left out where another set-up would change the system.
*/
PetscErrorCode IdrpackSolveColumns(IdrpackMatSolve *batches, KSP ksp, Mat B, Mat X, IdrpackBatchIterateFn *iterate)
{
  KSPConvergedReason reason = ksp->setupstage == KSP_SETUP_NEWMATRIX && batches->carried ? batches->carried : KSP_CONVERGED_ATOL;
  Loop               loop   = {.iterate = iterate};
  PetscErrorCode     error;
  PetscInt           size;

  PetscFunctionBegin;
  PetscCall(IdrpackMatColumnsSetUp(&loop.given, ksp, B, X));
  *batches      = (IdrpackMatSolve){.loop = &loop};
  error         = LoopOverColumns(ksp, &loop, &reason);
  batches->loop = NULL;
  PetscCall(IdrpackMatColumnsDestroy(&loop.given));
  PetscCall(error);
  PetscCall(KSPGetMatSolveBatchSize(ksp, &size));
  if ((reason > 0 && reason != KSP_CONVERGED_HAPPY_BREAKDOWN) || loop.given.count != size) PetscFunctionReturn(PETSC_SUCCESS);
  batches->carried = reason;
  if (!IdrpackKSPHasDiagonalScale(ksp) && !ksp->dmActive) ksp->setupstage = KSP_SETUP_NEWMATRIX;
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
