static const char help[] = "Times the two dense operations of a block of 12 columns with s = 3 beside BLAS's GEMM in the same shapes,\n"
                           "and PETSc's products with 12 columns at once beside loops over them.\n";

#include "../support/problems.h"
#include "vectors/workspace.h"
#include <petscblaslapack.h>

#define M 12
#define N 36

/* Repeats the statement for a third of a second, and gives its best time. */
#define Time(best, statement) \
  do { \
    const double first = MPI_Wtime(); \
    (best)             = HUGE_VAL; \
    for (int round = 0; round < 3 || MPI_Wtime() < first + 0.3; round++) { \
      const double start = MPI_Wtime(); \
      statement; \
      (best) = fmin(best, MPI_Wtime() - start); \
    } \
  } while (0)

static PetscErrorCode Dots(IdrpackWorkspace workspace, const IdrpackColumn V[], PetscScalar C[])
{
  PetscCall(IdrpackDotMany(workspace, N, V, M, V + N, C, N));
  return IdrpackWorkspaceReduce(workspace, NULL);
}

static PetscErrorCode Updates(IdrpackWorkspace workspace, const IdrpackColumn V[], const PetscScalar C[])
{
  PetscCall(IdrpackCombineMany(workspace, M, V + N, 1, V + N, 1, N, V, C, N));
  return IdrpackWorkspaceComplete(workspace, M, V + N);
}

static PetscErrorCode Dense(PetscBLASInt rows)
{
  const double     flops = 2.0 * M * N * rows * (PetscDefined(USE_COMPLEX) ? 4 : 1), bytes = (double)rows * sizeof(PetscScalar);
  IdrpackColumn    V[N + M] = {NULL};
  PetscBLASInt     m = M, n      = N;
  PetscScalar      C[N * M], one = 1, zero = 0, *W;
  IdrpackWorkspace workspace;
  Vec              model;
  double           seconds[4];

  PetscFunctionBeginUser;
  PetscCall(VecCreateSeq(PETSC_COMM_SELF, rows, &model));
  PetscCall(IdrpackWorkspaceCreate(model, PETSC_TRUE, &workspace));
  PetscCall(IdrpackWorkspaceRequire(workspace, N + M, V));
  for (PetscInt j = 0; j < N + M; j++) PetscCall(IdrpackShadowCopy(workspace, j, V[j]));
  PetscCall(PetscMalloc1((size_t)rows * (N + M), &W));
  for (size_t i = 0; i < (size_t)rows * (N + M); i++) W[i] = 1;
  Time(seconds[0], PetscCall(Dots(workspace, V, C)));
  Time(seconds[1], BLASgemm_("C", "N", &n, &m, &rows, &one, W, &rows, W + (size_t)N * rows, &rows, &zero, C, &n));
  Time(seconds[2], PetscCall(Updates(workspace, V, C)));
  Time(seconds[3], BLASgemm_("N", "N", &rows, &m, &n, &one, W, &rows, C, &n, &one, W + (size_t)N * rows, &rows));
  PetscCall(PetscPrintf(PETSC_COMM_SELF,
                        "  %8d rows: inner products %.0f Gflop/s and %.0f GB/s, GEMM %.0f Gflop/s; updates %.0f Gflop/s and %.0f GB/s, GEMM %.0f Gflop/s\n",
                        (int)rows, 1e-9 * flops / seconds[0], 1e-9 * (N + M) * bytes / seconds[0], 1e-9 * flops / seconds[1], 1e-9 * flops / seconds[2],
                        1e-9 * (N + 2 * M) * bytes / seconds[2], 1e-9 * flops / seconds[3]));
  PetscCall(PetscFree(W));
  PetscCall(IdrpackWorkspaceDestroy(&workspace));
  PetscCall(VecDestroy(&model));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* With the PC, or with the Mat if that is NULL */
static PetscErrorCode Loop(Mat A, PC pc, Mat X, Mat Y)
{
  Vec x, y;

  PetscFunctionBeginUser;
  for (PetscInt j = 0; j < M; j++) {
    PetscCall(MatDenseGetColumnVecRead(X, j, &x));
    PetscCall(MatDenseGetColumnVecWrite(Y, j, &y));
    PetscCall(pc ? PCApply(pc, x, y) : MatMult(A, x, y));
    PetscCall(MatDenseRestoreColumnVecWrite(Y, j, &y));
    PetscCall(MatDenseRestoreColumnVecRead(X, j, &x));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Sparse(PetscInt n)
{
  const Equation equation = {.dim = 3, .n = n, .wind = {10}};
  Mat            A, X, Y;
  PC             pc;
  double         seconds[4];

  PetscFunctionBeginUser;
  PetscCall(CreateStencil(PETSC_COMM_SELF, &equation, &A));
  PetscCall(MatCreateSeqDense(PETSC_COMM_SELF, n * n * n, M, NULL, &X));
  PetscCall(MatSetRandom(X, NULL));
  PetscCall(MatMatMult(A, X, MAT_INITIAL_MATRIX, PETSC_DEFAULT, &Y));
  PetscCall(PCCreate(PETSC_COMM_SELF, &pc));
  PetscCall(PCSetOperators(pc, A, A));
  PetscCall(PCSetType(pc, PCILU));
  Time(seconds[0], PetscCall(MatMatMult(A, X, MAT_REUSE_MATRIX, PETSC_DEFAULT, &Y)));
  Time(seconds[1], PetscCall(Loop(A, NULL, X, Y)));
  Time(seconds[2], PetscCall(PCMatApply(pc, X, Y)));
  Time(seconds[3], PetscCall(Loop(A, pc, X, Y)));
  PetscCall(PetscPrintf(PETSC_COMM_SELF, "  %8d rows: a loop over MatMatMult() %.2f, and over PCMatApply() with ILU(0) %.2f\n", (int)(n * n * n),
                        seconds[1] / seconds[0], seconds[3] / seconds[2]));
  PetscCall(PCDestroy(&pc));
  PetscCall(MatDestroy(&Y));
  PetscCall(MatDestroy(&X));
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  PetscCall(PetscInitialize(&argc, &argv, NULL, help));
  PetscCall(IdrpackInitializePackage());
  for (PetscInt n = 20; n <= 100; n *= 5) {
    PetscCall(Dense((PetscBLASInt)(n * n * n)));
    PetscCall(Sparse(n));
  }
  PetscCall(PetscFinalize());
  return 0;
}
