#include "judge.h"
#include <idrpack.h>

/* For rounding in a residual that is recomputed */
#define SLACK 1.02
/* The margin of the contract on the error */
#define FACTOR 10
/* With fewer vectors than fgmres has, ours may stall where that does not. */
#define FGMRES_VECTORS 70

static int ReportsTolerance(const Result *result)
{
  const KSPConvergedReason reason = result->outcomes[OURS].reason;

  return result->verifies && !result->ownTest && reason > 0 && (reason != KSP_CONVERGED_HAPPY_BREAKDOWN || result->strict);
}

static int MeetsTolerance(const Result *result)
{
  const Outcome *ours = &result->outcomes[OURS];

  return (result->side == PC_LEFT || ours->residual <= SLACK) && (result->side == PC_RIGHT || ours->preconditioned <= SLACK);
}

/* The largest error of those of PETSc's solvers that have ended as gmres has. An error within rtol passes too, since all may end far below their tolerance by chance. */
static double AllowedError(const Result *result)
{
  const double size = result->reference.size, rounding = FACTOR * (PETSC_MACHINE_EPSILON + (size > 0 ? result->reference.uncertainty / size : 0));
  double       theirs = 0;

  for (int k = GMRES; k < OURS; k++) {
    if (result->limited || result->outcomes[k].reason > 0) theirs = fmax(theirs, result->outcomes[k].error);
  }
  return FACTOR * fmax(theirs, fmax(result->rtol / FACTOR, rounding));
}

/* What holds for every type and option: a reason is true, and a bound on the storage is kept. */
static const char *BrokenPromise(const Result *result)
{
  const Outcome *gmres = &result->outcomes[GMRES], *ours = &result->outcomes[OURS];

  if (ReportsTolerance(result) && result->side != PC_LEFT && !(ours->residual <= SLACK)) return "false convergence";
  /* The norm of GMRES steps is believed, and PETSc's own set-up for a new matrix may differ from that of a new PC. The residuals of gmres and bcgs show both. */
  if (ReportsTolerance(result) && result->side != PC_RIGHT && !result->lags && gmres->reason > 0 && gmres->preconditioned <= SLACK &&
      !(ours->preconditioned <= FACTOR * fmax(result->outcomes[BCGS].preconditioned, 1)))
    return "preconditioned residual";
  return result->vectors > result->maxVectors ? "too many vectors" : NULL;
}

/* With default options, a program that works with gmres works with idrstab and mstab. The other types may fail, and are as accurate when they do not. */
static const char *Fault(const Result *result, KSPType type)
{
  const Outcome *gmres = &result->outcomes[GMRES], *ours = &result->outcomes[OURS];
  const int      general = !strcmp(type, KSPMSTAB) || !strcmp(type, KSPIDRSTAB);

  if (result->isApplication) return !result->lags && ours->error > FACTOR * gmres->error + PETSC_SQRT_MACHINE_EPSILON ? "old preconditioner" : NULL;
  if (BrokenPromise(result)) return BrokenPromise(result);
  if (result->remembers || !result->verifies) return NULL;
  if (result->limited) return general && ours->error > AllowedError(result) && gmres->reason >= KSP_DIVERGED_ITS ? "little gain within max_it" : NULL;
  if (!Works(gmres)) return NULL;
  /* An inner solver may fail on some vectors. If that is the first residual, gmres would have failed from the same guess. */
  if (ours->reason == KSP_DIVERGED_PC_FAILED && (result->outcomes[FGMRES].reason == ours->reason || !ours->iterations)) return NULL;
  /* On the left a B that varies makes gmres report a norm that it does not have. To fail with a better x is no fault. */
  if (ours->reason < 0 && result->side == PC_LEFT && gmres->preconditioned > FACTOR && ours->error <= gmres->error) return NULL;
  if (ours->reason < 0) return general && !result->strict && !(result->maxVectors && result->maxVectors < FGMRES_VECTORS) ? "failure" : NULL;
  if (ours->error <= AllowedError(result)) return NULL;
  return (!result->isLoop || !general) && ((result->ownTest && ours->reason == KSP_CONVERGED_RTOL) || MeetsTolerance(result)) ? "larger error by chance"
                                                                                                                              : "inaccurate";
}

void Judge(const Result *result, KSPType ours, char verdict[], size_t length)
{
  const char *const names[] = {NULL, KSPGMRES, KSPFGMRES, KSPBCGS, ours}, *fault = Fault(result, ours);

  *verdict = 0;
  if (!fault) return;
  (void)snprintf(verdict, length, "%s: at line %d", fault, result->line);
  for (int k = GMRES; k <= OURS; k++) {
    const Outcome *outcome = &result->outcomes[k];
    const size_t   used    = strlen(verdict);

    (void)snprintf(verdict + used, length - used, "; %s %s, |r| %.1e and |B r| %.1e of the tolerance, error %.1e", names[k],
                   KSPConvergedReasons[outcome->reason], (double)outcome->residual, (double)outcome->preconditioned, (double)outcome->error);
  }
}
