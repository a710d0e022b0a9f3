#include "operator/cost.h"

/* In entries that a pass reads: the calls around a reduction, and each round of its messages; and an operation in LAPACK on a small matrix */
#define CALLS   2000
#define MESSAGE 6000
#define FLOP    1
/* The plain back end reads a vector anew for each operation. */
#define PLAIN 2

enum { PRODUCT, APPLICATION, SETUP, VARYING_RANKS, PRODUCT_TIME, APPLICATION_TIME, SETUP_TIME, VECTOR_TIME };

static PetscReal MeanTime(IdrpackCalls calls)
{
  return calls.count > 0 ? (PetscReal)(calls.seconds / calls.count) : 0;
}

PetscErrorCode IdrpackCostBegin(IdrpackCost *cost, IdrpackWorkspace workspace, PC pc, PetscReal setupCost, const IdrpackWork *measured)
{
  IdrpackPCPrice price;
  PetscReal      own[PETSC_STATIC_ARRAY_LENGTH(cost->sums)];
  PetscInt       rows;
  Mat            mat;

  PetscFunctionBegin;
  PetscCall(PCGetOperators(pc, &mat, NULL));
  PetscCall(MatGetSize(mat, &rows, NULL));
  *cost = (IdrpackCost){.workspace = workspace, .rows = (PetscReal)PetscMax(rows, 1), .setupCost = setupCost};
  PetscCall(IdrpackPriceMat(mat, &own[PRODUCT]));
  PetscCall(IdrpackPricePC(pc, &price));
  own[APPLICATION]      = price.application;
  own[SETUP]            = price.setup;
  own[VARYING_RANKS]    = price.fixed ? 0 : 1;
  own[PRODUCT_TIME]     = MeanTime(measured->products);
  own[APPLICATION_TIME] = MeanTime(measured->applications);
  own[SETUP_TIME]       = MeanTime(measured->setups);
  own[VECTOR_TIME]      = MeanTime(measured->vectors);
  for (size_t k = 0; k < PETSC_STATIC_ARRAY_LENGTH(own); k++) PetscCall(IdrpackSum(workspace, own[k], &cost->sums[k]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A sum that is not finite carries a failure, which ends the solve. */
static PetscReal Sum(const IdrpackCost *cost, int k)
{
  return PetscIsInfOrNanScalar(cost->sums[k]) ? 0 : PetscRealPart(cost->sums[k]);
}

static PetscReal Price(const IdrpackCost *cost, int model, int time)
{
  return Sum(cost, time) > 0 && Sum(cost, VECTOR_TIME) > 0 ? cost->price.vector * Sum(cost, time) / Sum(cost, VECTOR_TIME) : Sum(cost, model) / cost->rows;
}

PetscErrorCode IdrpackCostEnd(IdrpackCost *cost)
{
  IdrpackPrices *price = &cost->price;
  PetscMPIInt    ranks, rounds = 0;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_size(IdrpackWorkspaceComm(cost->workspace), &ranks));
  while (ranks > 1 << rounds) rounds++;
  price->vector      = IdrpackWorkspaceIsFused(cost->workspace) ? 1 : PLAIN;
  price->product     = Price(cost, PRODUCT, PRODUCT_TIME);
  price->application = Price(cost, APPLICATION, APPLICATION_TIME);
  price->setup       = cost->setupCost >= 0 ? cost->setupCost * price->application : Price(cost, SETUP, SETUP_TIME);
  price->reduction   = (PetscReal)(CALLS + MESSAGE * rounds) * (PetscReal)ranks / cost->rows;
  price->flop        = FLOP * (PetscReal)ranks / cost->rows;
  cost->fixed        = IdrpackBool(cost->sums[VARYING_RANKS] == (PetscScalar)0);
  PetscFunctionReturn(PETSC_SUCCESS);
}
