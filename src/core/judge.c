#include "core/judge.h"

/* The default value of divtol in every supported PETSc. */
#define DEFAULT_DIVTOL ((PetscReal)1e4)
/* Iterations up to which a discarded product matters more than a few reductions. */
#define SHORT_SOLVE 100
/* The gap between the recursive and the true residual is taken to be at most this share of the peak. */
#define DRIFT (PetscPowReal(PETSC_MACHINE_EPSILON, (PetscReal)0.7))
/* A replacement waits until the residual is this far below its peak. Much later, it would disturb the recurrence. */
#define FALL ((PetscReal)1e-2)
/* Iterations without halving the residual. Transport over a long path converges only after a plateau, which a restart would repeat. */
#define PATIENCE 5000
/* Iterations in which the residual norm stays within one percent. On a plateau it wavers far more than that. */
#define STANDSTILL 200
/* Restarts in a row that may fail to halve the residual. */
#define MAX_FUTILE_RESTARTS 5
/* A preconditioner that may vary has the true residual looked at after so many iterations, and again each time they have doubled. */
#define FIRST_AUDIT 100

static const char *const causes[] = {
    "none",
    "the recurrence broke down",
    "the residual stagnated",
    "the residual grew beyond recovery",
    "the true residual stopped following the recurrence: the tolerance is below what rounding allows, or the operator is not linear",
    "what was kept from an earlier solve does not suit this one",
    "the preconditioner has changed",
    "the basis is full"};

/* KSPCheckNorm() returns from its caller. It tells a failed preconditioner from NaN, and treats x as GMRES does. */
PetscErrorCode IdrpackJudgeAbort(IdrpackJudge *judge, PetscReal rnorm)
{
  KSP ksp = judge->ksp;

  PetscFunctionBegin;
  judge->aborted = PETSC_TRUE;
  KSPCheckNorm(ksp, rnorm);
  PetscFunctionReturn(PETSC_SUCCESS);
}

void IdrpackJudgeInterrupt(IdrpackJudge *judge, IdrpackInterrupt cause)
{
  judge->interrupt = cause;
}

static PetscErrorCode Test(IdrpackJudge *judge, PetscReal rnorm)
{
  KSP ksp = judge->ksp;

  PetscFunctionBegin;
  ksp->rnorm = judge->shown = rnorm;
  if (ksp->normtype == KSP_NORM_NONE) ksp->rnorm = 0;
  PetscCall((*ksp->converged)(ksp, ksp->its, ksp->rnorm, &ksp->reason, ksp->cnvP));
  /* These residuals pass through high peaks, so the default divtol only names the reason of a solve that fails anyway. */
  if (ksp->reason == KSP_DIVERGED_DTOL && ksp->its && ksp->divtol == DEFAULT_DIVTOL && rnorm >= ksp->divtol * ksp->rnorm0)
    ksp->reason = KSP_CONVERGED_ITERATING;
  if (!ksp->reason && ksp->its >= ksp->max_it) ksp->reason = ksp->normtype == KSP_NORM_NONE ? KSP_CONVERGED_ITS : KSP_DIVERGED_ITS;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Shows iteration ksp->its to the history, the monitors and the convergence test. */
static PetscErrorCode Report(IdrpackJudge *judge, PetscReal rnorm)
{
  KSP ksp = judge->ksp;

  PetscFunctionBegin;
  if (judge->iterate->smoothing && ksp->its) rnorm = PetscMin(rnorm, PetscMax(judge->shown, judge->target * (1 + PETSC_SQRT_MACHINE_EPSILON)));
  ksp->rnorm = ksp->normtype == KSP_NORM_NONE ? 0 : rnorm;
  PetscCall(KSPLogResidualHistory(ksp, ksp->rnorm));
  PetscCall(KSPMonitor(ksp, ksp->its, ksp->rnorm));
  PetscCall(Test(judge, rnorm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Begins a run from the true residual of the candidate, or of vec_sol if that is smaller. */
static PetscErrorCode Launch(IdrpackJudge *judge, IdrpackCandidate candidate)
{
  const IdrpackInterrupt cause = judge->interrupt;

  PetscFunctionBegin;
  PetscCall(IdrpackIterateStartFrom(judge->iterate, candidate));
  judge->interrupt = IDRPACK_UNINTERRUPTED;
  judge->gap       = 0;
  judge->peak = judge->rnorm = judge->iterate->best;
  if (cause != IDRPACK_FULL) judge->milestone = judge->rnorm;
  if (cause != IDRPACK_FULL) judge->lowest = judge->moved = (IdrpackMark){judge->rnorm, judge->ksp->its};
  if (PetscIsInfOrNanReal(judge->rnorm)) PetscCall(IdrpackJudgeAbort(judge, judge->rnorm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Whatever the test says, there is nothing to iterate on. */
static void StopAtZero(IdrpackJudge *judge)
{
  if (!judge->ksp->reason && judge->rnorm == 0) judge->ksp->reason = KSP_CONVERGED_ATOL;
}

PetscErrorCode IdrpackJudgeStart(IdrpackJudge *judge, IdrpackIterate *iterate, PetscBool verify)
{
  KSP ksp = iterate->op->ksp;

  PetscFunctionBegin;
  *judge = (IdrpackJudge){.ksp = ksp, .iterate = iterate, .verify = verify, .steepest = 1, .audit = FIRST_AUDIT};
  if (ksp->reason == KSP_DIVERGED_PC_FAILED) PetscCall(IdrpackBlockPoison(iterate->op->block)); /* perhaps on this rank alone */
  ksp->reason = KSP_CONVERGED_ITERATING;
  ksp->its    = 0;
  PetscCall(Launch(judge, IDRPACK_ORIGIN));
  judge->initial = judge->rnorm;
  if (ksp->reason) PetscFunctionReturn(PETSC_SUCCESS);
  ksp->rnorm0 = judge->initial; /* unless the convergence test knows better */
  PetscCall(Report(judge, judge->initial));
  judge->target = ksp->normtype == KSP_NORM_NONE ? 0 : PetscMax(ksp->rtol * ksp->rnorm0, ksp->abstol);
  StopAtZero(judge);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A gap that matters and is far beyond rounding means that B is not what it was when z was made. */
static void SuspectPreconditioner(IdrpackJudge *judge, PetscReal gap)
{
  const IdrpackIterate *iterate = judge->iterate;
  const PetscReal       scale   = PetscMax(judge->peak, PetscMax(judge->initial, judge->ksp->rnorm0));

  if (!IdrpackOperatorMayVary(iterate->op) || (iterate->span.V ? iterate->span.direct : iterate->direct)) return;
  if (gap <= PetscMax(judge->target, judge->rnorm) / 2 || gap <= PETSC_SQRT_MACHINE_EPSILON * scale) return;
  IdrpackOperatorNoteChange(iterate->op);
  judge->interrupt = IDRPACK_CHANGED;
}

/* Gives the true residual norm of the iterate. Where it disappoints, the gap is added to the norms that follow, until r is replaced. */
static PetscErrorCode Verify(IdrpackJudge *judge, IdrpackColumn scratch, PetscReal *rnorm)
{
  IdrpackCheck check;

  PetscFunctionBegin;
  PetscCall(IdrpackIterateVerify(judge->iterate, judge->target, scratch, &check));
  if (check.norm > judge->target)
    PetscCall(PetscInfo(judge->ksp, "The true residual norm is %g, where the recurrence has %g\n", (double)check.norm, (double)*rnorm));
  if (PetscIsInfOrNanReal(check.norm)) PetscCall(IdrpackJudgeAbort(judge, check.norm));
  else if (check.norm > judge->target) SuspectPreconditioner(judge, check.gap);
  judge->gap = check.gap;
  *rnorm     = check.norm;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackJudgeIteration(IdrpackJudge *judge, IdrpackColumn scratch, PetscBool *verified)
{
  KSP       ksp = judge->ksp;
  PetscReal own, rnorm;

  PetscFunctionBegin;
  *verified = PETSC_FALSE;
  ksp->its++;
  PetscCall(IdrpackIterateAdvance(judge->iterate, &own, &rnorm));
  if (judge->rnorm > 0) judge->steepest = PetscMin(judge->steepest, own / judge->rnorm);
  judge->peak  = PetscMax(judge->peak, own);
  judge->rnorm = own;
  rnorm += judge->gap;

  /* What PETSc's own test will accept is known, so it is shown the true norm at once. Another test has to be asked first. */
  if (judge->verify && ksp->converged == KSPConvergedDefault && !judge->declined && rnorm <= judge->target) {
    *verified = PETSC_TRUE;
    PetscCall(Verify(judge, scratch, &rnorm));
    if (judge->aborted) PetscFunctionReturn(PETSC_SUCCESS);
  }
  PetscCall(Report(judge, rnorm));
  if (*verified && !ksp->reason && rnorm <= judge->target) judge->declined = PETSC_TRUE;
  if (judge->verify && !*verified && ksp->reason > 0 && ksp->reason != KSP_CONVERGED_ITS) {
    *verified   = PETSC_TRUE;
    ksp->reason = KSP_CONVERGED_ITERATING;
    PetscCall(Verify(judge, scratch, &rnorm));
    if (!judge->aborted) PetscCall(Test(judge, rnorm));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscBool IdrpackJudgeEndIsDue(const IdrpackJudge *judge)
{
  return judge->ksp->its + 1 >= judge->ksp->max_it || !judge->ksp->its ? PETSC_TRUE : PETSC_FALSE;
}

PetscBool IdrpackJudgeEndIsNear(const IdrpackJudge *judge)
{
  return judge->ksp->its < SHORT_SOLVE && judge->rnorm * judge->steepest <= 4 * judge->target ? PETSC_TRUE : PETSC_FALSE;
}

static PetscBool Stagnates(IdrpackJudge *judge)
{
  const PetscInt  its         = judge->ksp->its;
  const PetscReal termination = 4 * (PetscReal)judge->iterate->op->rows + 40; /* twice what exact arithmetic needs at worst */
  PetscReal       patience;

  if (judge->rnorm < judge->lowest.norm / 2) judge->lowest = (IdrpackMark){judge->rnorm, its};
  if (PetscAbsReal(judge->rnorm - judge->moved.norm) > judge->moved.norm / 100) judge->moved = (IdrpackMark){judge->rnorm, its};
  patience = PetscMin(termination, (PetscReal)PetscMax(PATIENCE, judge->lowest.iteration));
  return its - judge->moved.iteration > STANDSTILL || (PetscReal)(its - judge->lowest.iteration) > patience ? PETSC_TRUE : PETSC_FALSE;
}

/* Reliable updates (Sleijpen and van der Vorst 1996) */
static PetscBool ReplacementIsDue(const IdrpackJudge *judge)
{
  if (judge->ksp->normtype == KSP_NORM_NONE) return PETSC_FALSE;
  if (judge->gap > judge->target / 2 && !judge->declined) return PETSC_TRUE;
  return judge->rnorm < FALL * judge->peak && DRIFT * judge->peak > judge->target && judge->rnorm > judge->target ? PETSC_TRUE : PETSC_FALSE;
}

static PetscErrorCode Replace(IdrpackJudge *judge, IdrpackColumn scratch)
{
  IdrpackIterate *iterate = judge->iterate;
  IdrpackCheck    check;

  PetscFunctionBegin;
  PetscCall(IdrpackIterateReplace(iterate, scratch, &check));
  PetscCall(PetscInfo(judge->ksp, "Replacing the residual at iteration %" PetscInt_FMT ": norm %g after a peak of %g, gap %g\n", judge->ksp->its,
                      (double)check.norm, (double)judge->peak, (double)check.gap));
  judge->replacements++;
  SuspectPreconditioner(judge, check.gap);
  judge->rnorm = judge->peak = check.norm;
  judge->gap                 = 0;
  if (judge->interrupt || check.gap < check.norm / 2 || check.norm <= judge->target) PetscFunctionReturn(PETSC_SUCCESS);

  /* The recurrence had lost the residual. That is a setback if the solution has gained since the last one, and else the limit of accuracy. */
  if (!(iterate->best < judge->milestone / 2) || PetscIsInfOrNanReal(check.norm)) judge->interrupt = IDRPACK_ROUNDING;
  else judge->milestone = iterate->best;
  judge->lowest = (IdrpackMark){check.norm, judge->ksp->its};
  PetscCall(IdrpackIterateForget(iterate, check.norm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Audit(IdrpackJudge *judge, IdrpackColumn scratch)
{
  IdrpackCheck check;

  PetscFunctionBegin;
  if (judge->ksp->its < judge->audit || !judge->verify || judge->iterate->direct || !IdrpackOperatorMayVary(judge->iterate->op))
    PetscFunctionReturn(PETSC_SUCCESS);
  judge->audit = 2 * judge->ksp->its;
  PetscCall(IdrpackIterateVerify(judge->iterate, 0, scratch, &check));
  SuspectPreconditioner(judge, check.gap);
  PetscFunctionReturn(PETSC_SUCCESS);
}

void IdrpackJudgeStep(IdrpackJudge *judge, PetscBool exhausted)
{
  if (!IdrpackJudgeRunning(judge)) return;
  if (judge->gap > judge->target / 2 && !judge->declined) judge->interrupt = IDRPACK_ROUNDING;
  else if (exhausted) judge->interrupt = judge->rnorm > 0 ? IDRPACK_BREAKDOWN : IDRPACK_ROUNDING;
  else if (IdrpackOperatorVaries(judge->iterate->op) && Stagnates(judge)) judge->interrupt = IDRPACK_STAGNATION;
}

void IdrpackJudgeReplay(IdrpackJudge *judge, PetscReal rnorm)
{
  judge->rnorm = rnorm;
  judge->peak  = PetscMax(judge->peak, rnorm);
}

PetscErrorCode IdrpackJudgeCycle(IdrpackJudge *judge, IdrpackColumn scratch, PetscBool *replaced)
{
  PetscFunctionBegin;
  if (judge->rnorm * PETSC_MACHINE_EPSILON > judge->lowest.norm) judge->interrupt = IDRPACK_RUNAWAY;
  else if (Stagnates(judge)) judge->interrupt = IDRPACK_STAGNATION;
  *replaced = !judge->interrupt && ReplacementIsDue(judge) ? PETSC_TRUE : PETSC_FALSE;
  if (*replaced) PetscCall(Replace(judge, scratch));
  else if (!judge->interrupt) PetscCall(Audit(judge, scratch));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode GiveUp(IdrpackJudge *judge, IdrpackInterrupt cause, PetscReal reached)
{
  KSP ksp = judge->ksp;

  PetscFunctionBegin;
  PetscCall(PetscInfo(ksp, "Giving up after %d restarts without gain: %s\n", MAX_FUTILE_RESTARTS, causes[cause]));
  judge->failure = cause;
  if (ksp->converged == KSPConvergedSkip || ksp->normtype == KSP_NORM_NONE) ksp->reason = KSP_CONVERGED_ITS;
  else if (cause == IDRPACK_RUNAWAY || reached >= ksp->divtol * ksp->rnorm0) ksp->reason = KSP_DIVERGED_DTOL;
  else ksp->reason = KSP_DIVERGED_BREAKDOWN;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackJudgeRestart(IdrpackJudge *judge, PetscBool unreported)
{
  KSP                    ksp     = judge->ksp;
  const IdrpackInterrupt cause   = judge->interrupt;
  const PetscReal        reached = judge->rnorm, milestone = judge->milestone;
  IdrpackCandidate       candidate;
  PetscReal              promised;

  PetscFunctionBegin;
  PetscCall(PetscInfo(ksp, "Restarting at iteration %" PetscInt_FMT ", residual norm %g: %s\n", ksp->its, (double)reached, causes[cause]));
  PetscCall(IdrpackIterateChoose(judge->iterate, &candidate, &promised, &judge->rnorm));
  PetscCall(Launch(judge, candidate));
  if (cause != IDRPACK_STALE && cause != IDRPACK_FULL) judge->futile = judge->rnorm < milestone / 2 ? 0 : judge->futile + 1;
  if (!ksp->reason && unreported) {
    ksp->its++;
    PetscCall(Report(judge, judge->rnorm));
  }
  if (ksp->reason) PetscFunctionReturn(PETSC_SUCCESS);
  if (judge->futile > MAX_FUTILE_RESTARTS) PetscCall(GiveUp(judge, cause, reached));
  else judge->restarts++;
  StopAtZero(judge);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackJudgeFinish(IdrpackJudge *judge)
{
  KSP              ksp       = judge->ksp;
  IdrpackIterate  *iterate   = judge->iterate;
  const PetscBool  failed    = ksp->reason < 0 && !judge->aborted ? PETSC_TRUE : PETSC_FALSE;
  IdrpackCandidate candidate = iterate->pending && !judge->aborted ? IDRPACK_SHOWN : IDRPACK_ORIGIN;

  PetscFunctionBegin;
  if (failed) PetscCall(IdrpackIterateChoose(iterate, &candidate, &ksp->rnorm, &judge->rnorm));
  PetscCall(IdrpackIterateDeliver(iterate, candidate, failed && judge->verify ? PETSC_TRUE : PETSC_FALSE));
  if (failed && judge->verify) ksp->rnorm = iterate->best;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackJudgeView(const IdrpackJudge *judge, PetscViewer viewer)
{
  PetscFunctionBegin;
  PetscCall(PetscViewerASCIIPrintf(viewer, "  last solve: %" PetscInt_FMT " residual replacements, %" PetscInt_FMT " restarts\n", judge->replacements,
                                   judge->restarts));
  if (judge->failure) PetscCall(PetscViewerASCIIPrintf(viewer, "  gave up because %s\n", causes[judge->failure]));
  PetscFunctionReturn(PETSC_SUCCESS);
}
