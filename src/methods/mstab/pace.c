#include "methods/mstab/pace.h"
#include "core/coreimpl.h"

#define MARGIN ((PetscReal)1.3) /* on each expected number of iterations */
#define GRACE  4                /* levels that are allowed on top of that, since progress comes in steps */

void IdrpackPaceRecord(IdrpackPace *pace, PetscInt iteration, PetscReal rnorm)
{
  const PetscReal digits = IdrpackDigits(pace->initial, rnorm);

  pace->its = iteration - pace->first;
  if (!(digits > pace->digits)) return;
  for (int d = (int)pace->digits + 1; d <= (int)digits; d++) pace->reached[d] = pace->its;
  pace->digits = digits;
}

/* Iterations for each digit, after the level of the block. */
static PetscReal FinalRate(const IdrpackYardstick *yardstick)
{
  return (PetscReal)(yardstick->fresh.its - yardstick->its) / PetscMax(yardstick->fresh.digits - yardstick->digits, 1);
}

PetscReal IdrpackFreshCost(const IdrpackYardstick *yardstick, PetscReal digits)
{
  const IdrpackPace *fresh = &yardstick->fresh;
  const int          whole = (int)PetscCeilReal(PetscMax(digits, 0));

  if (whole <= (int)fresh->digits) return (PetscReal)fresh->reached[whole];
  return (PetscReal)fresh->its + PetscMax(digits - fresh->digits, 0) * FinalRate(yardstick);
}

PetscReal IdrpackRecyclingOverhead(const IdrpackYardstick *yardstick)
{
  return (PetscReal)(yardstick->level * (yardstick->s + 1)) / (PetscReal)yardstick->s;
}

IdrpackVerdict IdrpackJudgeRecycledRun(const IdrpackYardstick *yardstick, const IdrpackPace *run)
{
  const int       gained = (int)run->digits;
  const PetscReal its = (PetscReal)run->its, lastGain = (PetscReal)run->reached[gained];
  const PetscReal grace = (PetscReal)(GRACE * (yardstick->s + 1)), overhead = IdrpackRecyclingOverhead(yardstick);
  const PetscReal fresh = IdrpackFreshCost(yardstick, (PetscReal)(gained + 1));

  if (!gained) {
    const PetscReal firstDigit = PetscMax(IdrpackFreshCost(yardstick, yardstick->digits + 1) - (PetscReal)yardstick->its, FinalRate(yardstick));

    return its > MARGIN * (overhead + firstDigit) + grace ? IDRPACK_BEHIND : IDRPACK_ON_COURSE;
  }
  if (its > MARGIN * (overhead + fresh) + grace) return IDRPACK_BEHIND;
  if (gained >= 3 && 2 * its < fresh && its - lastGain > PetscMax(lastGain / TUNE("SW",5), TUNE("SR",3) * FinalRate(yardstick) + grace)) return IDRPACK_STALLED;
  return IDRPACK_ON_COURSE;
}
