#include "core/batch.h"
#include "core/dense.h"

/* A direction of the residuals whose weight in their Gram matrix is below this is rounding. */
#define DEPENDENT (256 * PETSC_MACHINE_EPSILON)
/* Iterations without halving the residual; or as many as it took to get there, if that is more. */
#define PATIENCE 1000
/* Another run follows one that has lowered the residuals by this factor, if so many systems are left. */
#define WORTHWHILE 10
#define FEWEST     3

void IdrpackBatchInterrupt(IdrpackBatch batch)
{
  if (IdrpackBatchRunning(batch)) batch->state = IDRPACK_BATCH_INTERRUPTED;
}

PetscErrorCode IdrpackBatchReduce(IdrpackBatch batch)
{
  PetscBool finite;

  PetscFunctionBegin;
  PetscCall(IdrpackBlockReduce(batch->block, &finite));
  if (!finite) IdrpackBatchInterrupt(batch);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Norm(IdrpackBatch batch, IdrpackColumn v, PetscReal *norm)
{
  PetscScalar square;

  PetscFunctionBegin;
  PetscCall(IdrpackBlockDot(batch->block, 1, &v, v, &square));
  PetscCall(IdrpackBlockReduce(batch->block, NULL));
  *norm = IdrpackRoot(square);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackBatchMultiply(IdrpackBatch batch, const IdrpackColumn V[], const IdrpackColumn W[])
{
  PetscReal norm;

  PetscFunctionBegin;
  batch->its++;
  PetscCall(IdrpackProductsApply(&batch->products, batch->m, V, W));
  if (batch->its == 1) {
    PetscCall(Norm(batch, W[0], &norm));
    if (PetscIsNormalReal(norm)) batch->scale = (PetscReal)ldexp(1, ilogb((double)norm) / 4 * 4); /* mostly 1, which is free */
  }
  PetscCall(IdrpackBlockCombineMany(batch->block, batch->m, W, 1 / batch->scale, W, 0, 0, NULL, NULL, 0));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackBatchCorrect(IdrpackBatch batch, const IdrpackColumn V[], const PetscScalar C[])
{
  PetscFunctionBegin;
  if (C) PetscCall(IdrpackDenseMultiply(PETSC_FALSE, batch->m, batch->n, batch->m, C, batch->rho, batch->work));
  PetscCall(IdrpackBlockCombineMany(batch->block, batch->n, batch->Z, 1, batch->Z, 1 / batch->scale, batch->m, V, C ? batch->work : batch->rho, batch->m));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* |R rho[j]| */
static PetscReal ResidualNorm(IdrpackBatch batch, PetscInt j)
{
  const PetscInt     m      = batch->m;
  const PetscScalar *rho    = batch->rho + j * m;
  PetscScalar        square = 0;

  for (PetscInt k = 0; k < m; k++) {
    PetscScalar sum = batch->G[k * m + k] * PetscConj(rho[k]);

    for (PetscInt i = 0; i < k; i++) sum += 2 * batch->G[k * m + i] * PetscConj(rho[i]);
    square += sum * rho[k];
  }
  return IdrpackRoot(square);
}

/* Shows the monitors the system that is farthest from its target, and gives that ratio. */
static PetscErrorCode Report(IdrpackBatch batch, PetscReal *distance)
{
  KSP ksp = batch->sides->ksp;

  PetscFunctionBegin;
  *distance = -1;
  for (PetscInt j = 0; j < batch->n; j++) {
    const PetscReal norm = ResidualNorm(batch, j);

    if (norm / batch->systems[j].target <= *distance) continue;
    *distance     = norm / batch->systems[j].target;
    batch->leader = j;
    ksp->rnorm    = norm;
  }
  ksp->its    = batch->its;
  ksp->reason = KSP_CONVERGED_ITERATING;
  PetscCall(IdrpackSidesLoadRHS(batch->sides, batch->systems[batch->leader].index));
  PetscCall(KSPLogResidualHistory(ksp, ksp->rnorm));
  PetscCall(KSPMonitor(ksp, ksp->its, ksp->rnorm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackBatchObserve(IdrpackBatch batch)
{
  const PetscInt termination = 4 * (batch->op.rows / batch->m) + 40; /* twice what exact arithmetic needs at worst */
  PetscReal      distance;

  PetscFunctionBegin;
  PetscCall(IdrpackBlockGram(batch->block, batch->m, batch->R, batch->G, batch->m));
  PetscCall(IdrpackBatchReduce(batch));
  if (!IdrpackBatchRunning(batch)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(Report(batch, &distance));
  if (distance < batch->lowest.norm / 2) batch->lowest = (IdrpackMark){distance, batch->its};
  if (batch->its >= batch->sides->ksp->max_it || batch->its - batch->lowest.iteration > PetscMin(termination, PetscMax(PATIENCE, batch->lowest.iteration)))
    batch->state = IDRPACK_BATCH_ENDED;
  if (distance <= 1 || distance * PETSC_MACHINE_EPSILON > batch->lowest.norm) IdrpackBatchInterrupt(batch);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Directions are lost when the Krylov space is used up. A new run then has fewer. */
PetscErrorCode IdrpackBatchNormalize(IdrpackBatch batch, PetscScalar T[])
{
  const PetscInt m = batch->m;
  PetscInt       rank;

  PetscFunctionBegin;
  PetscCall(IdrpackDenseOrthonormalize(m, batch->G, DEPENDENT, &rank, T, batch->work));
  if (rank < m) {
    IdrpackBatchInterrupt(batch);
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  PetscCall(PetscArraycpy(batch->G, batch->rho, m * batch->n));
  PetscCall(IdrpackDenseMultiply(PETSC_FALSE, m, batch->n, m, batch->work, batch->G, batch->rho));
  PetscCall(IdrpackBlockCombineMany(batch->block, m, batch->spare, 0, NULL, 1, m, batch->R, T, m));
  IdrpackExchangeColumns(m, batch->R, batch->spare);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackBatchBuild(IdrpackBatch batch, Vec v, Vec *V)
{
  const IdrpackSystem *system = &batch->systems[batch->leader];
  Vec                  x      = batch->sides->ksp->vec_sol, formed;

  PetscFunctionBegin;
  if (!v) v = x;
  PetscCall(IdrpackSidesLoadSolution(batch->sides, system->index));
  PetscCall(IdrpackOperatorFormSolution(&batch->op, x, system->z, PETSC_FALSE, NULL));
  PetscCall(IdrpackBlockGetVecs(batch->block, batch->op.work, NULL, &formed, NULL));
  PetscCall(VecCopy(formed, v));
  if (V) *V = v;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The target is that of PETSc's default test. */
static PetscErrorCode Enter(IdrpackBatch batch, IdrpackSystem *system)
{
  KSP ksp = batch->sides->ksp;

  PetscFunctionBegin;
  PetscCall(IdrpackBlockRequire(batch->block, 1, &system->r));
  PetscCall(IdrpackBlockRequire(batch->block, 1, &system->z));
  PetscCall(IdrpackSidesLoadRHS(batch->sides, system->index));
  PetscCall(IdrpackOperatorFormResidualOfZero(&batch->op, system->r));
  PetscCall(Norm(batch, system->r, &system->norm));
  system->target = PetscMax(PetscMax(ksp->rtol, PETSC_MACHINE_EPSILON) * system->norm, ksp->abstol);
  if (!batch->sides->guessed) PetscFunctionReturn(PETSC_SUCCESS);
  if (system->norm == 0) system->target = PETSC_MAX_REAL; /* the test has a rule of its own for that */
  PetscCall(IdrpackSidesLoadSolution(batch->sides, system->index));
  PetscCall(IdrpackOperatorFormResidual(&batch->op, ksp->vec_sol, system->r));
  PetscCall(Norm(batch, system->r, &system->norm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Takes z into X if the true residual gains by it, and gives the factor on that. */
static PetscErrorCode Deliver(IdrpackBatch batch, PetscInt j, PetscReal *fall)
{
  IdrpackSystem *system = &batch->systems[j];
  PetscReal      norm;

  PetscFunctionBegin;
  batch->leader = j;
  PetscCall(IdrpackBatchBuild(batch, NULL, NULL));
  PetscCall(IdrpackSidesLoadRHS(batch->sides, system->index));
  PetscCall(IdrpackOperatorFormResidual(&batch->op, batch->sides->ksp->vec_sol, system->r));
  PetscCall(Norm(batch, system->r, &norm));
  *fall = norm < system->norm ? norm / system->norm : 1;
  if (*fall < 1) PetscCall(IdrpackSidesStoreSolution(batch->sides, system->index));
  system->norm = *fall < 1 ? norm : 0; /* a system that has lost is left to the ordinary solve */
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Keeps the systems whose residuals are finite and above their targets. */
static void Sift(IdrpackBatch batch)
{
  PetscInt n = 0;

  for (PetscInt j = 0; j < batch->n; j++) {
    if (batch->systems[j].norm > batch->systems[j].target && !PetscIsInfOrNanReal(batch->systems[j].norm)) batch->systems[n++] = batch->systems[j];
  }
  batch->n = n;
}

/* R rho = the true residuals, and Z = 0 */
static PetscErrorCode Launch(IdrpackBatch batch)
{
  const PetscInt n = batch->n;
  PetscScalar   *T = batch->work;

  PetscFunctionBegin;
  for (PetscInt j = 0; j < n; j++) batch->Z[j] = batch->systems[j].r;
  PetscCall(IdrpackBlockGram(batch->block, n, batch->Z, batch->G, n));
  PetscCall(IdrpackBlockReduce(batch->block, NULL));
  PetscCall(IdrpackDenseOrthonormalize(n, batch->G, DEPENDENT, &batch->m, T, batch->rho));
  PetscCall(IdrpackBlockRequire(batch->block, batch->m, batch->R));
  PetscCall(IdrpackBlockRequire(batch->block, batch->m, batch->spare));
  PetscCall(IdrpackBlockCombineMany(batch->block, batch->m, batch->R, 0, NULL, 1, n, batch->Z, T, n));
  PetscCall(IdrpackBlockRelease(batch->block, n, batch->Z));
  for (PetscInt j = 0; j < n; j++) batch->Z[j] = batch->systems[j].z;
  PetscCall(IdrpackBlockCombineMany(batch->block, n, batch->Z, 0, NULL, 0, 0, NULL, NULL, 0));
  batch->state  = IDRPACK_BATCH_RUNNING;
  batch->lowest = (IdrpackMark){PETSC_MAX_REAL, batch->its};
  PetscCall(IdrpackBlockSetShadow(batch->block, 1, (uint64_t)batch->parameters.seed + (uint64_t)batch->runs++ * IDRPACK_SEED_STRIDE));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Run(IdrpackBatch batch, IdrpackBatchIterateFn *iterate)
{
  PetscReal fall, digits = 0;

  PetscFunctionBegin;
  PetscCall(Launch(batch));
  PetscCall(IdrpackProductsCreate(&batch->op, batch->m, &batch->products));
  if (!batch->its) PetscCall(IdrpackBatchObserve(batch));
  PetscCall(iterate(batch));
  PetscCall(IdrpackProductsDestroy(&batch->products));
  PetscCall(IdrpackBlockCancelSums(batch->block));
  PetscCall(IdrpackBlockSettle(batch->block, batch->n, batch->Z));
  for (PetscInt j = 0; j < batch->n; j++) {
    PetscCall(Deliver(batch, j, &fall));
    digits += IdrpackDigits(1, fall) / (PetscReal)batch->n;
  }
  Sift(batch);
  PetscCall(PetscInfo(batch->sides->ksp,
                      "A block of %" PetscInt_FMT " directions has gained %g digits by iteration %" PetscInt_FMT ", and leaves %" PetscInt_FMT " systems\n",
                      batch->m, (double)digits, batch->its, batch->n));
  if (batch->n < FEWEST || digits < IdrpackDigits(WORTHWHILE, 1) || batch->its >= batch->sides->ksp->max_it) batch->state = IDRPACK_BATCH_ENDED;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackBatchSolve(const IdrpackSides *sides, PetscInt first, PetscInt width, const IdrpackParameters *parameters, IdrpackBatchIterateFn *iterate,
                                 IdrpackBatch *current, PetscInt *its)
{
  KSP          ksp = sides->ksp;
  IdrpackBatch batch;

  PetscFunctionBegin;
  PetscCall(PetscNew(&batch));
  *batch   = (struct _n_IdrpackBatch){.sides = sides, .parameters = *parameters, .scale = 1, .n = width};
  *current = batch;
  PetscCall(PetscCalloc7(width, &batch->systems, width, &batch->R, width, &batch->Z, width, &batch->spare, width * width, &batch->rho, width * width, &batch->G,
                         width * width, &batch->work));
  PetscCall(IdrpackBlockCreate(ksp->vec_sol, parameters->fused, &batch->block));
  PetscCall(IdrpackOperatorSetUp(&batch->op, ksp, batch->block));
  for (PetscInt j = 0; j < width; j++) {
    batch->systems[j].index = first + j;
    PetscCall(Enter(batch, &batch->systems[j]));
  }
  Sift(batch);
  if (ksp->res_hist_reset) ksp->res_hist_len = 0;
  while (batch->n && batch->state != IDRPACK_BATCH_ENDED) PetscCall(Run(batch, iterate));
  *its = batch->its;
  PetscCall(IdrpackBatchDestroy(current));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackBatchDestroy(IdrpackBatch *old)
{
  IdrpackBatch batch = *old;

  PetscFunctionBegin;
  if (!batch) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(IdrpackProductsDestroy(&batch->products));
  PetscCall(IdrpackBlockDestroy(&batch->block));
  PetscCall(PetscFree7(batch->systems, batch->R, batch->Z, batch->spare, batch->rho, batch->G, batch->work));
  PetscCall(PetscFree(*old));
  PetscFunctionReturn(PETSC_SUCCESS);
}
