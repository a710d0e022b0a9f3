/* Sequences of systems, whose matrix may change. */
#include "problems.h"
#include "cli/load.h"

/* -Laplace(u) + 20 (cos 0.1k u_x + sin 0.1k u_y), with a source that circles the centre */
PetscErrorCode CreateWindSequence(MPI_Comm comm, PetscInt n, Problem *problem)
{
  const double h = 1 / (double)(n + 1);
  PetscScalar *source;
  Vec          b;

  PetscFunctionBeginUser;
  PetscCall(PetscMalloc1(n * n, &source));
  for (int k = 0; k < 12; k++) {
    const Equation equation = {.dim = 2, .n = n, .wind = {(PetscReal)(20 * cos(0.1 * k)), (PetscReal)(20 * sin(0.1 * k))}};

    PetscCall(CreateStencil(comm, &equation, k ? &problem->later[k] : &problem->A));
    for (PetscInt row = 0; row < n * n; row++) {
      const PetscInt i = row % n + 1, j = row / n + 1;
      const double   x = h * (double)i - 0.5 - 0.3 * cos(0.5 * k), y = h * (double)j - 0.5 - 0.3 * sin(0.5 * k);

      source[row] = (PetscReal)(h * h * exp(-100 * (x * x + y * y)));
    }
    PetscCall(AddSystem(problem, &b));
    PetscCall(SetValues(b, source));
  }
  PetscCall(PetscFree(source));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode LoadFiles(MPI_Comm comm, const char matrix[], const char sides[], Mat *A, Problem *problem)
{
  Loader    loader;
  PetscBool found;
  Vec       b;

  PetscFunctionBeginUser;
  PetscCall(LoaderCreate(comm, NULL, matrix, sides, &loader));
  PetscCall(LoaderNext(&loader, &found));
  while (found) {
    PetscCall(PetscObjectReference((PetscObject)loader.A));
    *A = loader.A;
    if (strcmp(sparseType, MATAIJ) != 0) PetscCall(MatConvert(*A, sparseType, MAT_INPLACE_MATRIX, A));
    for (PetscInt k = 0; problem && k < PetscMin(loader.count, MAX_SYSTEMS); k++) {
      PetscCall(AddSystem(problem, &b));
      PetscCall(LoaderGetSide(&loader, k, b));
    }
    if (!problem) break;
    PetscCall(LoaderNext(&loader, &found));
    if (found) A = &problem->later[problem->count];
  }
  PetscCall(LoaderDestroy(&loader));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode LoadFractureSequence(MPI_Comm comm, const char folder[], Problem *problem)
{
  char paths[2][PETSC_MAX_PATH_LEN];

  PetscFunctionBeginUser;
  for (int k = 0; k < 10; k++) {
    for (int side = 0; side < 2; side++)
      PetscCall(PetscSNPrintf(paths[side], sizeof(paths[side]), "%s/fracture%d%s.mtx.gz", folder, 400 + k, side ? "_b" : ""));
    PetscCall(LoadFiles(comm, paths[0], paths[1], k ? &problem->later[k] : &problem->A, problem));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The method of Box and Muller */
PetscErrorCode MakeRandomSides(Problem *problem, PetscInt count)
{
  uint64_t     state = 1;
  PetscScalar *all;
  PetscInt     n;
  Vec          b;

  PetscFunctionBeginUser;
  while (problem->count < count) PetscCall(AddSystem(problem, &b));
  problem->count    = count;
  problem->feedback = 0;
  PetscCall(MatGetSize(problem->A, &n, NULL));
  PetscCall(PetscMalloc1(n, &all));
  for (PetscInt k = 0; k < count; k++) {
    for (PetscInt i = 0; i < n; i++) {
      const double radius = sqrt(-2 * log(1 - Uniform(&state)));

      all[i] = (PetscReal)(radius * cos(2 * M_PI * Uniform(&state)));
    }
    PetscCall(SetValues(problem->b[k], all));
  }
  PetscCall(PetscFree(all));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode MakePointSources(Problem *problem, PetscInt count)
{
  PetscInt n;

  PetscFunctionBeginUser;
  PetscCall(MakeRandomSides(problem, count));
  PetscCall(MatGetSize(problem->A, &n, NULL));
  for (PetscInt k = 0; k < count; k++) PetscCall(SetUnitVector(problem->b[k], n / (2 * count) * (2 * k + 1)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* In each step every row is multiplied by a random 1 +- 1e-3, and every diagonal entry grows by a random share up to 1e-5. */
PetscErrorCode MakeWandering(Problem *problem)
{
  Vec factors, diagonal;

  PetscFunctionBeginUser;
  PetscCall(MatCreateVecs(problem->A, &factors, &diagonal));
  for (PetscInt k = 1; k < problem->count; k++) {
    PetscCall(MatDuplicate(ProblemMatrix(problem, k - 1), MAT_COPY_VALUES, &problem->later[k]));
    PetscCall(SetScattered(factors, 2 * k));
    PetscCall(VecScale(factors, (PetscReal)1e-3));
    PetscCall(VecShift(factors, 1));
    PetscCall(MatDiagonalScale(problem->later[k], factors, NULL));
    PetscCall(SetScattered(factors, 2 * k + 1));
    PetscCall(VecScale(factors, (PetscReal)0.5e-5));
    PetscCall(VecShift(factors, (PetscReal)(1 + 0.5e-5)));
    PetscCall(MatGetDiagonal(problem->later[k], diagonal));
    PetscCall(VecPointwiseMult(diagonal, diagonal, factors));
    PetscCall(MatDiagonalSet(problem->later[k], diagonal, INSERT_VALUES));
  }
  PetscCall(VecDestroy(&factors));
  PetscCall(VecDestroy(&diagonal));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode CreateColumns(PetscInt count, const Vec columns[], PetscInt padding, Mat *dense)
{
  PetscInt           n;
  PetscScalar       *column;
  const PetscScalar *values;

  PetscFunctionBeginUser;
  PetscCall(VecGetLocalSize(columns[0], &n));
  PetscCall(MatCreate(PetscObjectComm((PetscObject)columns[0]), dense));
  PetscCall(MatSetSizes(*dense, n, PETSC_DECIDE, PETSC_DETERMINE, count));
  PetscCall(MatSetType(*dense, MATDENSE));
  if (padding) PetscCall(MatDenseSetLDA(*dense, n + padding));
  PetscCall(MatSetUp(*dense));
  for (PetscInt k = 0; k < count; k++) {
    PetscCall(MatDenseGetColumn(*dense, k, &column));
    PetscCall(VecGetArrayRead(columns[k], &values));
    PetscCall(PetscArraycpy(column, values, n));
    PetscCall(VecRestoreArrayRead(columns[k], &values));
    PetscCall(MatDenseRestoreColumn(*dense, &column));
  }
  PetscCall(Assemble(*dense));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Example 4.2 of Neuenhofen and Greif (2018): tridiag(2, 3, 1) of order 3, with the right-hand side e_1 / 1000. The last rank gets its rows. */
PetscErrorCode AppendSmallBlock(Problem *problem)
{
  const PetscScalar  block[] = {3, 1, 0, 2, 3, 1, 0, 2, 3};
  const PetscScalar *values;
  const PetscInt    *columns;
  PetscInt           first, end, n, count;
  Problem            whole = {0};
  Vec                b;

  PetscFunctionBeginUser;
  PetscCall(MatGetOwnershipRange(problem->A, &first, &end));
  PetscCall(MatGetSize(problem->A, &n, NULL));
  PetscCall(CreateSparse(PetscObjectComm((PetscObject)problem->A), end - first + (end == n ? 3 : 0), n + 3, 7, &whole.A));
  for (PetscInt i = first; i < end; i++) {
    PetscCall(MatGetRow(problem->A, i, &count, &columns, &values));
    PetscCall(MatSetValues(whole.A, 1, &i, count, columns, values, INSERT_VALUES));
    PetscCall(MatRestoreRow(problem->A, i, &count, &columns, &values));
  }
  for (PetscInt k = 0; k < 9 && end == n; k++) PetscCall(MatSetValue(whole.A, n + k / 3, n + k % 3, block[k], INSERT_VALUES));
  PetscCall(Assemble(whole.A));
  PetscCall(VecGetArrayRead(problem->b[0], &values));
  for (int k = 0; k < 2; k++) {
    PetscCall(AddSystem(&whole, &b));
    for (PetscInt i = first; i < end; i++) PetscCall(VecSetValue(b, i, values[i - first], INSERT_VALUES));
    PetscCall(VecSetValue(b, n, (PetscReal)1e-3, INSERT_VALUES));
    PetscCall(VecAssemblyBegin(b));
    PetscCall(VecAssemblyEnd(b));
  }
  PetscCall(VecRestoreArrayRead(problem->b[0], &values));
  PetscCall(ProblemDestroy(problem));
  *problem = whole;
  PetscFunctionReturn(PETSC_SUCCESS);
}
