#include "dense/dense.h"
#include <petscblaslapack.h>

/* A direction with less weight would lose too many digits to the relation between W and Y. */
#define DEPENDENT (PetscPowReal(PETSC_MACHINE_EPSILON, (PetscReal)0.625))

/* The complex routines take an array of reals as further work space. */
#if defined(PETSC_USE_COMPLEX)
  #define THEN_INFO(rwork) rwork, &info
#else
  #define THEN_INFO(rwork) &info
#endif

/* LAPACK probes the arithmetic with operations that would trap. */
#define CallLAPACK(name, ...) \
  do { \
    PetscCall(PetscFPTrapPush(PETSC_FP_TRAP_OFF)); \
    PetscCallBLAS("LAPACK" #name, LAPACK##name##_(__VA_ARGS__)); \
    PetscCall(PetscFPTrapPop()); \
    PetscCheck(!info, PETSC_COMM_SELF, PETSC_ERR_LIB, "Error %d in LAPACK's " #name, (int)info); \
  } while (0)

PetscErrorCode IdrpackDenseSingularValues(PetscInt m, PetscInt n, PetscScalar A[], PetscReal values[])
{
  PetscBLASInt rows = (PetscBLASInt)m, columns = (PetscBLASInt)n, size = 5 * (rows + columns), one = 1, info;
  PetscScalar *work, unused = 0;
  PetscReal   *rwork;

  PetscFunctionBegin;
  PetscCall(PetscMalloc2(size, &work, size, &rwork));
  CallLAPACK(gesvd, "N", "N", &rows, &columns, A, &rows, values, &unused, &one, &unused, &one, work, &size, THEN_INFO(rwork));
  PetscCall(PetscFree2(work, rwork));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Unless it is NULL, V gets the eigenvectors. With real scalars, those of a conjugate pair are its real and imaginary parts. */
static PetscErrorCode Eigenpairs(PetscInt n, PetscScalar A[], PetscInt ld, PetscReal real[], PetscReal imaginary[], PetscScalar V[])
{
  PetscBLASInt order = (PetscBLASInt)n, stride = (PetscBLASInt)ld, size = 5 * order, one = 1, info;
  PetscScalar *work, *values, unused = 0;
  PetscReal   *rwork;

  PetscFunctionBegin;
  if (!n) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscMalloc3(size, &work, size, &rwork, n, &values));
#if defined(PETSC_USE_COMPLEX)
  CallLAPACK(geev, "N", V ? "V" : "N", &order, A, &stride, values, &unused, &one, V ? V : &unused, &order, work, &size, rwork, &info);
  for (PetscInt i = 0; i < n; i++) {
    real[i]      = PetscRealPart(values[i]);
    imaginary[i] = PetscImaginaryPart(values[i]);
  }
#else
  CallLAPACK(geev, "N", V ? "V" : "N", &order, A, &stride, real, imaginary, &unused, &one, V ? V : &unused, &order, work, &size, &info);
#endif
  PetscCall(PetscFree3(work, rwork, values));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackDenseEigenvalues(PetscInt n, PetscScalar A[], PetscInt ld, PetscReal real[], PetscReal imaginary[])
{
  return Eigenpairs(n, A, ld, real, imaginary, NULL);
}

PetscErrorCode IdrpackDenseMultiply(PetscBool adjoint, PetscInt m, PetscInt n, PetscInt k, const PetscScalar A[], const PetscScalar B[], PetscScalar C[])
{
  PetscBLASInt rows = (PetscBLASInt)m, columns = (PetscBLASInt)n, inner = (PetscBLASInt)k;
  PetscScalar  one = 1, zero = 0;

  PetscFunctionBegin;
  if (m && n && k)
    PetscCallBLAS("BLASgemm", BLASgemm_(adjoint ? "C" : "N", "N", &rows, &columns, &inner, &one, A, adjoint ? &inner : &rows, B, &inner, &zero, C, &rows));
  else PetscCall(PetscArrayzero(C, m * n));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackDenseSubtract(PetscInt m, PetscInt n, PetscInt k, const PetscScalar A[], const PetscScalar B[], PetscScalar C[], PetscInt ld)
{
  PetscBLASInt rows = (PetscBLASInt)m, columns = (PetscBLASInt)n, inner = (PetscBLASInt)k, stride = (PetscBLASInt)ld;
  PetscScalar  one = 1, minusOne = -1;

  PetscFunctionBegin;
  if (m && n && k) PetscCallBLAS("BLASgemm", BLASgemm_("N", "N", &rows, &columns, &inner, &minusOne, A, &stride, B, &inner, &one, C, &stride));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackDenseSolve(PetscInt n, PetscInt columns, const PetscScalar A[], const PetscScalar B[], PetscInt ld, PetscScalar X[], PetscBool *regular)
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
  if (info) *regular = PETSC_FALSE;
  else CallLAPACK(getrs, "N", &order, &sides, factors, &order, pivots, X, &order, &info);
  for (PetscInt i = 0; i < n * columns; i++) {
    if (PetscIsInfOrNanScalar(X[i])) *regular = PETSC_FALSE;
  }
  PetscCall(PetscFree2(factors, pivots));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Replaces the Hermitian A, of which it reads the upper triangle, by its eigenvectors. The values rise. */
static PetscErrorCode Diagonalize(PetscInt n, PetscScalar A[], PetscReal values[])
{
  PetscBLASInt order = (PetscBLASInt)n, size = 8 * order, info;
  PetscScalar *work;
  PetscReal   *rwork;

  PetscFunctionBegin;
  PetscCall(PetscMalloc2(size, &work, size, &rwork));
  if (n) CallLAPACK(syev, "V", "U", &order, A, &order, values, work, &size, THEN_INFO(rwork));
  PetscCall(PetscFree2(work, rwork));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* With D the norms of the columns and D^-1 G D^-1 = Q L Q^H: T = D^-1 Q L^-1/2 and S = L^1/2 Q^H D (Stathopoulos and Wu 2002). */
PetscErrorCode IdrpackDenseOrthonormalize(PetscInt n, PetscScalar G[], PetscReal cutoff, PetscInt *rank, PetscScalar T[], PetscScalar S[])
{
  PetscReal *norms, *values;
  PetscInt   first = 0;

  PetscFunctionBegin;
  PetscCall(PetscMalloc2(n, &norms, n, &values));
  for (PetscInt j = 0; j < n; j++) {
    norms[j] = PetscRealPart(G[j * n + j]) > 0 ? PetscSqrtReal(PetscRealPart(G[j * n + j])) : 1;
    for (PetscInt i = 0; i <= j; i++) G[j * n + i] = G[j * n + i] / norms[i] / norms[j];
  }
  PetscCall(Diagonalize(n, G, values));
  while (first < n && !(values[first] > cutoff)) first++;
  *rank = n - first;
  for (PetscInt j = first; j < n; j++) {
    const PetscReal root = PetscSqrtReal(values[j]);

    for (PetscInt i = 0; i < n; i++) {
      T[(j - first) * n + i] = G[j * n + i] / norms[i] / root;
      if (S) S[i * *rank + j - first] = PetscConj(G[j * n + i]) * norms[i] * root;
    }
  }
  PetscCall(PetscFree2(norms, values));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Cholesky QR with a shift (Fukaya, Kannan, Nakatsukasa, Yamamoto and Yanagisawa 2020), which grows until the factorization succeeds. */
PetscErrorCode IdrpackDenseBalance(PetscInt n, PetscScalar G[], PetscScalar T[], PetscScalar S[])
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
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Gives a basis in which W is orthonormal, and takes M to it. */
static PetscErrorCode Reduce(PetscInt n, PetscScalar GW[], PetscScalar M[], PetscInt *rank, PetscScalar basis[])
{
  PetscFunctionBegin;
  PetscCall(IdrpackDenseOrthonormalize(n, GW, DEPENDENT, rank, basis, NULL));
  PetscCall(IdrpackDenseMultiply(PETSC_FALSE, n, *rank, n, M, basis, GW));
  PetscCall(IdrpackDenseMultiply(PETSC_TRUE, *rank, *rank, n, basis, GW, M));
  for (PetscInt i = 0; i < *rank * *rank; i++) {
    if (PetscIsInfOrNanScalar(M[i])) *rank = 0;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackDenseSlowest(PetscInt n, PetscScalar GW[], PetscScalar GY[], PetscInt *k, PetscScalar T[])
{
  PetscScalar *basis;
  PetscReal   *values;
  PetscInt     rank;

  PetscFunctionBegin;
  for (PetscInt j = 0; j < n; j++) {
    for (PetscInt i = 0; i < j; i++) GY[i * n + j] = PetscConj(GY[j * n + i]);
  }
  PetscCall(PetscMalloc2(n * n, &basis, n, &values));
  PetscCall(Reduce(n, GW, GY, &rank, basis));
  PetscCall(Diagonalize(rank, GY, values));
  *k = PetscMin(*k, rank);
  PetscCall(IdrpackDenseMultiply(PETSC_FALSE, n, *k, rank, basis, GY + (rank - *k) * rank, T));
  PetscCall(PetscFree2(basis, values));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Q = an orthonormal basis, n by k, of the eigenvectors of M that have the largest values */
static PetscErrorCode DominantSpace(PetscInt n, PetscScalar M[], PetscInt k, PetscScalar Q[])
{
  PetscBLASInt rows = (PetscBLASInt)n, columns = (PetscBLASInt)k, size = rows * rows, info;
  PetscScalar *V, *tau;
  PetscReal   *real, *imaginary;
  PetscInt    *order;

  PetscFunctionBegin;
  PetscCall(PetscMalloc5(n * n, &V, n, &tau, n, &real, n, &imaginary, n, &order));
  PetscCall(Eigenpairs(n, M, n, real, imaginary, V));
  for (PetscInt i = 0; i < n; i++) {
    order[i] = i;
    real[i]  = -PetscHypotReal(real[i], imaginary[i]);
  }
  PetscCall(PetscSortRealWithPermutation(n, real, order));
  for (PetscInt j = 0; j < k; j++) PetscCall(PetscArraycpy(Q + j * n, V + order[j] * n, n));
  CallLAPACK(geqrf, &rows, &columns, Q, &rows, tau, V, &size, &info);
  CallLAPACK(orgqr, &rows, &columns, &columns, Q, &rows, tau, V, &size, &info);
  PetscCall(PetscFree5(V, tau, real, imaginary, order));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackDenseHarmonic(PetscInt n, PetscScalar GW[], PetscScalar M[], PetscInt *k, PetscScalar T[])
{
  PetscScalar *basis;
  PetscInt     rank;

  PetscFunctionBegin;
  PetscCall(PetscMalloc1(n * n, &basis));
  PetscCall(Reduce(n, GW, M, &rank, basis));
  if (*k < rank) {
    PetscCall(DominantSpace(rank, M, *k, GW));
    PetscCall(IdrpackDenseMultiply(PETSC_FALSE, n, *k, rank, basis, GW, T));
  } else {
    *k = rank;
    PetscCall(PetscArraycpy(T, basis, n * rank));
  }
  PetscCall(PetscFree(basis));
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
