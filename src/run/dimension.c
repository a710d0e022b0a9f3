#include "run/dimension.h"

/* The highest s that the cost of a product alone justifies */
#define HIGHEST_START 8

/*
  What a solve with this s holds beside its basis or its recurrence. Seven are z, the saved z, the smoothed residual, the work column, the second residual of a check,
  an x to go back to, and the Vec of KSPBuildSolution(). Then come the shadow space, the recycled space, and with overlap Q and a vector to make it in.
*/
static PetscInt FixedVectors(const IdrpackParameters *parameters, IdrpackWorkspace workspace, PetscBool recycles, PetscInt s)
{
  return 7 + IdrpackShadowVectors(workspace, s) + (recycles ? s : 0) + (parameters->overlap ? s + 1 : 0);
}

/* The one formula for max_vectors. A recurrence holds s + 1 vectors for each power of A up to its degree, and GMRES one more than its steps. */
static PetscInt Vectors(const IdrpackParameters *parameters, IdrpackWorkspace workspace, PetscBool recycles, PetscInt s, PetscInt leastDegree)
{
  const PetscInt steps = IdrpackIsChosen(parameters, IDRPACK_OPENING) ? parameters->opening : 0, ell = parameters->ell ? parameters->ell : leastDegree;

  return FixedVectors(parameters, workspace, recycles, s) + PetscMax((s + 1) * (ell + 1), steps + 1);
}

static void Set(IdrpackDimension *dimension, PetscInt s, PetscInt iteration)
{
  dimension->s = dimension->values[dimension->steps] = PetscMin(s, dimension->most);
  dimension->since[dimension->steps++]               = iteration;
}

/*
  s starts at 2, since 1 takes more products than it saves work; and with overlap at 4, since one reduction in s + 1 may have to wait.
  Where storage is short, it leaves room for degree 2, without which strong convection stalls.
*/
PetscErrorCode IdrpackDimensionStart(IdrpackDimension *dimension, const IdrpackParameters *parameters, const IdrpackOperator *op, PetscInt held,
                                     PetscBool recycles, PetscInt leastS)
{
  PetscObject     ksp     = (PetscObject)op->ksp;
  const PetscBool chooses = IdrpackChoosesS(parameters);
  const PetscInt  room    = (parameters->maxVectors ? parameters->maxVectors : PETSC_INT_MAX) - held;
  const PetscInt  least   = Vectors(parameters, op->workspace, recycles, chooses ? 1 : parameters->s, 1);

  PetscFunctionBegin;
  PetscCheck(least <= room, PetscObjectComm(ksp), PETSC_ERR_ARG_OUTOFRANGE,
             "-%sksp_%s_max_vectors must be at least %" PetscInt_FMT " for this solve and these options, not %" PetscInt_FMT, ksp->prefix ? ksp->prefix : "",
             ksp->type_name, held + least, parameters->maxVectors);
  *dimension = (IdrpackDimension){.s = parameters->s, .most = parameters->s};
  if (chooses) {
    dimension->most = PetscMax(PetscMin(parameters->sMax, op->rows), 1);
    while (dimension->most > 1 && Vectors(parameters, op->workspace, recycles, dimension->most, PetscMin(parameters->ellMax, 2)) > room) dimension->most--;
    Set(dimension, PetscMax(parameters->overlap ? 4 : 2, leastS), 0);
  }
  dimension->vectors = room - FixedVectors(parameters, op->workspace, recycles, dimension->most);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*
  s is doubled while a product takes 4 s^2 flops for each row. That counts as its first value, whenever it is found.
  Diffusion and transport on a mesh take a few times the root of the rows in iterations, and gain little from s.
  In that unit, s = 2 is doubled after 1, 4 after 7, 8 after 19, and 16 after 43.
*/
void IdrpackDimensionReview(IdrpackDimension *dimension, const IdrpackOperator *op, PetscInt iteration)
{
  const PetscReal units = (PetscReal)iteration / PetscSqrtReal((PetscReal)op->rows), flops = IdrpackOperatorFlops(op);

  while (dimension->s < PetscMin(dimension->most, HIGHEST_START) && flops >= (PetscReal)(4 * dimension->s * dimension->s))
    dimension->s = dimension->values[dimension->steps - 1] = PetscMin(2 * dimension->s, dimension->most);
  if (units >= (PetscReal)(3 * dimension->s - 5) && dimension->s < dimension->most) Set(dimension, 2 * dimension->s, iteration);
}

/* While the solver keeps to the least s, a cycle ends at degree 3, unless the user has asked for more. That keeps easy solves within 18 vectors. */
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
