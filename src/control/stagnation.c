#include "control/stagnation.h"

/* The gap between the recursive and the true residual is taken to be at most this share of the peak. */
#define DRIFT (PetscPowReal(PETSC_MACHINE_EPSILON, (PetscReal)0.7))
/* A replacement waits until the residual is this far below its peak. Much later, it would disturb the recurrence. */
#define FALL ((PetscReal)1e-2)
/* Iterations without halving the residual. Transport over a long path converges only after a plateau, which a restart would repeat. */
#define PATIENCE 5000
/* Iterations in which the residual norm stays within one percent. On a plateau it wavers far more than that. */
#define STANDSTILL 200
/* A preconditioner that may vary has the true residual looked at after so many iterations, and again each time they have doubled. */
#define FIRST_CHECK 100
/* After so many iterations without halving the residual, the size of z is watched. */
#define STALL 20
/* z may grow by the first factor before the true residual is looked at, and by the second before the next look. */
#define FIRST_GROWTH (1 / PETSC_SQRT_MACHINE_EPSILON)
#define NEXT_GROWTH  10
/* A run is lost once the rounding errors of z reach this share of its lowest residual. */
#define LOST ((PetscReal)1e-2)

void IdrpackStagnationStart(IdrpackStagnation *watch, IdrpackConvergence *convergence)
{
  *watch = (IdrpackStagnation){.convergence = convergence, .nextCheck = FIRST_CHECK};
}

/* The restarts of a full Arnoldi basis are no setbacks, so the watch for stagnation goes on through them. */
void IdrpackStagnationBeginRun(IdrpackStagnation *watch, IdrpackInterrupt cause, PetscReal rnorm)
{
  watch->norms     = (IdrpackNorms){rnorm, rnorm};
  watch->size      = 0;
  watch->sizeLimit = 0;
  if (cause == IDRPACK_FULL) return;
  watch->bestAtSetback = rnorm;
  watch->lowest = watch->moved = (IdrpackMark){rnorm, watch->convergence->ksp->its};
}

static PetscBool Stagnates(IdrpackStagnation *watch)
{
  const PetscInt  its         = watch->convergence->ksp->its;
  const PetscReal termination = 4 * (PetscReal)watch->convergence->iterate->op->rows + 40; /* twice what exact arithmetic needs at worst */
  PetscReal       patience;

  if (watch->norms.last < watch->lowest.norm / 2) watch->lowest = (IdrpackMark){watch->norms.last, its};
  if (PetscAbsReal(watch->norms.last - watch->moved.norm) > watch->moved.norm / 100) watch->moved = (IdrpackMark){watch->norms.last, its};
  patience = PetscMin(termination, (PetscReal)PetscMax(PATIENCE, watch->lowest.iteration));
  return its - watch->moved.iteration > STANDSTILL || (PetscReal)(its - watch->lowest.iteration) > patience ? PETSC_TRUE : PETSC_FALSE;
}

/* Reliable updates (Sleijpen and van der Vorst 1996) */
static PetscBool ReplacementIsDue(const IdrpackStagnation *watch)
{
  KSP             ksp      = watch->convergence->ksp;
  const PetscReal accuracy = ksp->converged == KSPConvergedDefault
                                 ? watch->convergence->target
                                 : PetscMin(watch->convergence->target, IDRPACK_TIGHTEST * ksp->rnorm0 / watch->convergence->scale);

  if (ksp->normtype == KSP_NORM_NONE) return PETSC_FALSE;
  if (watch->convergence->gap > watch->convergence->target / 2) return PETSC_TRUE;
  return watch->norms.last < FALL * watch->norms.peak && DRIFT * watch->norms.peak > accuracy && watch->norms.last > accuracy ? PETSC_TRUE : PETSC_FALSE;
}

static PetscErrorCode Replace(IdrpackStagnation *watch, IdrpackColumn scratch, IdrpackInterrupt *interrupt)
{
  IdrpackIterate *iterate = watch->convergence->iterate;
  IdrpackCheck    check;

  PetscFunctionBegin;
  PetscCall(IdrpackIterateReplace(iterate, scratch, &check));
  PetscCall(PetscInfo(watch->convergence->ksp, "Replacing the residual at iteration %" PetscInt_FMT ": norm %g after a peak of %g, gap %g\n",
                      watch->convergence->ksp->its, (double)check.norm, (double)watch->norms.peak, (double)check.gap));
  watch->replacements++;
  PetscCall(IdrpackConvergenceExplainGap(watch->convergence, watch->norms, check.gap, interrupt));
  watch->norms.last = watch->norms.peak = check.norm;
  IdrpackConvergenceClearGap(watch->convergence);
  if (*interrupt || check.gap < check.norm / 2 || check.norm <= watch->convergence->target) PetscFunctionReturn(PETSC_SUCCESS);

  /*
    The recurrence had lost the residual. After a stall, and by this much, z has exploded. Otherwise it is a setback if the solution has gained
    since the last one, and else the limit of accuracy.
  */
  if (watch->sizeLimit > 0 && !iterate->smoothing && check.gap > LOST * watch->convergence->initial) *interrupt = IDRPACK_SINGULAR;
  else if (!(iterate->best < watch->bestAtSetback / 2) || PetscIsInfOrNanReal(check.norm)) *interrupt = IDRPACK_ROUNDING;
  else watch->bestAtSetback = iterate->best;
  watch->lowest = (IdrpackMark){check.norm, watch->convergence->ksp->its};
  PetscCall(IdrpackIterateForget(iterate, check.norm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckPeriodically(IdrpackStagnation *watch, IdrpackColumn scratch, IdrpackInterrupt *interrupt)
{
  IdrpackCheck check;

  PetscFunctionBegin;
  if (watch->convergence->ksp->its < watch->nextCheck || !watch->convergence->verify || watch->convergence->iterate->direct ||
      !IdrpackOperatorMayVary(watch->convergence->iterate->op))
    PetscFunctionReturn(PETSC_SUCCESS);
  watch->nextCheck = 2 * watch->convergence->ksp->its;
  PetscCall(IdrpackIterateVerify(watch->convergence->iterate, -1, scratch, &check));
  PetscCall(IdrpackConvergenceExplainGap(watch->convergence, watch->norms, check.gap, interrupt));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* On an inconsistent singular system, z grows along the null space until its rounding errors hide the residual. */
static PetscErrorCode WatchGrowth(IdrpackStagnation *watch, IdrpackColumn scratch, IdrpackInterrupt *interrupt)
{
  IdrpackIterate *iterate = watch->convergence->iterate;
  const PetscReal size    = IdrpackRoot(watch->size);
  IdrpackCheck    check;

  PetscFunctionBegin;
  if (watch->convergence->ksp->its - watch->lowest.iteration < STALL || !watch->convergence->verify) PetscFunctionReturn(PETSC_SUCCESS);
  if (watch->sizeLimit == 0) watch->sizeLimit = FIRST_GROWTH * size;
  if (size > watch->sizeLimit) {
    watch->sizeLimit = NEXT_GROWTH * size;
    PetscCall(IdrpackIterateVerify(iterate, -1, scratch, &check));
    if (check.gap > PetscMax(watch->convergence->target, LOST * watch->lowest.norm) && check.gap > PETSC_SQRT_MACHINE_EPSILON * watch->norms.peak)
      *interrupt = IDRPACK_SINGULAR;
  }
  PetscCall(IdrpackDot(iterate->op->workspace, 1, &iterate->z, iterate->z, &watch->size));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackStagnationAfterCycle(IdrpackStagnation *watch, IdrpackColumn scratch, PetscBool *replaced, IdrpackInterrupt *interrupt)
{
  PetscFunctionBegin;
  if (watch->norms.last * PETSC_MACHINE_EPSILON > watch->lowest.norm) *interrupt = IDRPACK_RUNAWAY;
  else if (Stagnates(watch)) *interrupt = IDRPACK_STAGNATION;
  *replaced = !*interrupt && ReplacementIsDue(watch) ? PETSC_TRUE : PETSC_FALSE;
  if (*replaced) PetscCall(Replace(watch, scratch, interrupt));
  else if (!*interrupt) PetscCall(CheckPeriodically(watch, scratch, interrupt));
  if (!*interrupt) PetscCall(WatchGrowth(watch, scratch, interrupt));
  PetscFunctionReturn(PETSC_SUCCESS);
}

IdrpackInterrupt IdrpackStagnationAfterStep(IdrpackStagnation *watch, PetscBool exhausted)
{
  const IdrpackConvergence *convergence = watch->convergence;

  if (convergence->gap > convergence->target / 2) return IDRPACK_ROUNDING;
  if (exhausted) return watch->norms.last > 0 ? IDRPACK_BREAKDOWN : IDRPACK_ROUNDING;
  return IdrpackProbeVaries(convergence->probe) && Stagnates(watch) ? IDRPACK_STAGNATION : IDRPACK_UNINTERRUPTED;
}
