#include "run/rate.h"

void IdrpackRateRecord(IdrpackRate *rate, PetscInt iteration, PetscReal rnorm)
{
  const PetscReal digits = IdrpackDigits(rate->start.norm, rnorm);

  rate->its = iteration - rate->start.iteration;
  if (-digits > rate->peak) rate->peak = PetscMin(-digits, IDRPACK_MAX_DIGITS);
  if (!(digits > rate->digits)) return;
  for (int d = (int)rate->digits + 1; d <= (int)digits; d++) rate->reached[d] = rate->its;
  rate->digits = digits;
}

PetscReal IdrpackRateCost(const IdrpackRate *rate, PetscReal digits)
{
  const int       whole = (int)PetscClipInterval(digits, 0, rate->digits), half = (int)rate->digits / 2;
  const PetscBool last   = whole == (int)rate->digits ? PETSC_TRUE : PETSC_FALSE;
  const PetscReal before = (PetscReal)rate->reached[whole], after = (PetscReal)(last ? rate->its : rate->reached[whole + 1]);

  if (digits >= rate->digits)
    return (PetscReal)rate->its + (digits - rate->digits) * (PetscReal)(rate->its - rate->reached[half]) / PetscMax(rate->digits - (PetscReal)half, 1);
  return before + (after - before) * PetscMax(digits - (PetscReal)whole, 0) / (last ? rate->digits - (PetscReal)whole : 1);
}
