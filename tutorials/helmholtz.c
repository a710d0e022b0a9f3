static const char help[] = "Waves from many sources: -Laplace(u) - k^2 u = a point source, on the unit square with a slow lens in it.\n"
                           "All sources go to one KSPMatSolve(), first together and then one by one. With complex scalars the medium absorbs a little.\n"
                           "  -n points   on a side (100)\n"
                           "  -k number   of the waves (20)\n"
                           "  -sources m  along one edge (16)\n"
                           "  -sweep m    instead, mstab solves m wave numbers from k to 1.01 k, with a shifted Laplacian to precondition; try -pc_type lu\n";

#include <idrpack.h>

/* Rows are scaled by h^2. The shifted Laplacian absorbs much more; with real scalars it lacks part of the k^2 instead. */
static PetscErrorCode CreateOperator(PetscInt n, PetscReal k, PetscBool shifted, Mat *A)
{
  const double      h = 1 / (double)(n + 1);
  const PetscScalar absorption =
      PetscDefined(USE_COMPLEX) ? 1 + (PetscReal)(shifted ? 0.5 : 0.02) * PetscSqrtScalar((PetscScalar)-1) : (PetscReal)(shifted ? 0.5 : 1);
  PetscInt first, end;

  PetscFunctionBeginUser;
  PetscCall(MatCreateAIJ(PETSC_COMM_WORLD, PETSC_DECIDE, PETSC_DECIDE, n * n, n * n, 5, NULL, 4, NULL, A));
  PetscCall(MatGetOwnershipRange(*A, &first, &end));
  for (PetscInt row = first; row < end; row++) {
    const PetscInt    i = row % n, j = row / n;
    const double      lens      = 1 + 0.5 * exp(-30 * (pow(h * (double)i - 0.4, 2) + pow(h * (double)j - 0.6, 2)));
    const PetscInt    columns[] = {row, i > 0 ? row - 1 : -1, i < n - 1 ? row + 1 : -1, j > 0 ? row - n : -1, j < n - 1 ? row + n : -1}; /* -1 is left out */
    const PetscScalar values[]  = {4 - absorption * (PetscReal)pow(k * h * lens, 2), -1, -1, -1, -1};

    PetscCall(MatSetValues(*A, 1, &row, 5, columns, values, INSERT_VALUES));
  }
  PetscCall(MatAssemblyBegin(*A, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(*A, MAT_FINAL_ASSEMBLY));
  PetscFunctionReturn(0);
}

/* Each source is a column of a dense Mat. */
static PetscErrorCode CreateSources(PetscInt n, PetscInt sources, Mat *B)
{
  PetscFunctionBeginUser;
  PetscCall(MatCreateDense(PETSC_COMM_WORLD, PETSC_DECIDE, PETSC_DECIDE, n * n, sources, NULL, B));
  for (PetscInt j = 0; j < sources; j++) PetscCall(MatSetValue(*B, n / 10 * n + (2 * j + 1) * n / (2 * sources), j, 1, INSERT_VALUES));
  PetscCall(MatAssemblyBegin(*B, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(*B, MAT_FINAL_ASSEMBLY));
  PetscFunctionReturn(0);
}

static PetscErrorCode Solve(KSP ksp, PetscBool together, Mat A, Mat B, Mat X)
{
  PetscLogDouble before, after;
  PetscReal      residual;
  Mat            R;
  double         seconds;

  PetscFunctionBeginUser;
  PetscCall(KSPIDRStabSetBlock(ksp, together));
  PetscCall(KSPIDRStabGetTotals(ksp, NULL, &before, NULL));
  seconds = -MPI_Wtime();
  PetscCall(KSPMatSolve(ksp, B, X));
  seconds += MPI_Wtime();
  PetscCall(KSPIDRStabGetTotals(ksp, NULL, &after, NULL));
  PetscCall(MatMatMult(A, X, MAT_INITIAL_MATRIX, PETSC_DEFAULT, &R));
  PetscCall(MatAXPY(R, -1, B, SAME_NONZERO_PATTERN));
  PetscCall(MatNorm(R, NORM_FROBENIUS, &residual));
  PetscCall(MatDestroy(&R));
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "%-11s %.0f applications of the preconditioner, %.2f s, norm of all residuals %.1e\n",
                        together ? "together:" : "one by one:", after - before, seconds, (double)residual));
  PetscFunctionReturn(0);
}

/* Each source has its own history, and the errors of a sweep do not add up, so the solves may stop at the tolerance. */
static PetscErrorCode Sweep(KSP ksp, PetscInt n, PetscReal k, PetscInt steps, Mat B, Mat X)
{
  PetscInt  iterations;
  PetscReal residual;
  Mat       A, P, R;

  PetscFunctionBeginUser;
  PetscCall(KSPMStabSetRelaxed(ksp, PETSC_TRUE)); /* it turns on prediction */
  for (PetscInt step = 0; step < steps; step++) {
    const PetscReal now = k * (1 + (PetscReal)0.01 * (PetscReal)step / (PetscReal)steps);

    PetscCall(CreateOperator(n, now, PETSC_FALSE, &A));
    PetscCall(CreateOperator(n, now, PETSC_TRUE, &P));
    PetscCall(KSPSetOperators(ksp, A, P));
    PetscCall(KSPMatSolve(ksp, B, X));
    PetscCall(KSPGetIterationNumber(ksp, &iterations));
    PetscCall(MatMatMult(A, X, MAT_INITIAL_MATRIX, PETSC_DEFAULT, &R));
    PetscCall(MatAXPY(R, -1, B, SAME_NONZERO_PATTERN));
    PetscCall(MatNorm(R, NORM_FROBENIUS, &residual));
    PetscCall(PetscPrintf(PETSC_COMM_WORLD, "k = %.3f: at most %" PetscInt_FMT " iterations a source, norm of all residuals %.1e\n", (double)now, iterations,
                          (double)residual));
    PetscCall(MatDestroy(&R));
    PetscCall(MatDestroy(&P));
    PetscCall(MatDestroy(&A));
  }
  PetscFunctionReturn(0);
}

int main(int argc, char **argv)
{
  PetscInt  n = 100, sources = 16, steps = 0;
  PetscReal k = 20;
  Mat       A, B, X;
  KSP       ksp;

  PetscCall(PetscInitialize(&argc, &argv, NULL, help));
  PetscCall(IdrpackInitializePackage());
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-n", &n, NULL));
  PetscCall(PetscOptionsGetReal(NULL, NULL, "-k", &k, NULL));
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-sources", &sources, NULL));
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-sweep", &steps, NULL));
  PetscCall(CreateOperator(n, k, PETSC_FALSE, &A));
  PetscCall(CreateSources(n, sources, &B));
  PetscCall(MatDuplicate(B, MAT_DO_NOT_COPY_VALUES, &X));

  PetscCall(KSPCreate(PETSC_COMM_WORLD, &ksp));
  PetscCall(KSPSetOperators(ksp, A, A));
  PetscCall(KSPSetType(ksp, steps ? KSPMSTAB : KSPIDRSTAB));
  PetscCall(KSPSetTolerances(ksp, (PetscReal)1e-7, PETSC_DEFAULT, PETSC_DEFAULT, PETSC_DEFAULT));
  PetscCall(KSPSetFromOptions(ksp));
  if (steps) PetscCall(Sweep(ksp, n, k, steps, B, X));
  else {
    PetscCall(KSPSetUp(ksp));
    PetscCall(Solve(ksp, PETSC_TRUE, A, B, X));
    PetscCall(Solve(ksp, PETSC_FALSE, A, B, X));
  }

  PetscCall(KSPDestroy(&ksp));
  PetscCall(MatDestroy(&X));
  PetscCall(MatDestroy(&B));
  PetscCall(MatDestroy(&A));
  PetscCall(PetscFinalize());
  return 0;
}
