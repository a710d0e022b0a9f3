/* Products and factorizations of small matrices. */
#include "dense/lapack.h"

PetscErrorCode IdrpackDenseShare(MPI_Comm comm, PetscInt *count, PetscInt n, PetscScalar values[])
{
  PetscFunctionBegin;
  if (count) PetscCallMPI(MPI_Bcast(count, 1, MPIU_INT, 0, comm));
  PetscCallMPI(MPI_Bcast(values, (PetscMPIInt)n, MPIU_SCALAR, 0, comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* y += a x. The product is written out, since C's own has to look for Inf and NaN. */
static inline void AddMultiple(PetscInt n, PetscScalar a, const PetscScalar *PETSC_RESTRICT x, PetscScalar *PETSC_RESTRICT y)
{
#if defined(PETSC_USE_COMPLEX)
  const PetscReal re = PetscRealPart(a), im = PetscImaginaryPart(a);

  for (PetscInt i = 0; i < n; i++)
    y[i] += PetscCMPLX(re * PetscRealPart(x[i]) - im * PetscImaginaryPart(x[i]), re * PetscImaginaryPart(x[i]) + im * PetscRealPart(x[i]));
#else
  for (PetscInt i = 0; i < n; i++) y[i] += a * x[i];
#endif
}

PetscErrorCode IdrpackDenseMultiply(PetscBool adjoint, PetscInt m, PetscInt n, PetscInt k, const PetscScalar A[], const PetscScalar B[], PetscScalar C[])
{
  PetscFunctionBegin;
  PetscCall(PetscArrayzero(C, m * n));
  for (PetscInt jl = 0; !adjoint && jl < n * k; jl++) AddMultiple(m, B[jl], A + jl % k * m, C + jl / k * m);
  for (PetscInt ij = 0; adjoint && ij < m * n; ij++) {
    for (PetscInt l = 0; l < k; l++) C[ij] += PetscConj(A[ij % m * k + l]) * B[ij / m * k + l];
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

void IdrpackDenseSubtract(PetscInt m, PetscInt n, PetscInt k, const PetscScalar A[], PetscInt lda, const PetscScalar B[], PetscScalar C[], PetscInt ld)
{
  for (PetscInt j = 0; j < n; j++) {
    for (PetscInt l = 0; l < k; l++) AddMultiple(m, -B[j * ld + l], A + l * lda, C + j * ld);
  }
}

static PetscReal Size(PetscScalar x)
{
  return PetscAbsReal(PetscRealPart(x)) + PetscAbsReal(PetscImaginaryPart(x));
}

static void ExchangeRows(PetscInt m, PetscInt n, PetscScalar A[], PetscInt i, PetscInt k)
{
  for (PetscInt j = 0; j < n && i != k; j++) {
    const PetscScalar entry = A[j * m + i];

    A[j * m + i] = A[j * m + k];
    A[j * m + k] = entry;
  }
}

void IdrpackDenseLU(PetscInt m, PetscInt n, PetscScalar A[], PetscInt pivots[])
{
  for (PetscInt k = 0; k < PetscMin(m, n); k++) {
    PetscScalar *column = A + k * m;

    pivots[k] = k;
    for (PetscInt i = k + 1; i < m; i++) {
      if (Size(column[i]) > Size(column[pivots[k]])) pivots[k] = i;
    }
    ExchangeRows(m, n, A, k, pivots[k]);
    if (column[k] == (PetscScalar)0) continue;
    for (PetscInt i = k + 1; i < m; i++) column[i] /= column[k];
    for (PetscInt j = k + 1; j < n; j++) AddMultiple(m - k - 1, -A[j * m + k], column + k + 1, A + j * m + k + 1);
  }
}

/* x = U^-1 x, for the upper triangle of order n whose columns are ld apart */
static void BackSubstitute(PetscInt n, const PetscScalar U[], PetscInt ld, PetscScalar x[])
{
  for (PetscInt k = n - 1; k >= 0; k--) {
    x[k] /= U[k * ld + k];
    AddMultiple(k, -x[k], U + k * ld, x);
  }
}

/* Eliminating in [A B] leaves U beside L^-1 P B. */
PetscErrorCode IdrpackDenseSolve(PetscInt n, PetscInt columns, const PetscScalar A[], PetscInt lda, PetscScalar B[], PetscInt ldb, PetscBool *regular)
{
  PetscScalar *both;
  PetscInt    *pivots;

  PetscFunctionBegin;
  *regular = PETSC_TRUE;
  PetscCall(PetscMalloc2(n * (n + columns), &both, n, &pivots));
  for (PetscInt j = 0; j < n + columns; j++) PetscCall(PetscArraycpy(both + j * n, j < n ? A + j * lda : B + (j - n) * ldb, n));
  IdrpackDenseLU(n, n + columns, both, pivots);
  for (PetscInt k = 0; k < n; k++) {
    if (both[k * n + k] == (PetscScalar)0) *regular = PETSC_FALSE;
  }
  for (PetscInt j = 0; j < columns && *regular; j++) {
    PetscScalar *x = both + (n + j) * n;

    BackSubstitute(n, both, n, x);
    PetscCall(PetscArraycpy(B + j * ldb, x, n));
    for (PetscInt i = 0; i < n; i++) {
      if (PetscIsInfOrNanScalar(x[i])) *regular = PETSC_FALSE;
    }
  }
  PetscCall(PetscFree2(both, pivots));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* R^H R = G, with the diagonal of G raised by this share. Returns false if that is not positive definite. */
static PetscBool Cholesky(PetscInt n, const PetscScalar G[], PetscReal shift, PetscScalar R[])
{
  for (PetscInt j = 0; j < n; j++) {
    PetscScalar *column = R + j * n;
    PetscReal    rest   = PetscRealPart(G[j * n + j]) > 0 ? (1 + shift) * PetscRealPart(G[j * n + j]) : 1;

    for (PetscInt i = 0; i < j; i++) {
      PetscScalar sum = G[j * n + i];

      for (PetscInt k = 0; k < i; k++) sum -= PetscConj(R[i * n + k]) * column[k];
      column[i] = sum / PetscRealPart(R[i * n + i]);
      rest -= PetscRealPart(PetscConj(column[i]) * column[i]);
    }
    if (!(rest > 0)) return PETSC_FALSE;
    for (PetscInt i = j; i < n; i++) column[i] = i == j ? PetscSqrtReal(rest) : 0;
  }
  return PETSC_TRUE;
}

/* Cholesky QR with a shift (Fukaya, Kannan, Nakatsukasa, Yamamoto and Yanagisawa 2020), which grows until the factorization succeeds. */
PetscErrorCode IdrpackDenseBalance(PetscInt n, PetscScalar G[], PetscScalar T[])
{
  PetscReal shift = (PetscReal)n * PETSC_MACHINE_EPSILON;
  PetscBool done  = PETSC_FALSE;

  PetscFunctionBegin;
  for (int attempt = 0; !done && attempt < 32; attempt++) {
    done = Cholesky(n, G, shift, T);
    shift *= 16;
  }
  PetscCheck(done, PETSC_COMM_SELF, PETSC_ERR_PLIB, "A Gram matrix of order %" PetscInt_FMT " has no Cholesky factor", n);
  PetscCall(PetscArraycpy(G, T, n * n));
  for (PetscInt i = 0; i < n * n; i++) T[i] = i % (n + 1) ? 0 : 1;
  for (PetscInt j = 0; j < n; j++) BackSubstitute(j + 1, G, n, T + j * n);
  PetscFunctionReturn(PETSC_SUCCESS);
}

void IdrpackDenseSolveNearIdentity(PetscInt n, const PetscScalar G[], PetscInt ld, const PetscScalar h[], PetscScalar c[])
{
  for (PetscInt j = 0; j < n; j++) {
    const PetscScalar *g = G + j * ld;

    c[j] = h[j] - (g[j] - 1) * h[j];
    for (PetscInt i = 0; i < j; i++) {
      c[i] -= g[i] * h[j];
      c[j] -= PetscConj(g[i]) * h[i];
    }
  }
}
