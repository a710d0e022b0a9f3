/* The small problems that need eigenvalues or singular values. */
#include "dense/lapack.h"

/* A direction with less weight would lose too many digits to the relation between W and Y. */
#define DEPENDENT (PetscPowReal(PETSC_MACHINE_EPSILON, (PetscReal)0.625))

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
static PetscErrorCode Orthonormalize(PetscInt n, PetscScalar G[], PetscReal cutoff, PetscInt *rank, PetscScalar T[], PetscScalar S[])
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

PetscErrorCode IdrpackDenseOrthonormalize(MPI_Comm comm, PetscInt n, PetscScalar G[], PetscReal cutoff, PetscInt *rank, PetscScalar T[], PetscScalar S[])
{
  PetscFunctionBegin;
  PetscCall(Orthonormalize(n, G, cutoff, rank, T, S));
  PetscCall(IdrpackDenseShare(comm, rank, n * n, T));
  if (S) PetscCall(IdrpackDenseShare(comm, NULL, n * *rank, S));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Gives a basis in which W is orthonormal, and takes M to it. */
static PetscErrorCode Reduce(PetscInt n, PetscScalar GW[], PetscScalar M[], PetscInt *rank, PetscScalar basis[])
{
  PetscFunctionBegin;
  PetscCall(Orthonormalize(n, GW, DEPENDENT, rank, basis, NULL));
  PetscCall(IdrpackDenseMultiply(PETSC_FALSE, n, *rank, n, M, basis, GW));
  PetscCall(IdrpackDenseMultiply(PETSC_TRUE, *rank, *rank, n, basis, GW, M));
  for (PetscInt i = 0; i < *rank * *rank; i++) {
    if (PetscIsInfOrNanScalar(M[i])) *rank = 0;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackDenseSlowest(MPI_Comm comm, PetscInt n, PetscScalar GW[], PetscScalar GY[], PetscInt *k, PetscScalar T[])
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
  PetscCall(IdrpackDenseShare(comm, k, n * n, T));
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

PetscErrorCode IdrpackDenseHarmonic(MPI_Comm comm, PetscInt n, PetscScalar GW[], PetscScalar M[], PetscInt *k, PetscScalar T[])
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
  PetscCall(IdrpackDenseShare(comm, k, n * n, T));
  PetscCall(PetscFree(basis));
  PetscFunctionReturn(PETSC_SUCCESS);
}
