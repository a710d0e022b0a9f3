#include "core/pace.h"

void IdrpackPaceRecord(IdrpackPace *pace, PetscInt iteration, PetscReal rnorm)
{
  const PetscReal digits = IdrpackDigits(pace->initial, rnorm);

  pace->its = iteration - pace->first;
  if (!(digits > pace->digits)) return;
  for (int d = (int)pace->digits + 1; d <= (int)digits; d++) pace->reached[d] = pace->its;
  pace->digits = digits;
}

PetscReal IdrpackPaceCost(const IdrpackPace *pace, PetscReal digits)
{
  const int       whole = (int)PetscClipInterval(digits, 0, pace->digits), half = (int)pace->digits / 2;
  const PetscBool last   = whole == (int)pace->digits ? PETSC_TRUE : PETSC_FALSE;
  const PetscReal before = (PetscReal)pace->reached[whole], after = (PetscReal)(last ? pace->its : pace->reached[whole + 1]);

  if (digits >= pace->digits)
    return (PetscReal)pace->its + (digits - pace->digits) * (PetscReal)(pace->its - pace->reached[half]) / PetscMax(pace->digits - (PetscReal)half, 1);
  return before + (after - before) * PetscMax(digits - (PetscReal)whole, 0) / (last ? pace->digits - (PetscReal)whole : 1);
}
