#include "sequence/referencerun.h"

#define MARGIN ((PetscReal)1.3)  /* on each expected number of iterations */
#define GRACE  4                 /* levels that are allowed on top of that, since progress comes in steps */
#define PRICE  ((PetscReal)0.06) /* of a digit of the recycled space's accuracy, as a share of its level */

/* Iterations for each digit, after the level of the recycled space. */
static PetscReal FinalRate(const IdrpackReferenceRun *reference)
{
  return (PetscReal)(reference->fresh.its - reference->its) / PetscMax(reference->fresh.digits - reference->digits, 1);
}

PetscReal IdrpackFreshCost(const IdrpackReferenceRun *reference, PetscReal digits)
{
  const IdrpackRate *fresh = &reference->fresh;
  const int          whole = (int)PetscCeilReal(PetscMax(digits, 0));

  if (whole <= (int)fresh->digits) return (PetscReal)fresh->reached[whole];
  return (PetscReal)fresh->its + PetscMax(digits - fresh->digits, 0) * FinalRate(reference);
}

PetscReal IdrpackRecyclingOverhead(const IdrpackReferenceRun *reference)
{
  return (PetscReal)(reference->level * (reference->s + 1)) / (PetscReal)reference->s;
}

/* The first digit is due soon after the overhead. Later ones must not lag behind the fresh run by more than the overhead. */
PetscBool IdrpackRecycledRunIsBehind(const IdrpackReferenceRun *reference, const IdrpackRate *run)
{
  const PetscReal firstDigit = PetscMax(IdrpackFreshCost(reference, reference->digits + 1) - (PetscReal)reference->its, FinalRate(reference));
  const PetscReal due        = run->digits < 1 ? firstDigit : IdrpackFreshCost(reference, PetscFloorReal(run->digits) + 1);

  return (PetscReal)run->its > MARGIN * (IdrpackRecyclingOverhead(reference) + due) + (PetscReal)(GRACE * (reference->s + 1)) ? PETSC_TRUE : PETSC_FALSE;
}

/*
  The rounding errors of the whole run are in the recycled space, which shrinks with the residual. So each digit that the residual gains
  is a digit less in the recycled space, and a recycled run stalls when it has used those up. Where the run converges fast, a deeper
  recycled space saves too few iterations for that.
*/
PetscBool IdrpackDeeperLevelPays(const IdrpackReferenceRun *reference, PetscInt level, PetscReal digits)
{
  if (digits > IdrpackMostDigitsToKeep()) return PETSC_FALSE;
  return (PetscReal)level >= (PetscReal)reference->level * (1 + PRICE * (digits - PetscMax(reference->digits, 1))) ? PETSC_TRUE : PETSC_FALSE;
}
