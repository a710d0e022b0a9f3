#include "sequence/sequence.h"

PetscErrorCode IdrpackSequenceCreate(IdrpackSolver solver, IdrpackSequence *sequence)
{
  PetscFunctionBegin;
  PetscCall(PetscNew(sequence));
  (*sequence)->solver = solver;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackSequenceReset(IdrpackSequence sequence)
{
  PetscFunctionBegin;
  PetscCall(IdrpackReuseForget(&sequence->reuse));
  for (PetscInt k = 0; k < sequence->count; k++) PetscCall(IdrpackHistoryDestroy(&sequence->histories[k]));
  PetscCall(PetscFree(sequence->histories));
  *sequence = (struct _n_IdrpackSequence){.solver = sequence->solver, .reuse = {.made = sequence->reuse.made, .saved = sequence->reuse.saved}};
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackSequenceDestroy(IdrpackSequence *sequence)
{
  PetscFunctionBegin;
  if (*sequence) PetscCall(IdrpackSequenceReset(*sequence));
  PetscCall(PetscFree(*sequence));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackSequenceForget(IdrpackSequence sequence)
{
  PetscFunctionBegin;
  PetscCall(IdrpackReuseForget(&sequence->reuse));
  PetscCall(IdrpackRecyclingForget(&sequence->recycling, sequence->solver->workspace));
  PetscCall(IdrpackDeflationForget(&sequence->deflation));
  for (PetscInt k = 0; k < sequence->count; k++) PetscCall(IdrpackHistoryForget(&sequence->histories[k]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackSequenceLeave(IdrpackSequence sequence)
{
  PetscFunctionBegin;
  PetscCall(IdrpackReuseForget(&sequence->reuse));
  PetscCall(IdrpackRecyclingForget(&sequence->recycling, sequence->solver->workspace));
  PetscCall(IdrpackSolverFreeVectors(sequence->solver));
  PetscCall(IdrpackWorkspaceFollow(sequence->solver->workspace, NULL));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscInt IdrpackSequenceVectors(IdrpackSequence sequence, PetscInt columns)
{
  const IdrpackParameters *parameters = &sequence->solver->parameters;
  PetscInt                 histories  = columns;

  for (PetscInt k = 0; k < sequence->count; k++)
    histories += sequence->histories[k].count && (k / 2 >= columns || k % 2 != (int)sequence->solver->ksp->transpose_solve);
  return IdrpackHistoryVectors(parameters->history, histories) + IdrpackDeflationVectors(parameters->deflate) + (parameters->reuse ? 1 : 0);
}

static PetscErrorCode Multiply(void *op, IdrpackColumn u, IdrpackColumn w)
{
  return IdrpackOperatorApplyMat((IdrpackOperator *)op, u, w);
}

/*
  Moves the start to the prediction. The tolerance then applies to the change since the last solution, as far as rounding allows.
  Otherwise each step of a slowly changing run could be off by more than that change, always in the same direction.
*/
static PetscErrorCode Predict(IdrpackSequence sequence, PetscInt column, IdrpackTask *task)
{
  IdrpackSolver  solver = sequence->solver;
  KSP            ksp    = solver->ksp;
  const PetscInt k      = 2 * column + ksp->transpose_solve;
  PetscBool      moved;

  PetscFunctionBegin;
  if (k >= sequence->count) {
    PetscCall(PetscRealloc((size_t)(k + 1) * sizeof(IdrpackHistory), &sequence->histories));
    PetscCall(PetscArrayzero(sequence->histories + sequence->count, k + 1 - sequence->count));
    sequence->count = k + 1;
  }
  sequence->history = &sequence->histories[k];
  PetscCall(IdrpackHistorySetUp(sequence->history, solver->workspace, (IdrpackMultiplier){Multiply, &solver->op}, solver->parameters.history));
  PetscCall(IdrpackHistoryPredict(sequence->history, ksp->vec_rhs, ksp->vec_sol, task->warm, ksp->rtol, &moved));
  if (!moved) PetscFunctionReturn(PETSC_SUCCESS);
  task->warm = PETSC_TRUE;
  if (!solver->parameters.relaxed)
    task->share = PetscMax(IdrpackHistoryChange(sequence->history), 50 * PETSC_MACHINE_EPSILON / PetscMax(ksp->rtol, 50 * PETSC_MACHINE_EPSILON));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A solve has one space at most: the deflation space if there is to be one, unless the user has also set the level of the recycled one. Estimates are to be those of A itself. */
static PetscErrorCode SolveWithSpaces(IdrpackSequence sequence, const IdrpackTask *task, PetscReal *digits)
{
  IdrpackSolver            solver     = sequence->solver;
  const IdrpackParameters *parameters = &solver->parameters;
  IdrpackSpaces            spaces     = {0};
  PetscInt                 leastS     = 0;
  PetscReal                initial;

  PetscFunctionBegin;
  PetscCall(IdrpackSolveBegin(solver, task));
  initial = IdrpackSolveNorm(solver);
  PetscCall(IdrpackRecyclingBegin(&sequence->recycling, solver,
                                  IdrpackBool(!solver->ksp->calc_sings && (!parameters->deflate || parameters->p || parameters->tau > 0)), &spaces, &leastS));
  PetscCall(IdrpackDeflationBegin(&sequence->deflation, solver, solver->ksp->calc_sings || spaces.recycled ? 0 : parameters->deflate, &spaces));
  PetscCall(IdrpackSolve(solver, task, &spaces, leastS));
  PetscCall(IdrpackDeflationEnd(&sequence->deflation, solver));
  PetscCall(IdrpackRecyclingEnd(&sequence->recycling, solver, &spaces));
  *digits = IdrpackSolveReason(solver) > 0 ? IdrpackDigits(initial, IdrpackSolveNorm(solver)) : 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Copies the program's guess to its column, or back. */
static PetscErrorCode CopyGuess(IdrpackSequence sequence, PetscBool back)
{
  Vec x = sequence->solver->ksp->vec_sol, guess;

  PetscFunctionBegin;
  PetscCall(IdrpackWorkspaceRequireLasting(sequence->solver->workspace, 1, &sequence->guess));
  PetscCall(IdrpackWorkspaceGetVecs(sequence->solver->workspace, NULL, sequence->guess, NULL, &guess));
  PetscCall(back ? VecCopy(guess, x) : VecCopy(x, guess));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* An old preconditioner that fails is rebuilt. The second try starts from the program's guess: on a singular system the first may have added huge null vectors to x. */
PetscErrorCode IdrpackSequenceSolve(IdrpackSequence sequence, IdrpackTask task, PetscInt column, PetscInt columns)
{
  IdrpackSolver solver = sequence->solver;
  IdrpackTask   first;
  PetscReal     digits;

  PetscFunctionBegin;
  task.held += IdrpackSequenceVectors(sequence, columns);
  first = task;
  PetscCall(IdrpackReuseBegin(&sequence->reuse, solver));
  first.limit = IdrpackReuseLimit(&sequence->reuse, solver);
  if (first.limit && task.warm) PetscCall(CopyGuess(sequence, PETSC_FALSE));
  sequence->history = NULL;
  for (PetscInt k = 0; k < sequence->count && !solver->parameters.history; k++) PetscCall(IdrpackHistoryForget(&sequence->histories[k]));
  if (solver->parameters.history && !task.earlier) PetscCall(Predict(sequence, column, &first));
  PetscCall(SolveWithSpaces(sequence, &first, &digits));
  if (first.limit && solver->outcome.state != IDRPACK_CONVERGED && (solver->outcome.state == IDRPACK_STOPPED || IdrpackSolveReason(solver) < 0)) {
    task.earlier += IdrpackSolveIterations(solver);
    PetscCall(IdrpackReuseRebuild(&sequence->reuse, solver));
    PetscCall(task.warm ? CopyGuess(sequence, PETSC_TRUE) : VecZeroEntries(solver->ksp->vec_sol));
    PetscCall(IdrpackSolverSetUp(solver));
    PetscCall(SolveWithSpaces(sequence, &task, &digits));
  }
  if (sequence->history) PetscCall(IdrpackHistoryAdd(sequence->history, IdrpackSolveReason(solver) > 0 ? solver->ksp->vec_sol : NULL));
  PetscCall(IdrpackReuseEnd(&sequence->reuse, solver, digits));
  PetscCall(IdrpackSolveEnd(solver));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackSequenceView(IdrpackSequence sequence, PetscViewer viewer)
{
  PetscFunctionBegin;
  PetscCall(IdrpackRecyclingView(&sequence->recycling, viewer));
  PetscCall(IdrpackDeflationView(&sequence->deflation, viewer));
  if (sequence->history) PetscCall(IdrpackHistoryView(sequence->history, viewer));
  PetscCall(PetscViewerASCIIPrintf(viewer, "  set-ups of the preconditioner: %" PetscInt_FMT " made, %" PetscInt_FMT " saved\n", sequence->reuse.made,
                                   sequence->reuse.saved));
  PetscFunctionReturn(PETSC_SUCCESS);
}
