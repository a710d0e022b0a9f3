#include "core/judge.h"
#include "core/rowscale.h"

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
/* A convergence test that goes on below the tolerance is taken to want this much less. */
#define NEXT_TOLERANCE ((PetscReal)1e-3)
/* The tightest relative tolerance that an unknown test is likely to have. Reliable updates come too late once it shows. */
#define TIGHTEST (PetscPowReal(PETSC_MACHINE_EPSILON, (PetscReal)0.75))
/* A true residual within this factor of the operator's noise, which is one sample of a random size, has reached it. */
#define NOISE_MARGIN 4
/* A residual's part in the ignored null space counts unless it is this many times the rest, as then b is inconsistent. */
#define INCONSISTENT 10
/* A fall of the residual in one step that is no convergence, but the end of some rows. */
#define COLLAPSE ((PetscReal)1e-3)
/* A preconditioned residual within this factor of the tolerance is worth improving, but not worth a failure. */
#define MILD ((PetscReal)1e3)
/* After so many iterations without halving the residual, the size of z is watched. */
#define STALL 20
/* z may grow by the first factor before the true residual is looked at, and by the second before the next look. */
#define FIRST_GROWTH (1 / PETSC_SQRT_MACHINE_EPSILON)
#define NEXT_GROWTH  10
/* A run is lost once the rounding errors of z reach this share of its lowest residual. */
#define LOST ((PetscReal)1e-2)

static const char *const causes[] = {"none",
                                     "the recurrence broke down",
                                     "the residual stagnated",
                                     "the residual grew beyond recovery",
                                     "the true residual stopped following the recurrence: the tolerance is below what rounding allows",
                                     "x grew without bound while the residual stalled: the system seems singular and inconsistent",
                                     "what was kept from an earlier solve does not suit this one",
                                     "the preconditioner has changed",
                                     "the rows differ in scale",
                                     "the left preconditioner maps the residual to zero",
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

static void Aim(IdrpackJudge *judge, PetscReal tolerance, PetscReal scale)
{
  judge->tolerance = tolerance;
  judge->scale     = scale;
  judge->target    = tolerance / scale;
}

PetscBool IdrpackEndsByCount(KSP ksp)
{
  if (ksp->normtype == KSP_NORM_NONE || ksp->converged == KSPConvergedSkip) return PETSC_TRUE;
  return ksp->converged == KSPConvergedDefault && ((KSPConvergedDefaultCtx *)ksp->cnvP)->convmaxits ? PETSC_TRUE : PETSC_FALSE;
}

PetscBool IdrpackHasPlainTest(KSP ksp)
{
  const KSPConvergedDefaultCtx *test = (KSPConvergedDefaultCtx *)ksp->cnvP;

  if (ksp->converged != KSPConvergedDefault || IdrpackEndsByCount(ksp) || test->initialrtol || test->mininitialrtol) return PETSC_FALSE;
  return ksp->divtol == DEFAULT_DIVTOL || ksp->divtol * PETSC_MACHINE_EPSILON > 1 ? PETSC_TRUE : PETSC_FALSE;
}

static PetscErrorCode Test(IdrpackJudge *judge, PetscReal rnorm)
{
  KSP                   ksp     = judge->ksp;
  const IdrpackIterate *iterate = judge->iterate;

  PetscFunctionBegin;
  judge->shown = rnorm;
  ksp->rnorm   = ksp->normtype == KSP_NORM_NONE ? 0 : judge->scale * rnorm;
  PetscCall((*ksp->converged)(ksp, ksp->its, ksp->rnorm, &ksp->reason, ksp->cnvP));
  /* These residuals pass through high peaks, so the default divtol only names the reason of a solve that fails anyway. */
  if (ksp->reason == KSP_DIVERGED_DTOL && ksp->its && ksp->divtol == DEFAULT_DIVTOL && ksp->rnorm >= ksp->divtol * ksp->rnorm0)
    ksp->reason = KSP_CONVERGED_ITERATING;
  /* Nor has the solution left a trust region because a peak has. */
  if (ksp->reason == KSP_CONVERGED_STEP_LENGTH && iterate->pending && rnorm > PetscMin(iterate->best, iterate->savedNorm))
    ksp->reason = KSP_CONVERGED_ITERATING;
  if (judge->noise > 0 && ksp->reason <= 0) ksp->reason = KSP_CONVERGED_HAPPY_BREAKDOWN;
  if (!ksp->reason && ksp->its >= ksp->max_it) ksp->reason = ksp->normtype == KSP_NORM_NONE ? KSP_CONVERGED_ITS : KSP_DIVERGED_ITS;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Shows iteration ksp->its to the history, the monitors and the convergence test. */
static PetscErrorCode Report(IdrpackJudge *judge, PetscReal rnorm)
{
  KSP ksp = judge->ksp;

  PetscFunctionBegin;
  if (judge->iterate->smoothing && ksp->its && !judge->interrupt)
    rnorm = PetscMin(rnorm, PetscMax(judge->shown, judge->target * (1 + PETSC_SQRT_MACHINE_EPSILON)));
  ksp->rnorm = ksp->normtype == KSP_NORM_NONE ? 0 : judge->scale * rnorm;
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
  judge->size      = 0;
  judge->sizeLimit = 0;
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

/*
  The true residual r of vec_sol is acceptable. If it hides rows, the preconditioned norm has to meet the tolerance too. Where that is near,
  the run goes on for a smaller true residual. Otherwise it restarts in the preconditioned norm, which replaces rnorm.
*/
static PetscErrorCode WeighRows(IdrpackJudge *judge, IdrpackColumn r, PetscBool collapsed, PetscReal *rnorm)
{
  PetscReal weight, weighted;

  PetscFunctionBegin;
  if (!judge->verify || !IdrpackRowScaleMayMatter(judge->iterate)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(IdrpackRowScaleWeigh(judge->iterate, r, *rnorm, PetscMax(judge->target, *rnorm), collapsed, &weight, &weighted));
  if (weight == 0) PetscFunctionReturn(PETSC_SUCCESS);
  judge->aside[0] = judge->scale * *rnorm;
  judge->aside[1] = weight * weighted;
  PetscCall(IdrpackIterateSetAside(judge->iterate));
  if (judge->ksp->its > 1 && judge->aside[1] < MILD * *rnorm && judge->tolerance * *rnorm / judge->aside[1] > TIGHTEST * judge->ksp->rnorm0) {
    Aim(judge, judge->tolerance, judge->aside[1] / *rnorm);
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  IdrpackOperatorTurnLeft(judge->iterate->op);
  Aim(judge, judge->tolerance, weight);
  judge->weight    = weight;
  judge->interrupt = IDRPACK_ROW_SCALE;
  *rnorm           = weighted;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A zero residual in the norm in use, where b - A x is not zero, is right only if the rest lies in a null space. */
static PetscErrorCode IsBlind(const IdrpackJudge *judge, PetscBool *blind)
{
  const IdrpackOperator *op = judge->iterate->op;
  MatNullSpace           nullspace;

  PetscFunctionBegin;
  PetscCall((judge->ksp->transpose_solve ? MatGetTransposeNullSpace : MatGetNullSpace)(op->mat, &nullspace));
  *blind = judge->rnorm == 0 && IdrpackRoot(op->plainSquare) > 0 && !nullspace && !op->ignored ? PETSC_TRUE : PETSC_FALSE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackJudgeStart(IdrpackJudge *judge, IdrpackIterate *iterate, PetscBool verify)
{
  KSP       ksp = iterate->op->ksp;
  PetscReal rnorm;
  PetscBool blind = PETSC_FALSE;

  PetscFunctionBegin;
  *judge = (IdrpackJudge){.ksp = ksp, .iterate = iterate, .verify = verify, .scale = 1, .steepest = 1, .audit = FIRST_AUDIT};
  if (ksp->reason == KSP_DIVERGED_PC_FAILED) PetscCall(IdrpackBlockPoison(iterate->op->block)); /* perhaps on this rank alone */
  ksp->reason = KSP_CONVERGED_ITERATING;
  ksp->its    = 0;
  PetscCall(Launch(judge, IDRPACK_ORIGIN));
  rnorm = judge->initial = judge->pace.initial = judge->rnorm;
  if (ksp->reason) PetscFunctionReturn(PETSC_SUCCESS);
  if (iterate->op->ignored && rnorm <= 16 * PETSC_MACHINE_EPSILON * IdrpackRoot(iterate->op->plainSquare))
    rnorm = judge->rnorm = 0; /* all of b is in the null space */
  ksp->rnorm0 = rnorm;        /* unless the convergence test knows better */
  PetscCall(Report(judge, rnorm));
  Aim(judge, ksp->normtype == KSP_NORM_NONE ? 0 : PetscMax(ksp->rtol * ksp->rnorm0, ksp->abstol), 1);
  if (ksp->reason == KSP_CONVERGED_RTOL) PetscCall(WeighRows(judge, iterate->r, PETSC_TRUE, &rnorm));
  if (judge->interrupt) ksp->reason = ksp->max_it ? KSP_CONVERGED_ITERATING : KSP_DIVERGED_ITS;
  StopAtZero(judge);
  PetscCall(IsBlind(judge, &blind));
  if (!blind) PetscFunctionReturn(PETSC_SUCCESS);
  judge->failure = IDRPACK_BLIND;
  ksp->reason    = KSP_DIVERGED_BREAKDOWN;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackJudgeDeflate(IdrpackJudge *judge)
{
  PetscFunctionBegin;
  PetscCall(IdrpackIterateDeflate(judge->iterate, &judge->rnorm));
  if (!(judge->rnorm > 0)) judge->interrupt = IDRPACK_STALE; /* the deflation space alone has the solution */
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A gap that matters, and is far beyond rounding and the Mat's noise, means that B is not what it was when z was made. */
static PetscErrorCode SuspectPreconditioner(IdrpackJudge *judge, PetscReal gap)
{
  const IdrpackIterate *iterate = judge->iterate;
  const PetscReal       size    = PetscMax(judge->peak, PetscMax(judge->initial, judge->ksp->rnorm0));
  PetscReal             noise;

  PetscFunctionBegin;
  if (!IdrpackOperatorMayVary(iterate->op) || (iterate->span.V ? iterate->span.direct : iterate->direct)) PetscFunctionReturn(PETSC_SUCCESS);
  if (gap <= PetscMax(judge->target, judge->rnorm) / 2 || gap <= PETSC_SQRT_MACHINE_EPSILON * size) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(IdrpackOperatorMeasureNoise(iterate->op, iterate->origin, &noise));
  if (gap <= NOISE_MARGIN * noise * size / judge->initial) PetscFunctionReturn(PETSC_SUCCESS);
  IdrpackOperatorNoteChange(iterate->op);
  judge->interrupt = IDRPACK_CHANGED;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The norm in use may leave out some of b - A x. Where that must meet the tolerance too, the norms shown are raised to it. */
static void CountPlainResidual(IdrpackJudge *judge, const IdrpackCheck *check)
{
  const IdrpackOperator *op     = judge->iterate->op;
  const PetscReal        least  = judge->weight > 0 ? judge->weight : 1;
  const PetscBool        counts = op->ignored ? (PetscBool)(check->plain <= INCONSISTENT * least * check->norm) : (PetscBool)(judge->weight > 0);

  if (check->norm > 0) Aim(judge, judge->tolerance, counts ? PetscMax(least, check->plain / check->norm) : least);
}

/* Replaces the recursive residual norm, which is acceptable, by the true one. A gap is added to the norms that follow, until r is replaced. */
static PetscErrorCode Verify(IdrpackJudge *judge, IdrpackColumn scratch, PetscBool collapsed, PetscReal *rnorm)
{
  IdrpackIterate *iterate = judge->iterate;
  const PetscReal enough  = PetscMax(judge->target, *rnorm);
  IdrpackCheck    check;
  PetscReal       noise;

  PetscFunctionBegin;
  PetscCall(IdrpackIterateVerify(iterate, judge->target, scratch, &check));
  if (check.norm > enough) PetscCall(PetscInfo(judge->ksp, "The true residual norm is %g, where the recurrence has %g\n", (double)check.norm, (double)*rnorm));
  judge->gap = check.gap;
  *rnorm     = check.norm;
  if (PetscIsInfOrNanReal(check.norm)) {
    PetscCall(IdrpackJudgeAbort(judge, check.norm));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  CountPlainResidual(judge, &check);
  if (check.norm > judge->target && check.gap > enough / 2) {
    PetscCall(IdrpackOperatorMeasureNoise(iterate->op, iterate->origin, &noise));
    if (iterate->best <= NOISE_MARGIN * noise && iterate->best < judge->initial) judge->noise = noise;
    else PetscCall(SuspectPreconditioner(judge, check.gap));
  }
  if (!iterate->pending && (check.norm <= enough + check.gap || judge->noise > 0) &&
      (check.norm <= judge->target || judge->ksp->converged != KSPConvergedDefault))
    PetscCall(WeighRows(judge, scratch, collapsed, rnorm));
  if (judge->interrupt == IDRPACK_ROW_SCALE) judge->noise = 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackJudgeIteration(IdrpackJudge *judge, IdrpackColumn scratch, PetscBool *verified)
{
  KSP       ksp = judge->ksp;
  PetscReal own, rnorm;
  PetscBool collapsed;

  PetscFunctionBegin;
  ksp->its++;
  PetscCall(IdrpackIterateAdvance(judge->iterate, &own, &rnorm));
  collapsed = ksp->its == 1 || own < COLLAPSE * judge->rnorm ? PETSC_TRUE : PETSC_FALSE;
  if (judge->rnorm > 0) judge->steepest = PetscMin(judge->steepest, own / judge->rnorm);
  judge->peak  = PetscMax(judge->peak, own);
  judge->rnorm = own;
  rnorm += judge->gap;
  IdrpackPaceRecord(&judge->pace, ksp->its, own);

  /* What PETSc's own test will accept is known, so it is shown the true norm at once. Another test has to be asked first. */
  *verified = judge->verify && ksp->converged == KSPConvergedDefault && rnorm <= judge->target ? PETSC_TRUE : PETSC_FALSE;
  if (*verified) PetscCall(Verify(judge, scratch, collapsed, &rnorm));
  if (judge->aborted) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(Report(judge, rnorm));
  if (!ksp->reason && rnorm <= judge->target) Aim(judge, NEXT_TOLERANCE * judge->scale * rnorm, judge->scale);
  if (!judge->verify || *verified || ksp->reason <= 0 || ksp->reason == KSP_CONVERGED_ITS) PetscFunctionReturn(PETSC_SUCCESS);

  *verified = PETSC_TRUE;
  if (ksp->reason != KSP_CONVERGED_STEP_LENGTH) Aim(judge, PetscMax(judge->tolerance, judge->scale * rnorm), judge->scale);
  ksp->reason = KSP_CONVERGED_ITERATING;
  PetscCall(Verify(judge, scratch, collapsed, &rnorm));
  if (!judge->aborted) PetscCall(Test(judge, rnorm));
  if (!ksp->reason && rnorm <= judge->target) Aim(judge, judge->scale * own, judge->scale);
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
  KSP             ksp      = judge->ksp;
  const PetscReal accuracy = ksp->converged == KSPConvergedDefault ? judge->target : PetscMin(judge->target, TIGHTEST * ksp->rnorm0 / judge->scale);

  if (ksp->normtype == KSP_NORM_NONE) return PETSC_FALSE;
  if (judge->gap > judge->target / 2) return PETSC_TRUE;
  return judge->rnorm < FALL * judge->peak && DRIFT * judge->peak > accuracy && judge->rnorm > accuracy ? PETSC_TRUE : PETSC_FALSE;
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
  PetscCall(SuspectPreconditioner(judge, check.gap));
  judge->rnorm = judge->peak = check.norm;
  judge->gap                 = 0;
  if (judge->interrupt || check.gap < check.norm / 2 || check.norm <= judge->target) PetscFunctionReturn(PETSC_SUCCESS);

  /*
    The recurrence had lost the residual. After a stall, and by this much, z has exploded. Otherwise it is a setback if the solution has gained
    since the last one, and else the limit of accuracy.
  */
  if (judge->sizeLimit > 0 && !iterate->smoothing && check.gap > LOST * judge->initial) judge->interrupt = IDRPACK_SINGULAR;
  else if (!(iterate->best < judge->milestone / 2) || PetscIsInfOrNanReal(check.norm)) judge->interrupt = IDRPACK_ROUNDING;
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
  PetscCall(SuspectPreconditioner(judge, check.gap));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* On an inconsistent singular system, z grows along the null space until its rounding errors hide the residual. */
static PetscErrorCode WatchGrowth(IdrpackJudge *judge, IdrpackColumn scratch)
{
  IdrpackIterate *iterate = judge->iterate;
  const PetscReal size    = IdrpackRoot(judge->size);
  IdrpackCheck    check;

  PetscFunctionBegin;
  if (judge->ksp->its - judge->lowest.iteration < STALL || !judge->verify) PetscFunctionReturn(PETSC_SUCCESS);
  if (judge->sizeLimit == 0) judge->sizeLimit = FIRST_GROWTH * size;
  if (size > judge->sizeLimit) {
    judge->sizeLimit = NEXT_GROWTH * size;
    PetscCall(IdrpackIterateVerify(iterate, 0, scratch, &check));
    if (check.gap > PetscMax(judge->target, LOST * judge->lowest.norm) && check.gap > PETSC_SQRT_MACHINE_EPSILON * judge->peak)
      judge->interrupt = IDRPACK_SINGULAR;
  }
  PetscCall(IdrpackBlockDot(iterate->op->block, 1, &iterate->z, iterate->z, &judge->size));
  PetscFunctionReturn(PETSC_SUCCESS);
}

void IdrpackJudgeStep(IdrpackJudge *judge, PetscBool exhausted)
{
  if (!IdrpackJudgeRunning(judge)) return;
  if (judge->gap > judge->target / 2) judge->interrupt = IDRPACK_ROUNDING;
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
  if (!judge->interrupt) PetscCall(WatchGrowth(judge, scratch));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode GiveUp(IdrpackJudge *judge, IdrpackInterrupt cause, PetscReal reached)
{
  KSP ksp = judge->ksp;

  PetscFunctionBegin;
  PetscCall(PetscInfo(ksp, "Giving up, since restarts gain nothing: %s\n", causes[cause]));
  judge->failure = cause;
  if (IdrpackEndsByCount(ksp)) ksp->reason = KSP_CONVERGED_ITS;
  else if (cause == IDRPACK_RUNAWAY || judge->scale * reached >= ksp->divtol * ksp->rnorm0) ksp->reason = KSP_DIVERGED_DTOL;
  else ksp->reason = KSP_DIVERGED_BREAKDOWN;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackJudgeRestart(IdrpackJudge *judge, PetscBool unreported)
{
  KSP                    ksp     = judge->ksp;
  IdrpackIterate        *iterate = judge->iterate;
  const IdrpackInterrupt cause   = judge->interrupt;
  const PetscReal        reached = judge->rnorm, milestone = judge->milestone;
  IdrpackCandidate       candidate = IDRPACK_ORIGIN;
  PetscReal              promised;

  PetscFunctionBegin;
  PetscCall(PetscInfo(ksp, "Restarting at iteration %" PetscInt_FMT ", residual norm %g: %s\n", ksp->its, (double)reached, causes[cause]));
  if (cause != IDRPACK_ROW_SCALE) PetscCall(IdrpackIterateChoose(judge->iterate, &candidate, &promised, &judge->rnorm));
  PetscCall(Launch(judge, candidate));
  if (cause == IDRPACK_ROW_SCALE) judge->initial = judge->shown = judge->rnorm;
  if (cause != IDRPACK_STALE && cause != IDRPACK_FULL && cause != IDRPACK_ROW_SCALE) judge->futile = judge->rnorm < milestone / 2 ? 0 : judge->futile + 1;
  if (cause == IDRPACK_SINGULAR && judge->futile && iterate->smoothing) judge->futile = MAX_FUTILE_RESTARTS + 1; /* that was the floor */
  else if (cause == IDRPACK_SINGULAR) PetscCall(IdrpackIterateBeginSmoothing(iterate));
  if (cause == IDRPACK_ROUNDING && judge->aside[1] > 0 && judge->scale * judge->rnorm > judge->aside[1] / 10)
    judge->futile = MAX_FUTILE_RESTARTS + 1; /* that x will do */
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

/* Whether a solve that has failed in the preconditioned norm had an x before that was near the tolerance, or near what rounding allows. */
static PetscBool AsideWillDo(const IdrpackJudge *judge)
{
  const PetscReal attainable = judge->failure == IDRPACK_ROUNDING ? judge->weight * judge->iterate->best : 0;

  if (judge->ksp->reason > 0 || judge->aside[1] == 0 || judge->aside[0] > judge->tolerance) return PETSC_FALSE;
  return judge->aside[1] < MILD * PetscMax(judge->tolerance, attainable) ? PETSC_TRUE : PETSC_FALSE;
}

/* A solve that has failed, or has been ended by a count, returns the best iterate. So does one whose last iterate has been found worse. */
PetscErrorCode IdrpackJudgeFinish(IdrpackJudge *judge)
{
  KSP              ksp       = judge->ksp;
  IdrpackIterate  *iterate   = judge->iterate;
  IdrpackCandidate candidate = IDRPACK_ORIGIN;
  PetscReal        rnorm     = iterate->best;

  PetscFunctionBegin;
  if (!judge->aborted && iterate->pending && judge->interrupt != IDRPACK_ROW_SCALE) {
    if (ksp->reason < 0 || (ksp->reason == KSP_CONVERGED_ITS && !iterate->smoothing))
      PetscCall(IdrpackIterateChoose(iterate, &candidate, &rnorm, &judge->rnorm));
    else if (ksp->reason == KSP_CONVERGED_ITS || !judge->verify) {
      candidate = IDRPACK_SHOWN;
      rnorm     = judge->shown;
    }
  }
  PetscCall(IdrpackIterateDeliver(iterate, candidate, judge->verify));
  if (!judge->aborted && AsideWillDo(judge)) {
    PetscCall(IdrpackIterateFallBack(iterate));
    ksp->reason     = KSP_CONVERGED_RTOL;
    ksp->rnorm      = judge->aside[0];
    judge->fellBack = PETSC_TRUE;
    judge->failure  = IDRPACK_UNINTERRUPTED;
    PetscFunctionReturn(PETSC_SUCCESS);
  }

  if (judge->aborted || ksp->normtype == KSP_NORM_NONE || judge->interrupt == IDRPACK_ROW_SCALE || !ksp->its) PetscFunctionReturn(PETSC_SUCCESS);
  ksp->rnorm = judge->scale * (judge->verify ? iterate->best : rnorm);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackJudgeView(const IdrpackJudge *judge, PetscViewer viewer)
{
  PetscFunctionBegin;
  PetscCall(PetscViewerASCIIPrintf(viewer, "  last solve: %" PetscInt_FMT " residual replacements, %" PetscInt_FMT " restarts\n", judge->replacements,
                                   judge->restarts));
  if (judge->fellBack) PetscCall(PetscViewerASCIIPrintf(viewer, "  the rows differ in scale, but only the true residual could be brought to the tolerance\n"));
  else if (judge->aside[1] > 0)
    PetscCall(PetscViewerASCIIPrintf(viewer, "  the rows differ in scale, so it went on until the preconditioned residual met the tolerance too\n"));
  if (judge->noise > 0)
    PetscCall(PetscViewerASCIIPrintf(viewer, "  the operator is not linear: the true residual norm reached %g, and its noise is %g\n",
                                     (double)(judge->scale * judge->iterate->best), (double)(judge->scale * judge->noise)));
  if (judge->failure) PetscCall(PetscViewerASCIIPrintf(viewer, "  gave up because %s\n", causes[judge->failure]));
  PetscFunctionReturn(PETSC_SUCCESS);
}
