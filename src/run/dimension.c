#include "run/dimension.h"

/* s starts at 2, since 1 takes more products than it saves work. It is doubled, up to 8, while a product costs this many times s^2 vectors. */
#define WORTH_DOUBLING 10
#define HIGHEST_START  8
/* With overlap it starts here, since one reduction in s + 1 may have to wait. */
#define OVERLAP_START 4
/*
  Beside its basis or its recurrence, a solve may hold z, the saved z, the smoothed residual and the work column; B r, or the x that it keeps while it improves on
  that; and the Vec of KSPBuildSolution(). Between runs it needs four more for its measurements, which the least recurrence leaves room for.
*/
#define FIXED_VECTORS 6

/* The shadow space; and with overlap Q, and a vector to make it in */
static PetscInt ShadowVectors(const IdrpackParameters *parameters, IdrpackWorkspace workspace, PetscInt s)
{
  return IdrpackShadowVectors(workspace, s) + (parameters->overlap ? s + 1 : 0);
}

PetscInt IdrpackVectorsOfSolve(const IdrpackParameters *parameters, IdrpackWorkspace workspace, PetscInt s, PetscInt ell)
{
  return FIXED_VECTORS + ShadowVectors(parameters, workspace, s) + (s + 1) * (ell + 1);
}

PetscInt IdrpackLeastVectors(const IdrpackParameters *parameters, IdrpackWorkspace workspace)
{
  const PetscInt s = IdrpackChoosesS(parameters) ? 1 : parameters->s, steps = IdrpackIsChosen(parameters, IDRPACK_OPENING) ? parameters->opening : 0;

  return PetscMax(IdrpackVectorsOfSolve(parameters, workspace, s, PetscMax(parameters->ell, 1)),
                  FIXED_VECTORS + ShadowVectors(parameters, workspace, s) + steps + 1);
}

static void Set(IdrpackDimension *dimension, PetscInt s, PetscInt iteration)
{
  dimension->s = dimension->values[dimension->steps] = PetscMin(s, dimension->most);
  dimension->since[dimension->steps++]               = iteration;
}

/* Where storage is short, s leaves room for degree 2, without which strong convection stalls. */
static PetscBool Fits(const IdrpackParameters *parameters, IdrpackWorkspace workspace, PetscInt s, PetscInt vectors)
{
  IdrpackParameters tried = *parameters;

  tried.s = s;
  tried.chosen |= IDRPACK_HAS(IDRPACK_S);
  if (!tried.ell) tried.ell = PetscMin(tried.ellMax, 2);
  return IdrpackBool(IdrpackLeastVectors(&tried, workspace) <= vectors);
}

void IdrpackDimensionStart(IdrpackDimension *dimension, const IdrpackParameters *parameters, const IdrpackOperator *op, PetscInt vectors, PetscInt leastS)
{
  const PetscReal price = IdrpackCostOfOperator(&op->cost) / op->cost.price.vector;
  PetscInt        s     = parameters->overlap ? OVERLAP_START : 2;

  *dimension = (IdrpackDimension){.s = parameters->s, .most = parameters->s};
  if (IdrpackChoosesS(parameters)) {
    dimension->most = PetscMax(PetscMin(parameters->sMax, op->rows), 1);
    while (dimension->most > 1 && !Fits(parameters, op->workspace, dimension->most, vectors)) dimension->most--;
    while (s < HIGHEST_START && price >= (PetscReal)(WORTH_DOUBLING * s * s)) s *= 2;
    Set(dimension, PetscMax(s, leastS), 0);
  }
  dimension->vectors = vectors - FIXED_VECTORS - ShadowVectors(parameters, op->workspace, dimension->most);
}

/*
  Diffusion and transport on a mesh take a few times the root of the rows in iterations, and gain little from s.
  In that unit, s = 2 is doubled after 1, 4 after 7, 8 after 19, and 16 after 43.
*/
void IdrpackDimensionReview(IdrpackDimension *dimension, PetscInt iteration, PetscInt rows)
{
  const PetscReal units = (PetscReal)iteration / PetscSqrtReal((PetscReal)rows);

  if (units >= (PetscReal)(3 * dimension->s - 5) && dimension->s < dimension->most) Set(dimension, 2 * dimension->s, iteration);
}

/* While the solver keeps to the least s, a cycle ends at degree 3, unless the user has asked for more. That keeps easy solves within 17 vectors. */
PetscInt IdrpackDimensionHighestDegree(const IdrpackDimension *dimension, const IdrpackParameters *parameters)
{
  PetscInt highest = parameters->ellMax;

  if (parameters->ell) return parameters->ell;
  if (!IdrpackIsChosen(parameters, IDRPACK_ELL_MAX) && dimension->steps && dimension->s <= 2) highest = 3;
  return PetscMin(highest, dimension->vectors / (dimension->s + 1) - 1);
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
