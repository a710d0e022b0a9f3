#include "multirhs/batch.h"
#include "dense/dense.h"

/* A direction of the residuals whose weight in their Gram matrix is below this is rounding. */
#define DEPENDENT (256 * PETSC_MACHINE_EPSILON)
/* A cycle of a higher degree can leave errors of this relative size in R. */
#define DRIFT (PetscPowReal(PETSC_MACHINE_EPSILON, (PetscReal)0.25))
/* Iterations without halving the residuals, after which a batch is given up */
#define PATIENCE 1000

void IdrpackBatchInterrupt(IdrpackBatch batch)
{
  if (IdrpackBatchRunning(batch)) batch->state = IDRPACK_BATCH_INTERRUPTED;
}

PetscErrorCode IdrpackBatchReduce(IdrpackBatch batch)
{
  PetscBool finite;

  PetscFunctionBegin;
  PetscCall(IdrpackWorkspaceReduce(batch->workspace, &finite));
  if (!finite) IdrpackBatchInterrupt(batch);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackBatchMultiply(IdrpackBatch batch, const IdrpackColumn V[], const IdrpackColumn W[])
{
  PetscScalar square;

  PetscFunctionBegin;
  batch->its++;
  PetscCall(IdrpackProductsApply(&batch->products, batch->m, V, W));
  if (batch->its == 1) {
    PetscCall(IdrpackDot(batch->workspace, 1, W, W[0], &square));
    PetscCall(IdrpackWorkspaceReduce(batch->workspace, NULL));
    if (PetscIsNormalReal(IdrpackRoot(square))) batch->scale = (PetscReal)ldexp(1, ilogb((double)IdrpackRoot(square)) / 4 * 4); /* mostly 1, which is free */
  }
  PetscCall(IdrpackCombineMany(batch->workspace, batch->m, W, 1 / batch->scale, W, 0, 0, NULL, NULL, 0));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackBatchCorrect(IdrpackBatch batch, const IdrpackColumn V[], const PetscScalar C[], PetscInt ld)
{
  PetscFunctionBegin;
  if (C) PetscCall(IdrpackCombineMany(batch->workspace, batch->m, batch->D, 1, batch->D, 1, batch->m, V, C, ld));
  for (PetscInt k = 0; !C && k < batch->m; k++) PetscCall(IdrpackAXPY(batch->workspace, batch->D[k], 1, V[k]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode BeginCycle(IdrpackBatch batch)
{
  PetscFunctionBegin;
  for (PetscInt k = 0; k < batch->m; k++) {
    PetscCall(IdrpackAssign(batch->workspace, batch->start[k], 1, batch->R[k]));
    PetscCall(IdrpackAssign(batch->workspace, batch->D[k], 0, NULL));
  }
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

/* Shows the monitors the system that is farthest from its target. */
static PetscErrorCode Report(IdrpackBatch batch)
{
  PetscReal rnorm = 0;

  PetscFunctionBegin;
  batch->distance = -1;
  for (PetscInt j = 0; j < batch->n; j++) {
    const PetscReal norm = ResidualNorm(batch, j);

    if (norm / batch->systems[j].target <= batch->distance) continue;
    batch->distance = norm / batch->systems[j].target;
    batch->leader   = j;
    rnorm           = norm;
  }
  batch->reported = batch->its;
  PetscCall(IdrpackMatColumnsLoadRHS(batch->given, batch->systems[batch->leader].index));
  PetscCall(IdrpackMonitor(batch->given->ksp, batch->its, rnorm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A batch leaves half of max_it to the single solves. It stagnates after twice the iterations that exact arithmetic needs at worst, or when its patience ends. */
static PetscBool IsLost(IdrpackBatch batch)
{
  const PetscInt patience = PetscMin(4 * PetscMin(batch->op.rows / PetscMax(batch->m, 1), PATIENCE) + 40, PetscMax(PATIENCE, batch->lowest.iteration));

  return IdrpackBool(batch->its >= batch->given->ksp->max_it / 2 || batch->its - batch->lowest.iteration > patience ||
                     batch->distance * PETSC_MACHINE_EPSILON > batch->lowest.norm);
}

PetscErrorCode IdrpackBatchObserve(IdrpackBatch batch)
{
  PetscFunctionBegin;
  if (batch->reported < batch->its) PetscCall(IdrpackGram(batch->workspace, batch->m, batch->R, batch->G, batch->m));
  PetscCall(IdrpackBatchReduce(batch));
  if (!IdrpackBatchRunning(batch) || batch->reported == batch->its) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(Report(batch));
  if (!batch->its || batch->distance < batch->lowest.norm / 2) batch->lowest = (IdrpackMark){batch->distance, batch->its};
  if (batch->distance <= 1) batch->state = IDRPACK_BATCH_INTERRUPTED;
  else if (IsLost(batch)) batch->state = IDRPACK_BATCH_LOST;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackBatchRecompute(IdrpackBatch batch)
{
  const PetscScalar one = 1;

  PetscFunctionBegin;
  if (DRIFT * batch->distance < 1) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(IdrpackBatchObserve(batch));
  if (!IdrpackBatchRunning(batch)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(IdrpackBatchMultiply(batch, batch->D, batch->R));
  for (PetscInt k = 0; k < batch->m; k++) PetscCall(IdrpackSubtract(batch->workspace, batch->R[k], batch->start[k], 1, &batch->R[k], &one));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A direction that has converged is replaced by its rounding errors, which serve as well as any new one. */
PetscErrorCode IdrpackBatchNormalize(IdrpackBatch batch, PetscScalar T[])
{
  const PetscInt m = batch->m;

  PetscFunctionBegin;
  PetscCall(IdrpackCombineMany(batch->workspace, batch->n, batch->Z, 1, batch->Z, 1 / batch->scale, m, batch->D, batch->rho, m));
  PetscCall(IdrpackDenseBalance(m, batch->G, T));
  PetscCall(PetscArraycpy(batch->work, batch->rho, m * batch->n));
  PetscCall(IdrpackDenseMultiply(PETSC_FALSE, m, batch->n, m, batch->G, batch->work, batch->rho));
  PetscCall(IdrpackCombineMany(batch->workspace, m, batch->spare, 0, NULL, 1, m, batch->R, T, m));
  IdrpackExchangeColumns(m, batch->R, batch->spare);
  PetscCall(BeginCycle(batch));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Leaves the solution of system j in x. */
static PetscErrorCode FormSolution(IdrpackBatch batch, PetscInt j)
{
  IdrpackSystem *system = &batch->systems[j];
  Vec            x      = batch->given->x, formed;

  PetscFunctionBegin;
  PetscCall(IdrpackMatColumnsLoadSolution(batch->given, system->index));
  PetscCall(IdrpackCombine(batch->workspace, system->r, 1, system->z, 1 / batch->scale, batch->m, batch->D, batch->rho + j * batch->m));
  PetscCall(IdrpackOperatorFormSolution(&batch->op, x, system->r, PETSC_FALSE, NULL));
  PetscCall(IdrpackWorkspaceGetVecs(batch->workspace, batch->op.work, NULL, &formed, NULL));
  PetscCall(VecCopy(formed, x));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackBatchBuild(IdrpackBatch batch, Vec v, Vec *V)
{
  PetscFunctionBegin;
  PetscCall(FormSolution(batch, batch->leader));
  if (v) PetscCall(VecCopy(batch->given->x, v));
  if (V) *V = v ? v : batch->given->x;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Forms the true residuals of X. The targets are those of PETSc's default test, which has a rule of its own for b = 0. */
static PetscErrorCode Enter(IdrpackBatch batch, PetscInt first)
{
  const IdrpackMatColumns *given = batch->given;
  PetscReal                rtol, atol;

  PetscFunctionBegin;
  PetscCall(KSPGetTolerances(given->ksp, &rtol, &atol, NULL, NULL));
  for (IdrpackSystem *system = batch->systems; system < batch->systems + batch->n; system++) {
    system->index = first++;
    PetscCall(IdrpackWorkspaceRequire(batch->workspace, 1, &system->r));
    PetscCall(IdrpackWorkspaceRequire(batch->workspace, 1, &system->z));
    PetscCall(IdrpackMatColumnsLoadRHS(given, system->index));
    PetscCall(IdrpackOperatorFormResidualOfZero(&batch->op, IDRPACK_OWN_SIDE, system->r));
    PetscCall(IdrpackDot(batch->workspace, 1, &system->r, system->r, &system->squares[0]));
    if (!given->guessed) continue;
    PetscCall(IdrpackMatColumnsLoadSolution(given, system->index));
    PetscCall(IdrpackOperatorFormResidual(&batch->op, given->x, IDRPACK_OWN_SIDE, system->r));
    PetscCall(IdrpackDot(batch->workspace, 1, &system->r, system->r, &system->squares[1]));
  }
  PetscCall(IdrpackWorkspaceReduce(batch->workspace, NULL));
  for (IdrpackSystem *system = batch->systems; system < batch->systems + batch->n; system++) {
    const PetscReal bnorm = IdrpackRoot(system->squares[0]);

    system->target = PetscMax(PetscMax(rtol, PETSC_MACHINE_EPSILON) * bnorm, atol);
    system->norm   = given->guessed && bnorm > 0 ? IdrpackRoot(system->squares[1]) : bnorm;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*
  Takes the corrections into X where the true residual gains by them, and gives the mean gain. The other systems are left to the ordinary solve.
  So are all that a lost run has not solved: one inconsistent system fills the corrections of the rest with huge null vectors.
*/
static PetscErrorCode Deliver(IdrpackBatch batch, PetscReal *digits)
{
  const IdrpackMatColumns *given = batch->given;
  Vec                      x;

  PetscFunctionBegin;
  for (PetscInt j = 0; j < batch->n; j++) {
    IdrpackSystem *system = &batch->systems[j];

    PetscCall(FormSolution(batch, j));
    PetscCall(IdrpackAssign(batch->workspace, system->z, 1, batch->op.work));
    PetscCall(IdrpackMatColumnsLoadRHS(given, system->index));
    PetscCall(IdrpackOperatorFormResidual(&batch->op, given->x, IDRPACK_OWN_SIDE, system->r));
    PetscCall(IdrpackDot(batch->workspace, 1, &system->r, system->r, &system->squares[1]));
  }
  PetscCall(IdrpackWorkspaceReduce(batch->workspace, NULL));
  *digits = 0;
  for (IdrpackSystem *system = batch->systems; system < batch->systems + batch->n; system++) {
    const PetscReal before = system->norm, after = IdrpackRoot(system->squares[1]);
    const PetscBool gains = after < (batch->state == IDRPACK_BATCH_LOST ? system->target : before) ? PETSC_TRUE : PETSC_FALSE;

    system->norm = gains ? after : 0;
    if (!gains) continue;
    *digits += IdrpackDigits(before, after) / (PetscReal)batch->n;
    PetscCall(IdrpackWorkspaceGetVecs(batch->workspace, system->z, NULL, &x, NULL));
    PetscCall(VecCopy(x, given->x));
    PetscCall(IdrpackMatColumnsStoreSolution(given, system->index));
  }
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
  PetscCall(IdrpackGram(batch->workspace, n, batch->Z, batch->G, n));
  PetscCall(IdrpackWorkspaceReduce(batch->workspace, NULL));
  PetscCall(IdrpackDenseOrthonormalize(IdrpackWorkspaceComm(batch->workspace), n, batch->G, DEPENDENT, &batch->m, T, batch->rho));
  PetscCall(IdrpackWorkspaceRequire(batch->workspace, batch->m, batch->R));
  PetscCall(IdrpackWorkspaceRequire(batch->workspace, batch->m, batch->spare));
  PetscCall(IdrpackWorkspaceRequire(batch->workspace, batch->m, batch->start));
  PetscCall(IdrpackWorkspaceRequire(batch->workspace, batch->m, batch->D));
  PetscCall(IdrpackCombineMany(batch->workspace, batch->m, batch->R, 0, NULL, 1, n, batch->Z, T, n));
  PetscCall(IdrpackWorkspaceRelease(batch->workspace, n, batch->Z));
  for (PetscInt j = 0; j < n; j++) batch->Z[j] = batch->systems[j].z;
  PetscCall(IdrpackCombineMany(batch->workspace, n, batch->Z, 0, NULL, 0, 0, NULL, NULL, 0));
  PetscCall(BeginCycle(batch));
  batch->state = IDRPACK_BATCH_RUNNING;
  PetscCall(IdrpackShadowSelect(batch->workspace, 1, (uint64_t)batch->parameters.seed + (uint64_t)batch->runs++ * IDRPACK_SEED_STRIDE));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Another run follows one that has gained a digit, if enough systems are left. */
static PetscErrorCode Run(IdrpackBatch batch, IdrpackBatchIterateFn *iterate)
{
  PetscReal digits = 0;

  PetscFunctionBegin;
  PetscCall(Launch(batch));
  PetscCall(IdrpackProductsCreate(&batch->op, batch->m, &batch->products));

  PetscCall(iterate(batch));
  PetscCall(IdrpackProductsDestroy(&batch->products));
  PetscCall(IdrpackWorkspaceCancelSums(batch->workspace));
  PetscCall(Deliver(batch, &digits));
  Sift(batch);
  PetscCall(PetscInfo(batch->given->ksp,
                      "A block of %" PetscInt_FMT " directions has gained %g digits by iteration %" PetscInt_FMT ", and leaves %" PetscInt_FMT " systems\n",
                      batch->m, (double)digits, batch->its, batch->n));
  if (batch->state == IDRPACK_BATCH_INTERRUPTED && (batch->n < IDRPACK_NARROWEST_BATCH || digits < 1 || IsLost(batch))) batch->state = IDRPACK_BATCH_ENDED;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackBatchSolve(const IdrpackMatColumns *given, PetscInt first, PetscInt width, const IdrpackParameters *parameters, IdrpackCalls *calls,
                                 IdrpackBatchIterateFn *iterate, IdrpackBatch *current, PetscInt *its)
{
  KSP          ksp = given->ksp;
  IdrpackBatch batch;

  PetscFunctionBegin;
  PetscCall(PetscNew(&batch));
  *batch   = (struct _n_IdrpackBatch){.given = given, .parameters = *parameters, .scale = 1, .reported = -1, .n = width};
  *current = batch;
  PetscCall(PetscCalloc5(width, &batch->R, width, &batch->Z, width, &batch->spare, width, &batch->start, width, &batch->D));
  PetscCall(PetscCalloc4(width, &batch->systems, width * width, &batch->rho, width * width, &batch->G, width * width, &batch->work));
  PetscCall(IdrpackWorkspaceCreate(given->x, parameters->fused, &batch->workspace));
  PetscCall(IdrpackOperatorSetUp(&batch->op, ksp, batch->workspace, calls));
  /* On the left, most columns would have to go on alone for the true residual. An attached null space needs the left, as in a single solve. */
  if (IdrpackLeavesSide(ksp) && !batch->op.nullSpace && batch->op.side == IDRPACK_LEFT) IdrpackOperatorSetSide(&batch->op, IDRPACK_RIGHT);
  PetscCall(Enter(batch, first));
  Sift(batch);
  if (ksp->res_hist_reset) ksp->res_hist_len = 0;
  if (ksp->err_hist_reset) ksp->err_hist_len = 0;
  while (batch->n && batch->state != IDRPACK_BATCH_ENDED && batch->state != IDRPACK_BATCH_LOST) PetscCall(Run(batch, iterate));
  *its = batch->its;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackBatchDestroy(IdrpackBatch *old)
{
  IdrpackBatch batch = *old;

  PetscFunctionBegin;
  if (!batch) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(IdrpackProductsDestroy(&batch->products));
  PetscCall(IdrpackWorkspaceDestroy(&batch->workspace));
  PetscCall(PetscFree5(batch->R, batch->Z, batch->spare, batch->start, batch->D));
  PetscCall(PetscFree4(batch->systems, batch->rho, batch->G, batch->work));
  PetscCall(PetscFree(*old));
  PetscFunctionReturn(PETSC_SUCCESS);
}
