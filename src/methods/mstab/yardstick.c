#include "methods/mstab/yardstick.h"

#define MARGIN ((PetscReal)1.3)  /* on each expected number of iterations */
#define GRACE  4                 /* levels that are allowed on top of that, since progress comes in steps */
#define PRICE  ((PetscReal)0.06) /* of a digit of the block's accuracy, as a share of its level */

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

/* The first digit is due soon after the overhead. Later ones must not lag behind the fresh run by more than the overhead. */
PetscBool IdrpackRecycledRunIsBehind(const IdrpackYardstick *yardstick, const IdrpackPace *run)
{
  const PetscReal firstDigit = PetscMax(IdrpackFreshCost(yardstick, yardstick->digits + 1) - (PetscReal)yardstick->its, FinalRate(yardstick));
  const PetscReal due        = run->digits < 1 ? firstDigit : IdrpackFreshCost(yardstick, PetscFloorReal(run->digits) + 1);

  return (PetscReal)run->its > MARGIN * (IdrpackRecyclingOverhead(yardstick) + due) + (PetscReal)(GRACE * (yardstick->s + 1)) ? PETSC_TRUE : PETSC_FALSE;
}

/*
  The rounding errors of the whole run are in the block, which shrinks with the residual. So each digit that the residual gains
  is a digit less in the block, and a recycled run stalls when it has used those up. Where the run converges fast, a deeper
  block saves too few iterations for that.
*/
PetscBool IdrpackDeeperBlockPays(const IdrpackYardstick *yardstick, PetscInt level, PetscReal digits)
{
  if (digits > IdrpackMostDigitsToKeep()) return PETSC_FALSE;
  return (PetscReal)level >= (PetscReal)yardstick->level * (1 + PRICE * (digits - PetscMax(yardstick->digits, 1))) ? PETSC_TRUE : PETSC_FALSE;
}
