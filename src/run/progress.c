#include "run/progress.h"

/* The gap between the recursive and the true residual is taken to be at most this share of the peak. */
#define DRIFT (PetscPowReal(PETSC_MACHINE_EPSILON, (PetscReal)0.7))
/* A replacement waits until the residual is this far below its peak. Much later, it would disturb the recurrence. */
#define FALL ((PetscReal)1e-2)
/* Iterations without halving the residual. Transport over a long path converges only after a plateau, which a restart would repeat. */
#define PATIENCE 5000
/* A preconditioner that may vary has the true residual looked at after so many iterations, and again each time they have doubled. */
#define FIRST_CHECK 100
/* After so many iterations without halving the residual, the size of z is watched. */
#define STALL 20
/* z may grow by the first factor before the true residual is looked at, and by the second before the next look. */
#define FIRST_GROWTH (1 / PETSC_SQRT_MACHINE_EPSILON)
#define NEXT_GROWTH  10
/* A run is lost once the rounding errors of z reach this share of its lowest residual. */
#define LOST ((PetscReal)1e-2)

void IdrpackProgressStart(IdrpackProgress *progress, IdrpackMark start, PetscBool goesOn)
{
  *progress = (IdrpackProgress){.last         = start.norm,
                                .peak         = start.norm,
                                .lowest       = goesOn ? progress->lowest : start,
                                .nextCheck    = PetscMax(2 * start.iteration, FIRST_CHECK),
                                .replacements = start.iteration ? progress->replacements : 0};
}

PetscBool IdrpackProgressStagnates(IdrpackProgress *progress, PetscInt its, PetscInt rows)
{
  const PetscReal termination = 4 * (PetscReal)rows + 40; /* twice what exact arithmetic needs at worst */
  PetscReal       patience;

  if (progress->last < progress->lowest.norm / 2) progress->lowest = (IdrpackMark){progress->last, its};
  patience = PetscMin(termination, (PetscReal)PetscMax(PATIENCE, progress->lowest.iteration));
  return IdrpackBool((PetscReal)(its - progress->lowest.iteration) > patience);
}

/* Reliable updates (Sleijpen and van der Vorst 1996). If the recurrence has lost the residual after a stall, and by much, z has exploded. */
static PetscErrorCode Replace(IdrpackProgress *progress, IdrpackIterate *iterate, IdrpackMoment now, IdrpackColumn scratch, IdrpackState *state)
{
  IdrpackCheck check;

  PetscFunctionBegin;
  PetscCall(IdrpackIterateReplace(iterate, scratch, &check));
  PetscCall(PetscInfo(iterate->op->ksp, "Replacing the residual at iteration %" PetscInt_FMT ": norm %g after a peak of %g, gap %g\n", now.its,
                      (double)check.norms.norm, (double)progress->peak, (double)check.gap));
  progress->replacements++;
  progress->gap = check.gap;
  if (progress->due || check.gap < check.norms.norm / 2 || check.norms.norm <= now.target) progress->last = progress->peak = check.norms.norm;
  else
    *state =
        progress->sizeLimit > 0 && !iterate->smoothing && check.gap > LOST * IdrpackKSPReferenceNorm(iterate->op->ksp) ? IDRPACK_SINGULAR : IDRPACK_DRIFTED;
  if (progress->due) progress->lowest = (IdrpackMark){progress->last, now.its};
  progress->due = PETSC_FALSE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Whether the true residual is further from the recursive one than this, and than rounding in the recurrence can explain */
static PetscErrorCode HasDrifted(IdrpackProgress *progress, IdrpackIterate *iterate, PetscReal limit, IdrpackColumn scratch, PetscBool *drifted)
{
  IdrpackCheck check;

  PetscFunctionBegin;
  PetscCall(IdrpackIterateCheckBegin(iterate, scratch, &check));
  PetscCall(IdrpackIterateCheckEnd(iterate, -1, &check));
  progress->gap = check.gap;
  *drifted      = IdrpackBool(check.gap > PetscMax(limit, PETSC_SQRT_MACHINE_EPSILON * progress->peak));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* On an inconsistent singular system, z grows along the null space until its rounding errors hide the residual. */
static PetscErrorCode WatchGrowth(IdrpackProgress *progress, IdrpackIterate *iterate, IdrpackMoment now, IdrpackColumn scratch, IdrpackState *state)
{
  const PetscReal size    = IdrpackRoot(progress->size);
  PetscBool       drifted = PETSC_FALSE;

  PetscFunctionBegin;
  if (progress->sizeLimit == 0) progress->sizeLimit = FIRST_GROWTH * size;
  if (size > progress->sizeLimit) {
    progress->sizeLimit = NEXT_GROWTH * size;
    PetscCall(HasDrifted(progress, iterate, PetscMax(now.target, LOST * progress->lowest.norm), scratch, &drifted));
  }
  if (drifted) *state = IDRPACK_SINGULAR;
  else PetscCall(IdrpackDot(iterate->op->workspace, 1, &iterate->z, iterate->z, &progress->size));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackProgressAfterCycle(IdrpackProgress *progress, IdrpackIterate *iterate, IdrpackMoment now, IdrpackColumn scratch, PetscBool *replaced,
                                         IdrpackState *state)
{
  const PetscReal last    = progress->last;
  PetscBool       drifted = PETSC_FALSE;

  PetscFunctionBegin;
  *state = IDRPACK_RUNNING;
  if (last * PETSC_MACHINE_EPSILON > progress->lowest.norm) *state = IDRPACK_RUNAWAY;
  else if (IdrpackProgressStagnates(progress, now.its, iterate->op->rows)) *state = IDRPACK_STAGNATED;
  *replaced = IdrpackBool(!*state && now.accuracy >= 0 && last < FALL * progress->peak && PetscMin(DRIFT * progress->peak, last) > now.accuracy);
  if (progress->due && !*state) *replaced = PETSC_TRUE;
  if (*replaced) PetscCall(Replace(progress, iterate, now, scratch, state));
  if (*state || !now.verify) PetscFunctionReturn(PETSC_SUCCESS);
  if (now.its >= progress->nextCheck && !iterate->direct && IdrpackOperatorMayVary(iterate->op)) {
    progress->nextCheck = 2 * now.its;
    PetscCall(HasDrifted(progress, iterate, PetscMax(now.target, last) / 2, scratch, &drifted));
  }
  if (drifted) *state = IDRPACK_DRIFTED;
  else if (now.its - progress->lowest.iteration >= STALL) PetscCall(WatchGrowth(progress, iterate, now, scratch, state));
  PetscFunctionReturn(PETSC_SUCCESS);
}
