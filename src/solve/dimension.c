#include "solve/dimension.h"

/* s starts at 2, since 1 takes more products than it saves work. It is doubled, up to 8, while a product costs this many times s^2 vectors. */
#define WORTH_DOUBLING 10
#define HIGHEST_START  8
/*
  Diffusion and transport on a mesh take a few times the root of the rows in iterations, and gain little from s. So that is the unit of length.
  On a large system a stretch of this many iterations in which the residual does not halve counts as one unit, too.
*/
#define STRETCH 150

static void Set(IdrpackDimension *dimension, PetscInt s, PetscInt iteration)
{
  dimension->s = dimension->values[dimension->steps] = PetscMin(s, dimension->most);
  dimension->since[dimension->steps++]               = iteration;
}

void IdrpackDimensionStart(IdrpackDimension *dimension, const IdrpackParameters *parameters, const IdrpackOperator *op, PetscInt least)
{
  const PetscReal vectors = IdrpackCostOfOperator(&op->cost) / op->cost.price.vector;
  PetscInt        s       = 2;

  if (!parameters->sMax || IdrpackIsChosen(parameters, IDRPACK_S)) {
    *dimension = (IdrpackDimension){.s = parameters->s, .most = parameters->s};
    return;
  }
  while (s < HIGHEST_START && vectors >= (PetscReal)(WORTH_DOUBLING * s * s)) s *= 2;
  *dimension = (IdrpackDimension){.most = PetscMax(PetscMin(parameters->sMax, op->rows), 1)};
  Set(dimension, PetscMax(s, least), 0);
}

void IdrpackDimensionDouble(IdrpackDimension *dimension, PetscInt iteration)
{
  if (dimension->s < dimension->most) Set(dimension, 2 * dimension->s, iteration);
}

void IdrpackDimensionRetreat(IdrpackDimension *dimension, PetscInt iteration)
{
  if (!dimension->steps) return;
  dimension->most = dimension->values[0];
  if (dimension->s > dimension->most) Set(dimension, dimension->most, iteration);
}

/* s = 2 is doubled after 1 unit, 4 after 7, 8 after 19, and 16 after 43. */
void IdrpackDimensionReview(IdrpackDimension *dimension, const IdrpackControl *control)
{
  const PetscInt  its = control->ksp->its;
  const PetscReal units =
      PetscMax((PetscReal)its / PetscSqrtReal((PetscReal)control->iterate->op->rows), (PetscReal)(its - control->stagnation.lowest.iteration) / STRETCH);

  if (units >= (PetscReal)(3 * dimension->s - 5)) IdrpackDimensionDouble(dimension, its);
}

PetscErrorCode IdrpackDimensionView(const IdrpackDimension *dimension, PetscViewer viewer)
{
  char path[256] = "";

  PetscFunctionBegin;
  if (!dimension->steps) PetscFunctionReturn(PETSC_SUCCESS);
  for (PetscInt k = 1; k < dimension->steps; k++) {
    const size_t used = strlen(path);

    PetscCall(
        PetscSNPrintf(path + used, sizeof(path) - used, ", then %" PetscInt_FMT " from iteration %" PetscInt_FMT, dimension->values[k], dimension->since[k]));
  }
  PetscCall(PetscViewerASCIIPrintf(viewer, "  shadow vectors: the solver chose s = %" PetscInt_FMT "%s\n", dimension->values[0], path));
  PetscFunctionReturn(PETSC_SUCCESS);
}
