#include "run/progress.h"

/* The gap between the carried and the true residual is taken to be at most this share of the peak. */
#define DRIFT (PetscPowReal(PETSC_MACHINE_EPSILON, (PetscReal)0.7))
/* A replacement waits until the residual is this far below its peak. Much later, it would disturb the recurrence. */
#define FALL ((PetscReal)1e-2)
/* Iterations without halving the residual. Transport over a long path converges only after a plateau, which a restart would repeat. */
#define PATIENCE 5000
/* In case the preconditioner has changed, the residual is recomputed after so many iterations, and again each time they have doubled. */
#define FIRST_CHECK 200
/* After so many iterations without halving the residual, the size of z is watched. */
#define STALL 20
/* A run is lost once the rounding errors of z reach this share of its lowest residual. */
#define LOST ((PetscReal)1e-2)

void IdrpackProgressStart(IdrpackProgress *progress, IdrpackMark start)
{
  *progress = (IdrpackProgress){.last         = start.norm,
                                .peak         = start.norm,
                                .lowest       = start,
                                .nextCheck    = start.iteration + FIRST_CHECK,
                                .replacements = start.iteration ? progress->replacements : 0};
}

static PetscBool Stagnates(const IdrpackProgress *progress, PetscInt its, PetscInt rows)
{
  const PetscReal termination = 4 * (PetscReal)rows + 40; /* twice what exact arithmetic needs at worst */

  return IdrpackBool((PetscReal)(its - progress->lowest.iteration) > PetscMin(termination, (PetscReal)PetscMax(PATIENCE, progress->lowest.iteration)));
}

/* Reliable updates (Sleijpen and van der Vorst 1996). If the recurrence has lost the residual after a stall, and by much, z has exploded. */
static PetscErrorCode Replace(IdrpackProgress *progress, IdrpackIterate *iterate, IdrpackMoment now, IdrpackColumn scratch, IdrpackState *state)
{
  IdrpackCheck check;

  PetscFunctionBegin;
  PetscCall(IdrpackIterateReplace(iterate, scratch, &check));
  PetscCall(PetscInfo(iterate->op->ksp, "Replacing the residual at iteration %" PetscInt_FMT ": norm %g after a peak of %g, gap %g\n", now.its,
                      (double)check.norm, (double)progress->peak, (double)check.gap));
  progress->replacements++;
  if (progress->due || check.gap < check.norm / 2 || check.norm <= now.target) progress->last = progress->peak = check.norm;
  else *state = progress->sizeLimit > 0 && !IdrpackIterateSmooths(iterate) && check.gap > LOST * now.reference ? IDRPACK_SINGULAR : IDRPACK_DRIFTED;
  if (progress->due) progress->lowest = (IdrpackMark){progress->last, now.its};
  progress->due = PETSC_FALSE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Whether the recomputed residual is further from the carried one than this, and than rounding in the recurrence can explain. It changes nothing in the run. */
static PetscErrorCode HasDrifted(const IdrpackProgress *progress, IdrpackIterate *iterate, PetscReal limit, IdrpackColumn scratch, PetscBool *drifted)
{
  IdrpackCheck check;

  PetscFunctionBegin;
  PetscCall(IdrpackIterateCheck(iterate, IDRPACK_OWN_SIDE, scratch, &check));
  *drifted = IdrpackBool(check.gap > PetscMax(limit, PETSC_SQRT_MACHINE_EPSILON * progress->peak));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A preconditioner that varies loses the residual in the first cycle. So that cycle of a KSP is checked, and then a few later ones. */
static PetscErrorCode WatchPreconditioner(IdrpackProgress *progress, IdrpackIterate *iterate, IdrpackProbe *probe, IdrpackMoment now, IdrpackColumn scratch,
                                          IdrpackState *state)
{
  const PetscBool first = IdrpackBool(probe->linearity == IDRPACK_PC_UNTESTED);
  const PetscReal limit = PetscMax(now.target / 2, first ? IDRPACK_NEARLY_LINEAR * progress->peak : progress->last / 2);
  PetscBool       drifted;

  PetscFunctionBegin;
  if (iterate->op->side == IDRPACK_NO_PC || (iterate->op->side == IDRPACK_RIGHT && iterate->direct)) PetscFunctionReturn(PETSC_SUCCESS);
  if (now.its < progress->nextCheck && !first) PetscFunctionReturn(PETSC_SUCCESS);
  if (now.its >= progress->nextCheck) progress->nextCheck = 2 * now.its;
  PetscCall(HasDrifted(progress, iterate, limit, scratch, &drifted));
  if (drifted) *state = IDRPACK_DRIFTED;
  else IdrpackProbeNoteAgreement(probe);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*
  On an inconsistent singular system, z grows along the null space until its rounding errors hide the residual.
  So the residual is recomputed once z has gained half of all digits, and again for each further one.
*/
static PetscErrorCode WatchGrowth(IdrpackProgress *progress, IdrpackIterate *iterate, IdrpackMoment now, IdrpackColumn scratch, IdrpackState *state)
{
  const PetscReal size    = IdrpackRoot(progress->size);
  PetscBool       drifted = PETSC_FALSE;

  PetscFunctionBegin;
  if (progress->sizeLimit == 0) progress->sizeLimit = size / PETSC_SQRT_MACHINE_EPSILON;
  if (size > progress->sizeLimit) {
    progress->sizeLimit = 10 * size;
    PetscCall(HasDrifted(progress, iterate, PetscMax(now.target, LOST * progress->lowest.norm), scratch, &drifted));
  }
  if (drifted) *state = IDRPACK_SINGULAR;
  else PetscCall(IdrpackDot(iterate->op->workspace, 1, &iterate->z, iterate->z, &progress->size));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackProgressAfterCycle(IdrpackProgress *progress, IdrpackIterate *iterate, IdrpackProbe *probe, IdrpackMoment now, IdrpackColumn scratch,
                                         PetscBool *replaced, IdrpackState *state)
{
  const PetscReal last = progress->last;

  PetscFunctionBegin;
  *state = IDRPACK_RUNNING;
  if (last < progress->lowest.norm / 2) progress->lowest = (IdrpackMark){last, now.its};
  if (last * PETSC_MACHINE_EPSILON > progress->lowest.norm) *state = IDRPACK_RUNAWAY;
  else if (Stagnates(progress, now.its, iterate->op->rows)) *state = IDRPACK_STAGNATED;
  if (!*state && now.verify && !progress->due) PetscCall(WatchPreconditioner(progress, iterate, probe, now, scratch, state));
  *replaced =
      IdrpackBool(!*state && (progress->due || (now.accuracy >= 0 && last < FALL * progress->peak && PetscMin(DRIFT * progress->peak, last) > now.accuracy)));
  if (*replaced) PetscCall(Replace(progress, iterate, now, scratch, state));
  if (!*state && now.verify && now.its - progress->lowest.iteration >= STALL) PetscCall(WatchGrowth(progress, iterate, now, scratch, state));
  PetscFunctionReturn(PETSC_SUCCESS);
}
