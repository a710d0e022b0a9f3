/* The life of a solver, and the begin and the end of a solve. */
#include "solve/solve.h"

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
  PetscCall(IdrpackSecondTestEnd(&solver->status.second));
  PetscCall(IdrpackRunReset(&solver->run));
  PetscCall(IdrpackWorkspaceDestroy(&solver->workspace));
  *solver =
      (struct _n_IdrpackSolver){.ksp = solver->ksp, .requested = solver->requested, .modify = solver->modify, .run = solver->run, .totals = solver->totals};
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackSolverDestroy(IdrpackSolver *solver)
{
  PetscFunctionBegin;
  if (*solver) PetscCall(IdrpackSolverReset(*solver));
  PetscCall(PetscFree(*solver));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode GetParameters(IdrpackSolver solver, IdrpackSettings *settings, IdrpackParameters *now)
{
  PetscInt rows;

  PetscFunctionBegin;
  PetscCall(IdrpackKSPGetSettings(solver->ksp, settings));
  PetscCall(VecGetSize(settings->x, &rows));
  *now         = solver->requested;
  now->s       = PetscMax(1, PetscMin(now->s, rows));
  now->deflate = PetscMin(now->deflate, rows / 4);
  if (now->overlap && !IdrpackIsChosen(now, IDRPACK_DEFLATE)) now->deflate = 0;
  if (settings->endsByCount) now->smoothing = PETSC_TRUE; /* it must not end on a peak */
  if (settings->noNorm) now->verify = PETSC_FALSE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* PETSc does not set up again after a setter or for new vectors. */
PetscErrorCode IdrpackSolverFits(IdrpackSolver solver, PetscBool *fits)
{
  const IdrpackParameters *last = &solver->parameters;
  IdrpackSettings          settings;
  IdrpackParameters        now;

  PetscFunctionBegin;
  *fits = PETSC_TRUE;
  if (!solver->workspace) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(GetParameters(solver, &settings, &now));
  PetscCall(IdrpackWorkspaceFits(solver->workspace, settings.x, fits));
  if (now.s != last->s || now.seed != last->seed || now.fused != last->fused || now.maxVectors != last->maxVectors) *fits = PETSC_FALSE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A set-up may fail on some ranks only. The next reduction spreads that. */
static PetscErrorCode SetUpPC(IdrpackSolver solver, PC pc, PetscBool failed)
{
  IdrpackPCFacts facts;

  PetscFunctionBegin;
  PetscCall(IdrpackPCGetFacts(pc, &facts));
  if (!facts.isCurrent) {
    PetscCall(PCSetUp(pc));
    PetscCall(PCSetUpOnBlocks(pc));
    PetscCall(IdrpackPCGetFacts(pc, &facts));
    failed = facts.hasFailed;
  }
  if (failed) PetscCall(IdrpackWorkspaceSpreadFailure(solver->workspace));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackSolverSetUpWorkspace(IdrpackSolver solver)
{
  IdrpackSettings settings;

  PetscFunctionBegin;
  PetscCall(GetParameters(solver, &settings, &solver->parameters));
  if (solver->workspace) PetscCall(IdrpackWorkspaceFollow(solver->workspace, settings.x));
  else PetscCall(IdrpackWorkspaceCreate(settings.x, solver->parameters.fused, &solver->workspace));
  PetscCall(IdrpackWorkspaceDiscard(solver->workspace));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackSolverSetUpPC(IdrpackSolver solver)
{
  IdrpackSettings settings;

  PetscFunctionBegin;
  PetscCall(IdrpackKSPGetSettings(solver->ksp, &settings));
  PetscCall(SetUpPC(solver, settings.pc, settings.pcFailed));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackSolverFreeVectors(IdrpackSolver solver)
{
  PetscFunctionBegin;
  PetscCall(IdrpackIterateDropBuilt(&solver->run.iterate));
  PetscCall(IdrpackWorkspaceDiscard(solver->workspace));
  PetscCall(IdrpackOverlapKeep(&solver->run.overlap, 0));
  PetscCall(IdrpackWorkspaceReleaseAllBut(solver->workspace, NULL));
  PetscCall(IdrpackWorkspaceTrim(solver->workspace, 0));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackSolverLeave(IdrpackSolver solver)
{
  PetscFunctionBegin;
  PetscCall(IdrpackSolverFreeVectors(solver));
  PetscCall(IdrpackWorkspaceFollow(solver->workspace, NULL));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackSolverGetRoom(IdrpackSolver solver, PetscInt held, PetscInt *room)
{
  const PetscInt most = solver->parameters.maxVectors, least = held + IdrpackLeastVectors(&solver->parameters, solver->workspace);
  const char    *prefix;
  KSPType        type;

  PetscFunctionBegin;
  *room = (most ? most : PETSC_INT_MAX / 2) - least;
  PetscCall(KSPGetOptionsPrefix(solver->ksp, &prefix));
  PetscCall(KSPGetType(solver->ksp, &type));
  PetscCheck(*room >= 0, PetscObjectComm((PetscObject)solver->ksp), PETSC_ERR_ARG_OUTOFRANGE,
             "-%sksp_%s_max_vectors must be at least %" PetscInt_FMT " for this solve and these options, not %" PetscInt_FMT, prefix ? prefix : "", type, least,
             most);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A zero residual on the left, where b - A x is not zero, is right only if the rest lies in a null space. */
PetscErrorCode IdrpackSolveBegin(IdrpackSolver solver)
{
  const IdrpackParameters *parameters = &solver->parameters;
  const IdrpackNorms      *norms      = &solver->run.iterate.best;
  IdrpackOperator         *op         = &solver->op;

  PetscFunctionBegin;
  PetscCall(IdrpackOperatorSetUp(op, solver->ksp, solver->workspace));
  PetscCall(IdrpackOperatorPrice(op, parameters->setupCost, parameters->timed, &solver->totals.work));
  IdrpackProbeStart(&solver->probe, op, IdrpackBool(solver->modify.function));
  PetscCall(IdrpackRunBeginSolve(&solver->run, &solver->probe, parameters, &solver->modify, solver->earlier));
  PetscCall(IdrpackCostEnd(&op->cost));
  PetscCall(IdrpackStatusStart(&solver->status, &solver->run));
  solver->moved = solver->guess.kept = PETSC_FALSE;
  solver->restarts                   = (IdrpackRestarts){.before = norms->norm};
  if (PetscIsInfOrNanReal(norms->norm)) solver->restarts.failure = IDRPACK_NOT_FINITE;
  if (op->settings.left && norms->norm == 0 && norms->whole > 0 && !op->nullSpace) solver->restarts.failure = IDRPACK_ANNIHILATED;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackSolveMoveStart(IdrpackSolver solver, IdrpackColumn u, PetscReal rnorm)
{
  IdrpackIterate    *iterate = &solver->run.iterate;
  const IdrpackNorms norms   = {rnorm, rnorm, rnorm};

  PetscFunctionBegin;
  PetscCall(IdrpackSolveKeepGuess(solver));
  solver->moved = PETSC_TRUE;
  PetscCall(iterate->origin ? IdrpackIterateMove(iterate, 1, u, norms) : IdrpackIterateRestore(iterate, u, norms));
  PetscCall(IdrpackOperatorRemoveNullSpace(&solver->op, iterate->origin));
  PetscCall(IdrpackIterateStartWith(iterate, iterate->r, rnorm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackSolveKeepGuess(IdrpackSolver solver)
{
  Vec origin = solver->run.iterate.origin, copy;

  PetscFunctionBegin;
  if (solver->guess.kept) PetscFunctionReturn(PETSC_SUCCESS);
  solver->guess.kept   = PETSC_TRUE;
  solver->guess.zero   = IdrpackBool(!origin);
  solver->guess.passed = solver->status.passed;
  if (!origin) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(IdrpackWorkspaceRequireLasting(solver->workspace, 1, &solver->guess.x));
  PetscCall(IdrpackWorkspaceGetVecs(solver->workspace, NULL, solver->guess.x, NULL, &copy));
  PetscCall(VecCopy(origin, copy));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackSolveReturnToGuess(IdrpackSolver solver)
{
  PetscFunctionBegin;
  PetscCall(IdrpackWorkspaceRequireLasting(solver->workspace, 1, &solver->guess.x));
  if (solver->guess.zero) PetscCall(IdrpackAssign(solver->workspace, solver->guess.x, 0, solver->guess.x));
  PetscCall(IdrpackIterateRestore(&solver->run.iterate, solver->guess.x, solver->run.iterate.best));
  solver->moved = PETSC_FALSE;
  IdrpackStatusRevoke(&solver->status, solver->guess.passed);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackSolveAgain(IdrpackSolver solver)
{
  PetscFunctionBegin;
  IdrpackProbeStart(&solver->probe, &solver->op, IdrpackBool(solver->modify.function));
  PetscCall(IdrpackSecondTestStart(&solver->status.second, &solver->probe, solver->parameters.verify));
  PetscCall(SetUpPC(solver, solver->op.settings.pc, PETSC_FALSE));
  PetscCall(IdrpackRunGoBack(&solver->run, PETSC_FALSE));
  solver->restarts = (IdrpackRestarts){.count = solver->restarts.count, .before = IdrpackSolveNorm(solver)};
  if (PetscIsInfOrNanReal(IdrpackSolveNorm(solver))) solver->restarts.failure = IDRPACK_NOT_FINITE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

KSPConvergedReason IdrpackSolveReason(IdrpackSolver solver)
{
  const IdrpackStatus   *status   = &solver->status;
  const IdrpackRestarts *restarts = &solver->restarts;
  PetscReal              divtol   = 0;

  (void)KSPGetTolerances(solver->ksp, NULL, NULL, &divtol, NULL);
  if (restarts->failure == IDRPACK_NOT_FINITE) return KSP_DIVERGED_NANORINF;
  if (restarts->failure == IDRPACK_ANNIHILATED) return KSP_DIVERGED_BREAKDOWN;
  if (status->stopped) return status->stopped;
  if (status->passed) return IdrpackSecondTestIsMet(&status->second) ? status->passed : KSP_CONVERGED_HAPPY_BREAKDOWN;
  if (!restarts->failure) return solver->op.settings.noNorm ? KSP_CONVERGED_ITS : KSP_DIVERGED_ITS;
  if (solver->op.settings.endsByCount) return KSP_CONVERGED_ITS;
  return restarts->failure == IDRPACK_RUNAWAY || restarts->reached >= divtol * IdrpackKSPReferenceNorm(solver->ksp) ? KSP_DIVERGED_DTOL
                                                                                                                    : KSP_DIVERGED_BREAKDOWN;
}

static void AddCalls(IdrpackCalls *total, IdrpackCalls calls)
{
  total->count += calls.count;
  total->seconds += calls.seconds;
}

void IdrpackSolverCount(IdrpackSolver solver, const IdrpackWork *done, PetscInt savedSetUps)
{
  IdrpackWork *total = &solver->totals.work;

  solver->totals.savedSetUps += savedSetUps;
  AddCalls(&total->products, done->products);
  AddCalls(&total->applications, done->applications);
  AddCalls(&total->setups, done->setups);
  AddCalls(&total->vectors, done->vectors);
}

PetscErrorCode IdrpackSolveEnd(IdrpackSolver solver)
{
  const IdrpackTraffic *traffic = IdrpackWorkspaceTraffic(solver->workspace);
  IdrpackRun            run     = &solver->run;
  IdrpackWork           done    = solver->op.done;

  PetscFunctionBegin;
  done.vectors = (IdrpackCalls){traffic->vectors, traffic->seconds};
  IdrpackSolverCount(solver, &done, 0);
  solver->totals.solves++;
  PetscCall(IdrpackWorkspaceRelease(solver->workspace, 1, &solver->guess.x));
  IdrpackKSPSetResult(solver->ksp, run->its, run->its ? IdrpackStatusNorm(&solver->status, run->iterate.best) : solver->status.shown,
                      IdrpackSolveReason(solver));
  if (solver->restarts.failure == IDRPACK_NOT_FINITE) PetscCall(IdrpackKSPAbort(solver->ksp, run->its));
  else if (run->method->explain && IdrpackSolveReason(solver) < 0) PetscCall(run->method->explain(run));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackSolverView(IdrpackSolver solver, PetscViewer viewer)
{
  const IdrpackRestarts   *restarts = &solver->restarts;
  const IdrpackSecondTest *second   = &solver->status.second;
  const double             reached  = (double)IdrpackStatusNorm(&solver->status, solver->run.iterate.best);

  PetscFunctionBegin;
  PetscCall(IdrpackWorkspaceView(solver->workspace, viewer));
  PetscCall(PetscViewerASCIIPrintf(viewer, "  last solve: %" PetscInt_FMT " residual replacements, %" PetscInt_FMT " restarts\n",
                                   solver->run.progress.replacements, restarts->count));
  if (solver->status.passed && (restarts->onLeft || solver->status.aim < PETSC_MAX_REAL) && second->rnorm > 0)
    PetscCall(PetscViewerASCIIPrintf(
        viewer, "  the true residual met the tolerance before the preconditioned one, so the solve went on, with the preconditioner on the %s\n",
        restarts->onLeft ? "left" : "right"));
  if (restarts->limit == IDRPACK_NOISE_LIMIT)
    PetscCall(PetscViewerASCIIPrintf(viewer, "  the operator is not linear: the true residual norm reached %g, and its noise is %g\n", reached,
                                     (double)restarts->floor));
  else if (restarts->limit) PetscCall(PetscViewerASCIIPrintf(viewer, "  rounding keeps x from improving: the residual norm reached %g\n", reached));
  else if (solver->status.passed && !IdrpackSecondTestIsMet(second))
    PetscCall(PetscViewerASCIIPrintf(viewer, "  the preconditioned residual stopped at %g times its tolerance; the true residual norm reached %g\n",
                                     (double)(second->norm / second->required), reached));
  if (restarts->failure) PetscCall(PetscViewerASCIIPrintf(viewer, "  gave up because %s\n", IdrpackStateText(restarts->failure)));
  PetscCall(IdrpackProbeView(&solver->probe, viewer));
  PetscCall(IdrpackRunView(&solver->run, viewer));
  PetscFunctionReturn(PETSC_SUCCESS);
}
