#include "sequence/reuse.h"

static PetscLogDouble Now(IdrpackSolver solver)
{
  return solver->requested.timed ? MPI_Wtime() : 0;
}

static PetscInt MaxIt(IdrpackSolver solver)
{
  PetscInt most = 0;

  (void)KSPGetTolerances(solver->ksp, NULL, NULL, NULL, &most);
  return most;
}

/* Why B must belong to the matrix, whatever that costs; or NULL */
static const char *Forbidden(const IdrpackReuse *reuse, IdrpackSolver solver, const IdrpackSettings *settings)
{
  if (!solver->requested.reuse) return "reuse is turned off";
  if (reuse->programLags) return "the program decides itself when to keep it";
  if (solver->modify.function) return IdrpackKeepableText(IDRPACK_HAS_CALLBACK);
  if (settings->changesSystem) return "it changes the system";
  if (settings->left) return "it defines the norm";
  if (settings->endsByCount || settings->estimates) return "the result of the solve would depend on it";
  return reuse->keepable > IDRPACK_KEEPS_SAME_MAT ? IdrpackKeepableText(reuse->keepable) : NULL;
}

static PetscErrorCode GetIds(PC pc, PetscObjectId *id, PetscObjectId mats[2])
{
  Mat amat, pmat;

  PetscFunctionBegin;
  PetscCall(PCGetOperators(pc, &amat, &pmat));
  PetscCall(PetscObjectGetId((PetscObject)pc, id));
  PetscCall(PetscObjectGetId((PetscObject)amat, &mats[0]));
  PetscCall(PetscObjectGetId((PetscObject)pmat, &mats[1]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Why B is to be rebuilt for a new matrix, as far as all ranks know that without a look at it; or NULL */
static PetscErrorCode WhyRebuild(const IdrpackReuse *reuse, IdrpackSolver solver, const IdrpackSettings *settings, const char **why)
{
  PetscObjectId  id, mats[2];
  IdrpackPCFacts facts;
  PetscBool      has;
  Mat            pmat;

  PetscFunctionBegin;
  PetscCall(GetIds(settings->pc, &id, mats));
  PetscCall(PCGetOperators(settings->pc, NULL, &pmat));
  PetscCall(IdrpackMatHasEntries(pmat, &has));
  PetscCall(IdrpackPCGetFacts(settings->pc, &facts));
  *why = has ? Forbidden(reuse, solver, settings) : IdrpackKeepableText(IDRPACK_NO_ENTRIES);
  if (!*why && id != reuse->pc) *why = "no solve has shown what it is worth";
  if (!*why && (facts.hasOtherMat || mats[0] != reuse->mats[0] || mats[1] != reuse->mats[1])) *why = IdrpackKeepableText(reuse->keepable);
  if (!*why) *why = IdrpackPolicyRebuilds(&reuse->policy, MaxIt(solver));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackReuseSetUp(IdrpackReuse *reuse, IdrpackSolver solver)
{
  IdrpackSettings settings;
  IdrpackPCFacts  facts;
  PetscBool       programHolds;

  PetscFunctionBegin;
  PetscCall(IdrpackKSPGetSettings(solver->ksp, &settings));
  PetscCall(IdrpackProgramHolds(&reuse->hold, settings.pc, &programHolds));
  if (programHolds) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(IdrpackHoldRelease(&reuse->hold));
  reuse->since = Now(solver);
  PetscCall(IdrpackPCGetFacts(settings.pc, &facts));
  if (!facts.isSetUp || facts.isCurrent) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(WhyRebuild(reuse, solver, &settings, &reuse->why));
  if (reuse->why) PetscCall(PetscInfo(solver->ksp, "Rebuilding the preconditioner: %s\n", reuse->why));
  else PetscCall(IdrpackKSPIsSolving(solver->ksp) ? IdrpackHoldPC(&reuse->hold, solver->ksp) : IdrpackHoldPutOff(&reuse->hold, solver->ksp, PETSC_TRUE));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Whether the PC has been set up since the last call. A record cannot tell two Mats apart. */
static PetscErrorCode UpdateRecord(IdrpackReuse *reuse, PC pc, PetscBool *rebuilt, PetscBool *otherKind)
{
  PetscObjectId  id, mats[2];
  IdrpackPCFacts facts;
  PCType         type;

  PetscFunctionBegin;
  PetscCall(GetIds(pc, &id, mats));
  PetscCall(PCGetType(pc, &type));
  PetscCall(IdrpackPCGetFacts(pc, &facts));
  *otherKind = IdrpackBool(*reuse->type && strncmp(type, reuse->type, sizeof(reuse->type) - 1) != 0);
  *rebuilt   = IdrpackBool(IdrpackPCUpdateRecord(pc, &reuse->record));
  if (*otherKind || id != reuse->pc || (facts.isCurrent && mats[1] != reuse->mats[1])) *rebuilt = PETSC_TRUE;
  PetscCall(PetscStrncpy(reuse->type, type, sizeof(reuse->type)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode NoteSetUp(IdrpackReuse *reuse, IdrpackSolver solver, const IdrpackSettings *settings)
{
  const IdrpackWork done = {.setups = {1, reuse->since > 0 ? Now(solver) - reuse->since : 0}};

  PetscFunctionBegin;
  IdrpackSolverCount(solver, &done, reuse->saved ? -1 : 0);
  reuse->saved = reuse->saves = PETSC_FALSE;
  IdrpackPolicyNoteSetUp(&reuse->policy);
  (void)IdrpackPCUpdateRecord(settings->pc, &reuse->record);
  PetscCall(GetIds(settings->pc, &reuse->pc, reuse->mats));
  reuse->keepable = IDRPACK_UNKNOWN_KIND;
  reuse->global   = PETSC_FALSE;
  reuse->judged   = PETSC_FALSE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* It waits for the end of the first solve, since some parts are set up only when they are applied, and the policy then knows whether a set-up is worth saving. */
static PetscErrorCode Judge(IdrpackReuse *reuse, IdrpackSolver solver)
{
  const IdrpackSettings *settings = &solver->op.settings;
  PetscMPIInt            findings[2];

  PetscFunctionBegin;
  reuse->judged   = PETSC_TRUE;
  reuse->keepable = IDRPACK_KEEPS_ANY_MAT;
  if (!solver->op.done.applications.count || Forbidden(reuse, solver, settings) || IdrpackPolicyFindsSetUpCheap(&reuse->policy))
    IdrpackPolicyNoteUnwatched(&reuse->policy);
  else {
    PetscCall(IdrpackPCIsKeepable(settings->pc, &reuse->keepable, &reuse->global));
    findings[0] = (PetscMPIInt)reuse->keepable;
    findings[1] = (PetscMPIInt)reuse->global;
    PetscCall(IdrpackAgreeOnLargest((PetscObject)settings->pc, 2, findings));
    reuse->keepable = (IdrpackKeepable)findings[0];
    reuse->global   = IdrpackBool(findings[1]);
  }
  PetscCall(IdrpackDetectorRemember(&reuse->detector, settings->pc, IdrpackBool(reuse->global && reuse->keepable <= IDRPACK_KEEPS_SAME_MAT)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A program that takes over the flag for reuse means the preconditioner that it believes the KSP to have. */
static PetscErrorCode Release(IdrpackReuse *reuse, PC pc, PetscBool *programHolds)
{
  const PetscBool putOff = IdrpackBool(reuse->hold.state == IDRPACK_PC_PUT_OFF);

  PetscFunctionBegin;
  PetscCall(IdrpackProgramHolds(&reuse->hold, pc, programHolds));
  PetscCall(IdrpackHoldRelease(&reuse->hold));
  if (*programHolds) reuse->programLags = PETSC_TRUE;
  if (!*programHolds || !putOff) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PCSetReusePreconditioner(pc, PETSC_FALSE));
  PetscCall(PCSetUp(pc));
  PetscCall(PCSetUpOnBlocks(pc));
  PetscCall(PCSetReusePreconditioner(pc, PETSC_TRUE));
  PetscFunctionReturn(PETSC_SUCCESS);
}

enum { OLD, REBUILT, OTHER_KIND, FAILED, CHANGE, FINDINGS };

/* The state of a Mat can rise on one rank alone, so the ranks agree on what they have found. */
static PetscErrorCode Examine(IdrpackReuse *reuse, PC pc, PetscBool programHolds, PetscBool watches, PetscBool regions, PetscMPIInt findings[])
{
  IdrpackPCFacts facts;
  IdrpackChange  change;
  PetscBool      rebuilt = PETSC_FALSE, otherKind = PETSC_FALSE;
  Mat            pmat;

  PetscFunctionBegin;
  PetscCall(IdrpackPCGetFacts(pc, &facts));
  PetscCall(UpdateRecord(reuse, pc, &rebuilt, &otherKind));
  PetscCall(PCGetOperators(pc, NULL, &pmat));
  PetscCall(IdrpackStampUpdate(&reuse->stamp, pmat, &reuse->saves));
  if (reuse->saves) reuse->saved = PETSC_FALSE;
  change = IDRPACK_NEW_STRUCTURE;
  if (watches) PetscCall(IdrpackDetectorLook(&reuse->detector, pc, IdrpackBool(regions && !facts.isCurrent), &change));
  else PetscCall(IdrpackDetectorReset(&reuse->detector));
  findings[OLD]        = !facts.isSetUp || (!facts.isCurrent && !programHolds);
  findings[REBUILT]    = rebuilt;
  findings[OTHER_KIND] = otherKind;
  findings[FAILED]     = facts.hasFailed || !facts.isSetUp;
  findings[CHANGE]     = (PetscMPIInt)change;
  PetscCall(IdrpackAgreeOnLargest((PetscObject)pc, FINDINGS, findings));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackReuseOpen(IdrpackReuse *reuse, IdrpackSolver solver, const char *why, PetscBool watches, IdrpackNews *news)
{
  static const char *const changes[] = {NULL, NULL, "the nonzero pattern has changed", "some rows have changed their scale, or a region has been cut off"};
  IdrpackSettings          settings;
  PetscMPIInt              findings[FINDINGS];
  PetscBool                programHolds;

  PetscFunctionBegin;
  PetscCall(IdrpackKSPGetSettings(solver->ksp, &settings));
  PetscCall(Release(reuse, settings.pc, &programHolds));
  if (!why && !watches) why = "max_vectors leaves no room to watch the matrix";
  if (!why) PetscCall(WhyRebuild(reuse, solver, &settings, &why));
  PetscCall(Examine(reuse, settings.pc, programHolds, watches, IdrpackBool(!why), findings));
  *news = (IdrpackNews){(IdrpackChange)findings[CHANGE], IdrpackBool(findings[OTHER_KIND])};
  if (findings[OTHER_KIND]) IdrpackReuseForget(reuse);
  if (!why) why = findings[FAILED] ? IdrpackKeepableText(IDRPACK_HAS_FAILED) : findings[REBUILT] ? "the program has set it up itself" : changes[news->matrix];
  if (findings[OLD] && !why) {
    PetscCall(IdrpackHoldPC(&reuse->hold, solver->ksp));
    IdrpackSolverCount(solver, &(IdrpackWork){0}, reuse->saves);
    if (reuse->saves) reuse->saved = PETSC_TRUE;
  } else if (findings[OLD]) {
    PetscCall(PetscInfo(solver->ksp, "Rebuilding the preconditioner: %s\n", why));
    reuse->why   = why;
    reuse->since = Now(solver);
  }
  PetscCall(IdrpackSolverSetUpPC(solver));
  if (!IdrpackReuseIsOld(reuse) && (findings[OLD] || findings[REBUILT])) PetscCall(NoteSetUp(reuse, solver, &settings));
  if (programHolds && news->matrix) reuse->judged = PETSC_FALSE;
  reuse->since = 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackReuseRequest(IdrpackReuse *reuse, IdrpackSolver solver, IdrpackRequest *request, IdrpackBudget *budget)
{
  const PetscReal target = request->target > 0 ? request->target : IdrpackSolveTolerance(solver);

  PetscFunctionBegin;
  request->handsBack = IdrpackReuseIsOld(reuse);
  if (!request->handsBack) PetscFunctionReturn(PETSC_SUCCESS);
  if (!solver->op.cost.fixed) PetscCall(IdrpackTrialBegin(&reuse->trial, solver->op.settings.pc));
  IdrpackPolicyBudgetForOldPC(&reuse->policy, IdrpackDigits(IdrpackSolveNorm(solver), target), MaxIt(solver), budget);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackReuseRebuild(IdrpackReuse *reuse, IdrpackSolver solver, const char *why, const IdrpackRate *lost)
{
  PetscFunctionBegin;
  PetscCall(PetscInfo(solver->ksp, "Rebuilding the preconditioner during the solve: %s\n", why));
  PetscCall(IdrpackTrialEnd(&reuse->trial));
  PetscCall(IdrpackHoldRelease(&reuse->hold));
  if (lost) IdrpackPolicyNoteOldPC(&reuse->policy, lost, PETSC_FALSE);
  reuse->why   = why;
  reuse->since = Now(solver);
  PetscCall(IdrpackSolveAgain(solver));
  PetscCall(NoteSetUp(reuse, solver, &solver->op.settings));
  reuse->since = 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* After a failure nothing is known of the preconditioner's worth, so it is not kept. */
PetscErrorCode IdrpackReuseClose(IdrpackReuse *reuse, IdrpackSolver solver, const IdrpackOutcome *outcome)
{
  PetscFunctionBegin;
  PetscCall(IdrpackTrialEnd(&reuse->trial));
  if (IdrpackSolveReason(solver) < 0) IdrpackReuseForget(reuse);
  else if (IdrpackReuseIsOld(reuse)) IdrpackPolicyNoteOldPC(&reuse->policy, &outcome->rate, reuse->saves);
  else if (outcome->rate.its) IdrpackPolicyNoteNewPC(&reuse->policy, &outcome->rate, &solver->op.cost);
  if (!reuse->judged) PetscCall(Judge(reuse, solver));
  if (IdrpackReuseIsOld(reuse)) PetscCall(IdrpackHoldPutOff(&reuse->hold, solver->ksp, PETSC_FALSE));
  PetscFunctionReturn(PETSC_SUCCESS);
}

void IdrpackReuseForget(IdrpackReuse *reuse)
{
  reuse->policy = (IdrpackReusePolicy){0};
}

PetscErrorCode IdrpackReuseLeave(IdrpackReuse *reuse)
{
  reuse->programLags = PETSC_FALSE;
  return IdrpackHoldRelease(&reuse->hold);
}

PetscErrorCode IdrpackReuseReset(IdrpackReuse *reuse)
{
  PetscFunctionBegin;
  PetscCall(IdrpackTrialEnd(&reuse->trial));
  PetscCall(IdrpackHoldRelease(&reuse->hold));
  PetscCall(IdrpackDetectorReset(&reuse->detector));
  *reuse = (IdrpackReuse){0};
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackReuseView(const IdrpackReuse *reuse, IdrpackSolver solver, PetscViewer viewer)
{
  const IdrpackTotals *totals = &solver->totals;

  PetscFunctionBegin;
  PetscCall(
      PetscViewerASCIIPrintf(viewer, "  set-ups of the preconditioner: %.0f made, %" PetscInt_FMT " saved\n", totals->work.setups.count, totals->savedSetUps));
  if (!totals->savedSetUps && reuse->why) PetscCall(PetscViewerASCIIPrintf(viewer, "  the preconditioner is not reused: %s\n", reuse->why));
  PetscFunctionReturn(PETSC_SUCCESS);
}
