/*
  A solve has a slow start, in which it finds the outlying eigenvalues, and then a steady rate. Columns share the first part, and hardly the second.
  So a block wins where the single solve has sped up, and loses where that had one rate throughout.
*/
#include "multirhs/forecast.h"

/*
  If the steady rate explains the share q of a solve, a block takes q of those iterations; this many times its share of the others; and so many more.
  That is a fit to the corpus.
*/
#define START_FACTOR 2
#define EXTRA        4
/* A wider block is priced as one of this width, since its further gain makes up for its further vector work. */
#define PRICED_WIDTH 12
/*
  The slow start of a problem with strong convection is not shared, and looks the same. So a block has to gain its first digit within this share of the
  cost of single solves, as nearly all that win do; and then to keep up with their mean rate.
*/
#define RISKED_SHARE ((PetscReal)0.35)
/* It leaves of max_it this many times the iterations of the single solve, so that the columns can do without it. */
#define RESERVE ((PetscReal)1.5)

/* Each iteration of a block moves two vectors for each column of its shadow space. */
PetscBool IdrpackBlockPays(const IdrpackSample *sample, const IdrpackCost *cost, PetscInt columns, PetscInt s, PetscInt maxIt, IdrpackBudget *budget)
{
  const IdrpackRate *rate  = &sample->rate;
  const PetscReal    alone = (PetscReal)rate->its, width = (PetscReal)PetscMin(columns, PRICED_WIDTH);
  const PetscReal    halfway  = IdrpackRateCost(rate, rate->digits / 2) - 1; /* at the earliest, since its counts are rounded up */
  const PetscReal    steady   = PetscMin(2 * (alone - halfway), alone);
  const PetscReal    together = steady * steady / alone + START_FACTOR * (alone - steady) / width + EXTRA, room = (PetscReal)maxIt - RESERVE * alone;
  const PetscReal    price = IdrpackCostOfOperator(cost) + (2 * (PetscReal)s * width + 8) * cost->price.vector + 2 * cost->price.reduction / width;

  if (together >= alone || together > room || together * price >= sample->spent) return PETSC_FALSE;
  for (int d = 0; d <= IDRPACK_MAX_DIGITS; d++)
    budget->due[d] = PetscMin((RISKED_SHARE + (PetscReal)d / PetscMax(rate->digits, 1)) * sample->spent / price + EXTRA, room - 1);
  return PETSC_TRUE;
}
