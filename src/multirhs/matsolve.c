#include "multirhs/matsolve.h"
#include "multirhs/forecast.h"

/* Fewer columns than this do not repay the vector work of a block. That work grows with the columns of the shadow space, so a batch has at most so many. */
#define NARROWEST 3
#define SHADOWS   48
/* s for a block. On the corpus 2 takes 7% more products, and 4 takes 9% more time. */
#define BLOCK_S 3

/* The two Vecs of the columns; and beside its columns, what a batch holds */
#define COLUMN_VECTORS 2
#define BATCH_VECTORS  4

/* Columns stay single after a batch has been given up; and if the first has been predicted, since that is how they get their own histories. */
typedef enum { SINGLY, AS_BLOCK, SINGLY_TO_THE_END } Approach;

typedef struct _n_IdrpackColumnLoop {
  IdrpackMatColumns      given;
  IdrpackBatchIterateFn *iterate;
  Approach               approach;
  IdrpackSample          sample; /* of the column that has decided it */
  IdrpackBudget          budget; /* of each batch */
  PetscInt               j, end; /* the column in hand, and the first that no batch has had */
  PetscInt               done;   /* iterations of the batch that has had column j */
} Loop;

/* A batch knows only the default convergence test, and nothing of what KSPSolve() can do to a system before it solves it. It spends more digits than single precision has. */
static PetscErrorCode AllowsBatches(IdrpackSolver solver, const Loop *loop, PetscBool *allows)
{
  IdrpackSettings settings;

  PetscFunctionBegin;
  PetscCall(IdrpackKSPGetSettings(solver->ksp, &settings));
  *allows = IdrpackBool(loop->iterate && solver->requested.block && sizeof(PetscReal) >= sizeof(double) && loop->given.count - loop->j >= NARROWEST &&
                        !solver->modify.function && !solver->requested.smoothing && !settings.estimates && settings.plainTest && !settings.hasCallbacks &&
                        !settings.changesSystem);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscInt BlockS(IdrpackSolver solver)
{
  return IdrpackIsChosen(&solver->requested, IDRPACK_S) ? solver->requested.s : BLOCK_S;
}

/* After a column that no batch has had. A later one decides anew if the first has been an easy one. */
static PetscErrorCode ChooseApproach(IdrpackSolver solver, const IdrpackOutcome *outcome, PetscBool predicted, Loop *loop)
{
  PetscInt most;

  PetscFunctionBegin;
  if (predicted && !loop->j) loop->approach = SINGLY_TO_THE_END;
  if (loop->approach != SINGLY || outcome->rate.its <= 2 * loop->sample.rate.its) PetscFunctionReturn(PETSC_SUCCESS);
  if (IdrpackSolveReason(solver) < 0 || IdrpackProbeVaries(&solver->probe)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(KSPGetTolerances(solver->ksp, NULL, NULL, NULL, &most));
  loop->sample = (IdrpackSample){outcome->rate, outcome->spent};
  if (IdrpackBlockPays(&loop->sample, &solver->op.cost, PetscMax(loop->given.count - loop->j - 1, 1), BlockS(solver), most, &loop->budget))
    loop->approach = AS_BLOCK;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The next of some batches of about equal width; 0 if there is no room for one. A block can have no more columns in its shadow space than there are rows. */
static PetscErrorCode ChooseWidth(IdrpackSolver solver, const Loop *loop, PetscInt held, IdrpackParameters *parameters, PetscInt *width)
{
  const PetscInt left = loop->given.count - loop->j;
  PetscInt       most, fitting;

  PetscFunctionBegin;
  *parameters   = solver->requested;
  parameters->s = BlockS(solver);
  PetscCall(KSPGetMatSolveBatchSize(solver->ksp, &most));
  most   = most > 0 ? left : PetscMax(SHADOWS / parameters->s, NARROWEST + 1);
  most   = PetscMax(PetscMin(most, solver->op.rows / parameters->s), 1);
  *width = 0;
  if (parameters->maxVectors) {
    if (!IdrpackIsChosen(parameters, IDRPACK_ELL_MAX)) parameters->ellMax = 2;
    fitting = (parameters->maxVectors - held - BATCH_VECTORS) / IdrpackBatchVectorsPerColumn(parameters, solver->workspace);
    if (fitting < NARROWEST) PetscFunctionReturn(PETSC_SUCCESS);
    most = PetscMin(most, fitting);
  }
  *width = PetscCeilInt(left, PetscCeilInt(left, most));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A batch has its own right-hand side, which the KSP shows to the monitors. It applies B to vectors that no single solve would, so B is on trial. */
static PetscErrorCode SolveBatch(IdrpackMatSolve *batches, IdrpackSolver solver, IdrpackSequence sequence)
{
  Loop             *loop = batches->loop;
  IdrpackParameters parameters;
  PetscInt          width = 0, held = COLUMN_VECTORS;
  PetscErrorCode    error;
  IdrpackTrial      trial = {0};
  Vec               b;

  PetscFunctionBegin;
  if (sequence) PetscCall(IdrpackSequenceRenew(sequence, (IdrpackPlace){loop->j, loop->given.count, COLUMN_VECTORS, PETSC_FALSE}, &held));
  PetscCall(ChooseWidth(solver, loop, held, &parameters, &width));
  if (!width) PetscFunctionReturn(PETSC_SUCCESS);
  if (parameters.maxVectors) PetscCall(IdrpackSolverFreeVectors(solver));
  PetscCall(VecDuplicate(loop->given.b, &b));
  PetscCall(IdrpackTrialBegin(&trial, solver->op.settings.pc));
  IdrpackKSPExchangeRHS(solver->ksp, &b);
  error = IdrpackBatchSolve(&loop->given, loop->j, width, &parameters, &loop->budget, loop->iterate, &batches->current, &loop->done);
  IdrpackKSPExchangeRHS(solver->ksp, &b);
  PetscCall(IdrpackTrialEnd(&trial));
  if (batches->current) IdrpackSolverCount(solver, &batches->current->op.done, 0);
  if (batches->current && batches->current->state == IDRPACK_BATCH_LOST) loop->approach = SINGLY_TO_THE_END;
  PetscCall(IdrpackBatchDestroy(&batches->current));
  PetscCall(VecDestroy(&b));
  PetscCall(error);
  loop->end = loop->j + width;
  batches->count++;
  batches->columns += width;
  batches->its += loop->done;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SolveOne(IdrpackSolver solver, IdrpackSequence sequence, IdrpackPlace place, PetscInt earlier, IdrpackOutcome *outcome,
                               PetscBool *predicted)
{
  *predicted      = PETSC_FALSE;
  solver->earlier = earlier;
  return sequence ? IdrpackSequenceSolve(sequence, place, outcome, predicted) : IdrpackSolveWhole(solver, &(IdrpackRequest){.held = place.held}, outcome);
}

/* A column that a batch has had goes on from there. Its iterations in both count against one max_it. */
PetscErrorCode IdrpackSolveColumn(IdrpackMatSolve *batches, IdrpackSolver solver, IdrpackSequence sequence)
{
  KSP            ksp  = solver->ksp;
  Loop          *loop = batches->loop;
  IdrpackOutcome outcome;
  PetscInt       done    = 0, its;
  PetscBool      allowed = PETSC_FALSE, predicted;
  PetscReal      rnorm;

  PetscFunctionBegin;
  if (!loop) PetscFunctionReturn(SolveOne(solver, sequence, (IdrpackPlace){.columns = 1}, 0, &outcome, &predicted));
  PetscCall(AllowsBatches(solver, loop, &allowed));
  if (allowed && loop->approach == AS_BLOCK && loop->j >= loop->end) PetscCall(SolveBatch(batches, solver, sequence));
  if (loop->j < loop->end) {
    done = loop->done;
    PetscCall(IdrpackMatColumnsLoadSolution(&loop->given, loop->j));
  }
  if (done) PetscCall(KSPSetInitialGuessNonzero(ksp, PETSC_TRUE)); /* for this column */
  PetscCall(SolveOne(solver, sequence, (IdrpackPlace){loop->j, loop->given.count, COLUMN_VECTORS, IdrpackBool(done)}, done, &outcome, &predicted));
  PetscCall(KSPGetIterationNumber(ksp, &its));
  if (loop->j < loop->end) batches->later += its;
  else PetscCall(ChooseApproach(solver, &outcome, predicted, loop));
  PetscCall(KSPGetResidualNorm(ksp, &rnorm));
  if (IdrpackSolveReason(solver) != KSP_DIVERGED_NANORINF) IdrpackKSPSetResult(ksp, its + done, rnorm, IdrpackSolveReason(solver));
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
  IdrpackKSPSetResult(ksp, most, largest, *all);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*
  With a batch size PETSc calls this once for each batch, and would report the last alone. So such a reason is carried to the next batch of the same call.
  A new call begins with KSPSetUp(), which clears the mark that is left here.
*/
PetscErrorCode IdrpackSolveColumns(IdrpackMatSolve *batches, KSP ksp, Mat B, Mat X, IdrpackBatchIterateFn *iterate)
{
  KSPConvergedReason reason = IdrpackKSPIsMarked(ksp) && batches->carried ? batches->carried : KSP_CONVERGED_ATOL;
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
  PetscCall(IdrpackKSPMark(ksp));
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
