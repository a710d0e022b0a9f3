/* Products and factorizations of small matrices. */
#include "dense/lapack.h"

PetscErrorCode IdrpackDenseShare(MPI_Comm comm, PetscInt *count, PetscInt n, PetscScalar values[])
{
  PetscFunctionBegin;
  if (count) PetscCallMPI(MPI_Bcast(count, 1, MPIU_INT, 0, comm));
  PetscCallMPI(MPI_Bcast(values, (PetscMPIInt)n, MPIU_SCALAR, 0, comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* C += sign A B */
static void AddProduct(PetscInt m, PetscInt n, PetscInt k, PetscReal sign, const PetscScalar *PETSC_RESTRICT A, const PetscScalar B[],
                       PetscScalar *PETSC_RESTRICT C, PetscInt ld)
{
  for (PetscInt j = 0; j < n; j++) {
    for (PetscInt l = 0; l < k; l++) {
      const PetscScalar factor = sign * B[j * k + l];

      for (PetscInt i = 0; i < m; i++) C[j * ld + i] += factor * A[l * ld + i];
    }
  }
}

PetscErrorCode IdrpackDenseMultiply(PetscBool adjoint, PetscInt m, PetscInt n, PetscInt k, const PetscScalar A[], const PetscScalar B[], PetscScalar C[])
{
  PetscFunctionBegin;
  PetscCall(PetscArrayzero(C, m * n));
  if (!adjoint) AddProduct(m, n, k, 1, A, B, C, m);
  for (PetscInt ij = 0; adjoint && ij < m * n; ij++) {
    for (PetscInt l = 0; l < k; l++) C[ij] += PetscConj(A[ij % m * k + l]) * B[ij / m * k + l];
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackDenseSubtract(PetscInt m, PetscInt n, PetscInt k, const PetscScalar A[], const PetscScalar B[], PetscScalar C[], PetscInt ld)
{
  AddProduct(m, n, k, -1, A, B, C, ld);
  return PETSC_SUCCESS;
}

PetscErrorCode IdrpackDenseLU(MPI_Comm comm, PetscInt m, PetscInt n, PetscScalar A[], PetscInt pivots[])
{
  PetscBLASInt rows = (PetscBLASInt)m, columns = (PetscBLASInt)n, *own, info;

  PetscFunctionBegin;
  PetscCall(PetscMalloc1(m, &own));
  PetscCallBLAS("LAPACKgetrf", LAPACKgetrf_(&rows, &columns, A, &rows, own, &info));
  PetscCheck(info >= 0, PETSC_COMM_SELF, PETSC_ERR_LIB, "Error %d in LAPACK's getrf", (int)info);
  for (PetscInt j = 0; j < PetscMin(m, n); j++) pivots[j] = own[j] - 1;
  PetscCall(PetscFree(own));
  PetscCallMPI(MPI_Bcast(pivots, (PetscMPIInt)PetscMin(m, n), MPIU_INT, 0, comm));
  PetscCall(IdrpackDenseShare(comm, NULL, m * n, A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackDenseSolve(MPI_Comm comm, PetscInt n, PetscInt columns, const PetscScalar A[], const PetscScalar B[], PetscInt ld, PetscScalar X[],
                                 PetscBool *regular)
{
  PetscBLASInt order = (PetscBLASInt)n, sides = (PetscBLASInt)columns, *pivots, info;
  PetscScalar *factors;

  PetscFunctionBegin;
  *regular = PETSC_TRUE;
  if (!n) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscMalloc2(n * n, &factors, n, &pivots));
  for (PetscInt j = 0; j < n; j++) PetscCall(PetscArraycpy(factors + j * n, A + j * ld, n));
  for (PetscInt j = 0; j < columns; j++) PetscCall(PetscArraycpy(X + j * n, B + j * ld, n));
  PetscCallBLAS("LAPACKgetrf", LAPACKgetrf_(&order, &order, factors, &order, pivots, &info));
  if (info) X[0] = (PetscReal)NAN;
  else CallLAPACK(getrs, "N", &order, &sides, factors, &order, pivots, X, &order, &info);
  PetscCall(IdrpackDenseShare(comm, NULL, n * columns, X));
  for (PetscInt i = 0; i < n * columns; i++) {
    if (PetscIsInfOrNanScalar(X[i])) *regular = PETSC_FALSE;
  }
  PetscCall(PetscFree2(factors, pivots));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Cholesky QR with a shift (Fukaya, Kannan, Nakatsukasa, Yamamoto and Yanagisawa 2020), which grows until the factorization succeeds. */
PetscErrorCode IdrpackDenseBalance(MPI_Comm comm, PetscInt n, PetscScalar G[], PetscScalar T[], PetscScalar S[])
{
  PetscBLASInt order = (PetscBLASInt)n, info = 1;
  PetscScalar  one   = 1;
  PetscReal    shift = (PetscReal)n * PETSC_MACHINE_EPSILON;

  PetscFunctionBegin;
  for (int attempt = 0; info && attempt < 32; attempt++) {
    PetscCall(PetscArrayzero(T, n * n));
    for (PetscInt j = 0; j < n; j++) {
      PetscCall(PetscArraycpy(T + j * n, G + j * n, j));
      T[j * n + j] = PetscRealPart(G[j * n + j]) > 0 ? (1 + shift) * PetscRealPart(G[j * n + j]) : 1;
    }
    PetscCallBLAS("LAPACKpotrf", LAPACKpotrf_("U", &order, T, &order, &info));
    shift *= 16;
  }
  PetscCheck(!info, PETSC_COMM_SELF, PETSC_ERR_LIB, "Error %d in LAPACK's potrf", (int)info);
  PetscCall(PetscArraycpy(G, T, n * n));
  if (S) PetscCall(PetscArraycpy(S, T, n * n));
  for (PetscInt i = 0; i < n * n; i++) T[i] = i % (n + 1) ? 0 : 1;
  PetscCallBLAS("BLAStrsm", BLAStrsm_("L", "U", "N", "N", &order, &order, &one, G, &order, T, &order));
  PetscCall(IdrpackDenseShare(comm, NULL, n * n, T));
  if (S) PetscCall(IdrpackDenseShare(comm, NULL, n * n, S));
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
