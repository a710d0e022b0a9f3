#include "judge.h"
#include <idrpack.h>

/* For rounding in a residual that is recomputed */
#define SLACK 1.02
/* The contract's margins on the preconditioned residual, and on the error */
#define MARGIN 3
#define FACTOR 10
/* A new B is not the older one with which mstab has measured. */
#define OLDER 10
/* A solver that reports convergence with a larger error does not count as working. */
#define USELESS 1e-2
/* With fewer vectors than fgmres has, ours may stall where that does not. */
#define FGMRES_VECTORS 70
/* All digits, where the rows differ in scale */
#define ALL_DIGITS (3 * pow(PETSC_MACHINE_EPSILON, 2.0 / 3))

static int Works(const Outcome *outcome)
{
  return outcome->reason > 0 && outcome->error < USELESS;
}

static int ReportsTolerance(const Result *result)
{
  const KSPConvergedReason reason = result->outcomes[OURS].reason;

  return result->verifies && reason > 0 && (reason != KSP_CONVERGED_HAPPY_BREAKDOWN || result->strict);
}

/*
  An error within rtol passes too, since gmres and fgmres may both end far below their tolerance by chance. That does not hold where both give all digits
  in every solve, as with LU, and the program has not given those up.
*/
static double AllowedError(const Result *result, int direct)
{
  const Outcome *gmres = &result->outcomes[GMRES], *fgmres = &result->outcomes[FGMRES];
  const double   theirs = fmax(gmres->error, fgmres->error), size = result->reference.size;
  const double   rounding = FACTOR * (PETSC_MACHINE_EPSILON + (size > 0 ? result->reference.uncertainty / size : 0));

  return FACTOR * fmax(theirs, theirs > rounding || !direct ? fmax(result->rtol / FACTOR, rounding) : fmax(rounding, ALL_DIGITS));
}

static const char *Fault(const Result *result, KSPType type, int direct)
{
  const Outcome *gmres = &result->outcomes[GMRES], *fgmres = &result->outcomes[FGMRES], *ours = &result->outcomes[OURS];
  const int mstab = !strcmp(type, KSPMSTAB), general = mstab || !strcmp(type, KSPIDRSTAB), worked = Works(gmres) || (Works(fgmres) && result->side != PC_LEFT);
  const double reachable = gmres->reason > 0 ? fmax(gmres->preconditioned, 1) : HUGE_VAL;

  if (result->isApplication) return ours->error > FACTOR * fmax(gmres->error, fgmres->error) + PETSC_SQRT_MACHINE_EPSILON ? "old preconditioner" : NULL;
  if (ReportsTolerance(result) && result->side != PC_LEFT && !(ours->residual <= SLACK)) return "false convergence";
  /* PETSc's own set-up for a new matrix may differ from that of a new PC, which the residual of gmres then shows. */
  if (ReportsTolerance(result) && result->side == PC_LEFT && !(ours->preconditioned <= SLACK) && !(gmres->reason > 0 && reachable > SLACK))
    return "false convergence";
  if (ReportsTolerance(result) && result->side == PC_SIDE_DEFAULT && !(ours->preconditioned <= SLACK * MARGIN * (mstab ? OLDER : 1) * reachable))
    return "preconditioned residual";
  if (ours->reason < 0 && worked && result->side == PC_SIDE_DEFAULT && ours->residual <= 1) return "failure with a small residual";
  if (ours->reason == KSP_DIVERGED_PC_FAILED && !(Works(gmres) && Works(fgmres))) return NULL; /* an inner solver that fails on some vectors */
  if (ours->reason < 0 && worked && general && result->verifies && !result->strict && !(result->maxVectors && result->maxVectors < FGMRES_VECTORS))
    return "failure";
  if (result->vectors > result->maxVectors) return "too many vectors";
  if (ours->reason <= 0 || gmres->reason <= 0 || fgmres->reason <= 0 || !general || !result->verifies || (result->relaxed && result->isLoop)) return NULL;
  if (ours->error <= AllowedError(result, direct)) return NULL;
  return !result->isLoop && (result->side == PC_LEFT || ours->residual <= SLACK) && ours->preconditioned <= MARGIN && !direct ? "larger error by chance"
                                                                                                                              : "inaccurate";
}

/* Whether fgmres has ended far below its tolerance in this solve and in the one before, or in a loop. Once may be luck. */
static int IsDirect(const Result *result, const Result *before)
{
  return !result->relaxed && result->outcomes[FGMRES].residual < 1e-3 &&
         (result->isLoop || (before && !before->isApplication && before->outcomes[FGMRES].residual < 1e-3));
}

void Judge(const Result *result, const Result *before, KSPType ours, char verdict[], size_t length)
{
  const char *const names[] = {NULL, KSPGMRES, KSPFGMRES, ours}, *fault = Fault(result, ours, IsDirect(result, before));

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
