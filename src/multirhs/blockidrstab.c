#include "multirhs/blockidrstab.h"
#include "dense/dense.h"
#include "recurrence/polynomial.h"

typedef struct {
  IdrpackBatch      batch;
  PetscInt          m, n; /* columns of R, and s times that */
  IdrpackColumn    *P, *R[IDRPACK_MAX_ELL + 1], *U[IDRPACK_MAX_ELL + 1];
  PetscBool         full;               /* all of U[0] exists; until then it counts as zero */
  PetscScalar      *M;                  /* n by n, and lower triangular by blocks */
  PetscScalar      *f, *t, *c;          /* n by m */
  IdrpackPolynomial polynomial, *parts; /* and the Gram matrix of each column, of which its own is the sum */
} BlockRecurrence;

/* Forward substitution by blocks, in a copy c of b: c[first:end] = M[first:end, first:end]^-1 b[first:end], which is eliminated from the rows below. */
static PetscErrorCode Substitute(BlockRecurrence *rec, PetscInt first, PetscInt end, const PetscScalar b[])
{
  const PetscInt m = rec->m, n = rec->n;
  PetscBool      regular = PETSC_TRUE;

  PetscFunctionBegin;
  PetscCall(PetscArraycpy(rec->c, b, n * m));
  for (PetscInt k = first; k < end && regular; k += m) {
    const PetscScalar *diagonal = rec->M + k * n + k;

    PetscCall(IdrpackDenseSolve(m, m, diagonal, n, rec->c + k, n, &regular));
    IdrpackDenseSubtract(n - k - m, m, m, diagonal + m, n, rec->c + k, rec->c + k + m, n);
  }
  if (!regular) IdrpackBatchInterrupt(rec->batch);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* After that: b is zero above row end, and takes what the elimination has left from there on. */
static void KeepRest(BlockRecurrence *rec, PetscInt end, PetscScalar b[])
{
  for (PetscInt j = 0; j < rec->m * rec->n; j += rec->n) {
    for (PetscInt i = 0; i < rec->n; i++) b[j + i] = i < end ? 0 : rec->c[j + i];
  }
}

/* W = A V, and t = P^H W */
static PetscErrorCode MultiplyAndProject(BlockRecurrence *rec, const IdrpackColumn V[], IdrpackColumn W[], PetscScalar t[])
{
  PetscFunctionBegin;
  PetscCall(IdrpackWorkspaceRequire(rec->batch->workspace, rec->m, W));
  PetscCall(IdrpackBatchMultiply(rec->batch, V, W));
  PetscCall(IdrpackDotMany(rec->batch->workspace, rec->n, rec->P, rec->m, W, t, rec->n));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* New columns are often nearly dependent. Their product would then lose the digits that the next update of R needs. */
static PetscErrorCode Orthonormalize(BlockRecurrence *rec, PetscInt i, PetscInt k)
{
  IdrpackBatch   batch = rec->batch;
  const PetscInt m     = rec->m;

  PetscFunctionBegin;
  PetscCall(IdrpackGram(batch->workspace, m, rec->U[i] + k, rec->t, m));
  PetscCall(IdrpackBatchObserve(batch));
  if (!IdrpackBatchRunning(batch)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(IdrpackDenseBalance(m, rec->t, rec->c));
  for (PetscInt q = 0; q <= i; q++) {
    PetscCall(IdrpackCombineMany(batch->workspace, m, batch->spare, 0, NULL, 1, m, rec->U[q] + k, rec->c, m));
    IdrpackExchangeColumns(m, rec->U[q] + k, batch->spare);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Renews columns k to k + m - 1 on levels 0 to i + 1, and makes R[i] orthogonal to those of P. */
static PetscErrorCode RenewColumns(BlockRecurrence *rec, PetscInt i, PetscInt k)
{
  IdrpackBatch     batch     = rec->batch;
  IdrpackWorkspace workspace = batch->workspace;
  IdrpackColumn  **R = rec->R, **U = rec->U;
  const PetscInt   m = rec->m, n = rec->n, old = rec->full ? n - k : 0;
  PetscScalar     *t = rec->M + k * n;

  PetscFunctionBegin;
  /* U_q[k] = R_q - U_q[k:n] c, with the c that makes U_i[k] orthogonal to P */
  PetscCall(Substitute(rec, k, k + old, rec->f));
  if (!IdrpackBatchRunning(batch)) PetscFunctionReturn(PETSC_SUCCESS);
  for (PetscInt q = 0; q <= i; q++) {
    PetscCall(IdrpackCombineMany(workspace, m, batch->spare, 1, R[q], -1, old, U[q] + k, rec->c + k, n));
    IdrpackExchangeColumns(m, U[q] + k, batch->spare);
  }

  PetscCall(Orthonormalize(rec, i, k));
  if (!IdrpackBatchRunning(batch)) PetscFunctionReturn(PETSC_SUCCESS);

  /* U_{i+1}[k] = A U_i[k]; then U_q[k] -= U_q[0:k] c, so that it is orthogonal to P[0:k] */
  PetscCall(MultiplyAndProject(rec, U[i] + k, U[i + 1] + k, t));
  PetscCall(IdrpackBatchReduce(batch));
  if (IdrpackBatchRunning(batch)) PetscCall(Substitute(rec, 0, k, t));
  if (!IdrpackBatchRunning(batch)) PetscFunctionReturn(PETSC_SUCCESS);
  KeepRest(rec, k, t);
  for (PetscInt q = 0; q <= i + 1; q++) PetscCall(IdrpackCombineMany(workspace, m, U[q] + k, 1, U[q] + k, -1, k, U[q], rec->c, n));

  /* R_q -= U_{q+1}[k] c, with the c that makes R_i orthogonal to P[k] */
  PetscCall(Substitute(rec, k, k + m, rec->f));
  if (!IdrpackBatchRunning(batch)) PetscFunctionReturn(PETSC_SUCCESS);
  KeepRest(rec, k + m, rec->f);
  PetscCall(IdrpackBatchCorrect(batch, U[0] + k, rec->c + k, n));
  for (PetscInt q = 0; q <= i; q++) PetscCall(IdrpackCombineMany(workspace, m, R[q], 1, R[q], -1, m, U[q + 1] + k, rec->c + k, n));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Column k of each of the levels 0 to ell */
static void Powers(IdrpackColumn *const levels[], PetscInt ell, PetscInt k, IdrpackColumn powers[])
{
  for (PetscInt q = 0; q <= ell; q++) powers[q] = levels[q][k];
}

/* R_ell = A R_{ell-1} and f = P^H R_ell; then the stabilizing polynomial of that degree. */
static PetscErrorCode RaiseDegree(BlockRecurrence *rec, PetscInt ell)
{
  IdrpackColumn powers[IDRPACK_MAX_ELL + 1];

  PetscFunctionBegin;
  PetscCall(IdrpackBatchObserve(rec->batch));
  if (!IdrpackBatchRunning(rec->batch)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(MultiplyAndProject(rec, rec->R[ell - 1], rec->R[ell], rec->f));
  for (PetscInt k = 0; k < rec->m; k++) {
    Powers(rec->R, ell, k, powers);
    PetscCall(IdrpackPolynomialMeasure(rec->batch->workspace, ell, powers, &rec->parts[k]));
  }
  PetscCall(IdrpackBatchReduce(rec->batch));
  rec->polynomial = rec->parts[0];
  for (PetscInt k = 1; k < rec->m; k++) {
    for (PetscInt j = 0; j <= ell; j++) {
      for (PetscInt i = 0; i <= j; i++) rec->polynomial.G[j][i] += rec->parts[k].G[j][i];
    }
  }
  if (IdrpackBatchRunning(rec->batch) && !IdrpackPolynomialStabilize(&rec->batch->parameters, &rec->polynomial)) IdrpackBatchInterrupt(rec->batch);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* R_0 = sum of y_q R_q and U_0 = sum of y_q U_q. Then R_0 is made orthonormal, with f = P^H R_0 measured afresh. */
static PetscErrorCode EndCycle(BlockRecurrence *rec)
{
  IdrpackBatch       batch = rec->batch;
  const PetscInt     ell = rec->polynomial.ell, m = rec->m, n = rec->n;
  const PetscScalar *y                           = rec->polynomial.y;
  IdrpackColumn      powers[IDRPACK_MAX_ELL + 1] = {NULL};

  PetscFunctionBegin;
  for (PetscInt k = 0; k < m; k++) {
    Powers(rec->R, ell, k, powers);
    PetscCall(IdrpackCombine(batch->workspace, batch->spare[k], 0, NULL, -1, ell, powers, y + 1));
    PetscCall(IdrpackCombine(batch->workspace, powers[0], 0, NULL, 1, ell + 1, powers, y));
  }
  PetscCall(IdrpackBatchCorrect(batch, batch->spare, NULL, 0));
  for (PetscInt k = 0; k < n; k++) {
    Powers(rec->U, ell, k, powers);
    PetscCall(IdrpackCombine(batch->workspace, powers[0], 0, NULL, 1, ell + 1, powers, y));
  }
  for (PetscInt i = 0; i < n * n; i++) rec->M[i] *= y[ell];
  if (ell > 1) PetscCall(IdrpackBatchRecompute(batch)); /* only the highest level has had true products */
  PetscCall(IdrpackDotMany(batch->workspace, n, rec->P, m, rec->R[0], rec->t, n));
  PetscCall(IdrpackBatchObserve(batch));
  if (IdrpackBatchRunning(batch)) PetscCall(IdrpackBatchNormalize(batch, rec->c));
  PetscCall(IdrpackDenseMultiply(PETSC_FALSE, n, m, m, rec->t, rec->c, rec->f));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Cycle(BlockRecurrence *rec)
{
  IdrpackBatch   batch   = rec->batch;
  const PetscInt highest = batch->parameters.ell ? batch->parameters.ell : batch->parameters.ellMax;

  PetscFunctionBegin;
  for (PetscInt i = 0; IdrpackBatchRunning(batch); i++) {
    for (PetscInt k = 0; k < rec->n && IdrpackBatchRunning(batch); k += rec->m) PetscCall(RenewColumns(rec, i, k));
    rec->full = PETSC_TRUE;
    if (IdrpackBatchRunning(batch)) PetscCall(RaiseDegree(rec, i + 1));
    if (!IdrpackBatchRunning(batch) ||
        IdrpackPolynomialSuffices(&batch->parameters, highest, &rec->polynomial, batch->workspace, rec->n, rec->n * rec->m, rec->f))
      break;
  }
  if (IdrpackBatchRunning(batch)) PetscCall(EndCycle(rec));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Iterate(BlockRecurrence *rec)
{
  IdrpackBatch   batch = rec->batch;
  const PetscInt m = rec->m, n = rec->n;
  const PetscInt own = batch->runs == 1 ? m : 0; /* as shadow vectors the first residuals give the lowest peaks, but sparse ones can break down */

  PetscFunctionBegin;
  PetscCall(IdrpackWorkspaceRequire(batch->workspace, 2 * n, rec->P)); /* and U_0, which follows it */
  PetscCall(IdrpackCombineMany(batch->workspace, own, rec->P, IdrpackShadowNorm(batch->workspace), batch->R, 0, 0, NULL, NULL, 0));
  for (PetscInt j = own; j < n; j++) PetscCall(IdrpackShadowCopy(batch->workspace, j, rec->P[j]));
  PetscCall(IdrpackDotMany(batch->workspace, n, rec->P, m, batch->R, rec->f, n));
  PetscCall(IdrpackBatchReduce(batch));
  while (IdrpackBatchRunning(batch)) PetscCall(Cycle(rec));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackBlockIDRStab(IdrpackBatch batch)
{
  const PetscInt  m = batch->m, n = batch->parameters.s * m, size = n + (IDRPACK_MAX_ELL + 1) * (m + n);
  BlockRecurrence rec = {.batch = batch, .m = m, .n = n};
  PetscErrorCode  error;

  PetscFunctionBegin;
  PetscCall(PetscCalloc6(size, &rec.P, n * n, &rec.M, n * m, &rec.f, n * m, &rec.t, n * m, &rec.c, m, &rec.parts));
  for (PetscInt q = 0; q <= IDRPACK_MAX_ELL; q++) {
    rec.U[q] = rec.P + n + q * (m + n);
    rec.R[q] = q ? rec.U[q] + n : batch->R;
  }
  error = Iterate(&rec);
  PetscCall(IdrpackWorkspaceRelease(batch->workspace, size, rec.P));
  PetscCall(PetscFree6(rec.P, rec.M, rec.f, rec.t, rec.c, rec.parts));
  PetscCall(error);
  PetscFunctionReturn(PETSC_SUCCESS);
}
