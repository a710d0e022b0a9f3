#include "core/growth.h"

/* s starts at 2, and at 4 or 8 if a product with its preconditioner reads so many entries for each row. s = 1 takes more products than it saves work. */
#define ENTRIES_FOR_4 14
#define ENTRIES_FOR_8 60
/*
  Diffusion and transport on a mesh take a few times the root of the rows in iterations, and gain little from s. So that is the unit of length.
  On a large system a stretch of this many iterations in which the residual does not halve counts as one unit, too.
*/
#define STRETCH 150

static void Set(IdrpackGrowth *growth, PetscInt s, PetscInt iteration)
{
  growth->s = growth->values[growth->steps] = PetscMin(s, growth->most);
  growth->since[growth->steps++]            = iteration;
}

void IdrpackGrowthStart(IdrpackGrowth *growth, const IdrpackParameters *parameters, const IdrpackOperator *op, PetscInt least)
{
  const PetscReal entries = IdrpackOperatorEntriesPerRow(op);
  PetscInt        s       = 2;

  if (!parameters->sMax || IdrpackIsChosen(parameters, IDRPACK_S)) {
    *growth = (IdrpackGrowth){.s = parameters->s, .most = parameters->s};
    return;
  }
  if (entries >= ENTRIES_FOR_4) s = 4;
  if (entries >= ENTRIES_FOR_8) s = 8;
  *growth = (IdrpackGrowth){.most = PetscMax(PetscMin(parameters->sMax, op->rows), 1)};
  Set(growth, PetscMax(s, least), 0);
}

void IdrpackGrowthDouble(IdrpackGrowth *growth, PetscInt iteration)
{
  if (growth->s < growth->most) Set(growth, 2 * growth->s, iteration);
}

void IdrpackGrowthRetreat(IdrpackGrowth *growth, PetscInt iteration)
{
  if (!growth->steps) return;
  growth->most = growth->values[0];
  if (growth->s > growth->most) Set(growth, growth->most, iteration);
}

/* s = 2 is doubled after 1 unit, 4 after 7, 8 after 19, and 16 after 43. */
void IdrpackGrowthReview(IdrpackGrowth *growth, const IdrpackJudge *judge)
{
  const PetscInt  its   = judge->ksp->its;
  const PetscReal units = PetscMax((PetscReal)its / PetscSqrtReal((PetscReal)judge->iterate->op->rows), (PetscReal)(its - judge->lowest.iteration) / STRETCH);

  if (units >= (PetscReal)(3 * growth->s - 5)) IdrpackGrowthDouble(growth, its);
}

PetscErrorCode IdrpackGrowthView(const IdrpackGrowth *growth, PetscViewer viewer)
{
  char path[256] = "";

  PetscFunctionBegin;
  if (!growth->steps) PetscFunctionReturn(PETSC_SUCCESS);
  for (PetscInt k = 1; k < growth->steps; k++) {
    const size_t used = strlen(path);

    PetscCall(PetscSNPrintf(path + used, sizeof(path) - used, ", %" PetscInt_FMT " from iteration %" PetscInt_FMT, growth->values[k], growth->since[k]));
  }
  PetscCall(PetscViewerASCIIPrintf(viewer, "  s was not set, so the solver chose it: %" PetscInt_FMT "%s\n", growth->values[0], path));
  PetscFunctionReturn(PETSC_SUCCESS);
}
