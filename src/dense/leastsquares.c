#include "dense/leastsquares.h"
#include "dense/lapack.h"

PetscErrorCode IdrpackLeastSquaresCreate(MPI_Comm comm, PetscInt m, PetscInt n, const PetscScalar A[], IdrpackLeastSquares *problem)
{
  PetscBLASInt rows = (PetscBLASInt)m, columns = (PetscBLASInt)n, info;

  PetscFunctionBegin;
  *problem = (IdrpackLeastSquares){.comm = comm, .m = m, .n = n};
  PetscCall(PetscMalloc3(m * n, &problem->QR, n, &problem->tau, m + (n + 3) * (n + 1), &problem->work));
  PetscCall(PetscArraycpy(problem->QR, A, m * n));
  CallLAPACK(geqrf, &rows, &columns, problem->QR, &rows, problem->tau, problem->work, &rows, &info);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackLeastSquaresDestroy(IdrpackLeastSquares *problem)
{
  return PetscFree3(problem->QR, problem->tau, problem->work);
}

/* Rotates the row lambda e_k, whose right-hand side is zero, into the triangle. Each row of T has its right-hand side as entry n. */
static void AddDampingRow(PetscInt n, PetscInt k, PetscReal lambda, PetscScalar T[], PetscScalar row[])
{
  for (PetscInt j = k; j <= n; j++) row[j] = j == k ? lambda : 0;
  for (PetscInt i = k; i < n; i++) {
    PetscScalar    *upper  = T + i * (n + 1), c, s;
    const PetscReal length = PetscSqrtReal(PetscRealPart(upper[i] * PetscConj(upper[i]) + row[i] * PetscConj(row[i])));

    if (length == 0) continue;
    c = upper[i] / length;
    s = row[i] / length;
    for (PetscInt j = i; j <= n; j++) {
      const PetscScalar top = upper[j];

      upper[j] = PetscConj(c) * top + PetscConj(s) * row[j];
      row[j]   = c * row[j] - s * top;
    }
  }
}

PetscErrorCode IdrpackLeastSquaresSolve(IdrpackLeastSquares *problem, const PetscScalar b[], PetscReal slope, PetscReal floor, PetscScalar c[],
                                        PetscReal *residual)
{
  const PetscInt     m = problem->m, n = problem->n;
  const PetscScalar *R = problem->QR;
  PetscScalar       *g = problem->work, *T = g + m, *row = T + n * (n + 1), *result = row + n + 1;
  PetscBLASInt       rows = (PetscBLASInt)m, columns = (PetscBLASInt)n, one = 1, info;
  PetscReal          square = 0;

  PetscFunctionBegin;
  PetscCall(PetscArraycpy(g, b, m));
  CallLAPACK(ormqr, "L", PetscDefined(USE_COMPLEX) ? "C" : "T", &rows, &one, &columns, problem->QR, &rows, problem->tau, g, &rows, row, &one, &info);
  for (PetscInt i = n; i < m; i++) square += PetscRealPart(g[i] * PetscConj(g[i]));
  for (PetscInt i = 0; i < n; i++) {
    for (PetscInt j = i; j <= n; j++) T[i * (n + 1) + j] = j < n ? R[j * m + i] : g[i];
  }
  for (PetscInt k = 0; k < n; k++) AddDampingRow(n, k, PetscMax(slope * PetscSqrtReal(square), floor), T, row);
  for (PetscInt i = n - 1; i >= 0; i--) {
    result[i] = T[i * (n + 1) + n];
    for (PetscInt j = i + 1; j < n; j++) result[i] -= T[i * (n + 1) + j] * result[j];
    result[i] /= T[i * (n + 1) + i];
    for (PetscInt j = i; j < n; j++) g[i] -= R[j * m + i] * result[j];
    square += PetscRealPart(g[i] * PetscConj(g[i]));
  }
  result[n] = PetscSqrtReal(square);
  PetscCall(IdrpackDenseShare(problem->comm, NULL, n + 1, result));
  PetscCall(PetscArraycpy(c, result, n));
  *residual = PetscRealPart(result[n]);
  PetscFunctionReturn(PETSC_SUCCESS);
}
