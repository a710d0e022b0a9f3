#include "problems.h"

char sparseType[32] = MATAIJ;

PetscErrorCode SetSparseTypeFromOptions(void)
{
  return PetscOptionsGetString(NULL, NULL, "-sparse_type", sparseType, sizeof(sparseType), NULL);
}

PetscErrorCode CreateSparse(MPI_Comm comm, PetscInt localRows, PetscInt n, PetscInt perRow, Mat *A)
{
  PetscFunctionBeginUser;
  PetscCall(MatCreate(comm, A));
  PetscCall(MatSetSizes(*A, localRows, localRows, n, n));
  PetscCall(MatSetType(*A, sparseType));
  PetscCall(MatSeqAIJSetPreallocation(*A, perRow, NULL));
  PetscCall(MatMPIAIJSetPreallocation(*A, perRow, NULL, perRow, NULL));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode Assemble(Mat A)
{
  PetscFunctionBeginUser;
  PetscCall(MatAssemblyBegin(A, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(A, MAT_FINAL_ASSEMBLY));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode CreateTridiagonal(MPI_Comm comm, PetscInt localRows, PetscInt n, PetscScalar lower, PetscScalar diagonal, PetscScalar upper, Mat *A)
{
  const PetscScalar values[] = {lower, diagonal, upper};
  PetscInt          first, end;

  PetscFunctionBeginUser;
  PetscCall(CreateSparse(comm, localRows, n, 3, A));
  PetscCall(MatGetOwnershipRange(*A, &first, &end));
  for (PetscInt i = first; i < end; i++) {
    const PetscInt columns[] = {i - 1, i, i + 1 < n ? i + 1 : -1};

    PetscCall(MatSetValues(*A, 1, &i, 3, columns, values, INSERT_VALUES));
  }
  PetscCall(Assemble(*A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode CreateStencil(MPI_Comm comm, const Equation *equation, Mat *A)
{
  const PetscInt  n = equation->n;
  const PetscReal h = 1 / (PetscReal)(n + 1);
  PetscInt        first, end;

  PetscFunctionBeginUser;
  PetscCall(CreateSparse(comm, PETSC_DECIDE, n * PetscPowInt(n, equation->dim - 1), 2 * equation->dim + 1, A));
  PetscCall(MatGetOwnershipRange(*A, &first, &end));
  for (PetscInt row = first; row < end; row++) {
    PetscInt    columns[7] = {row};
    PetscScalar values[7]  = {2 * (PetscReal)equation->dim + equation->reaction * h * h};

    for (PetscInt d = 0, stride = 1; d < equation->dim; d++, stride *= n) {
      const PetscInt  i    = row / stride % n;
      const PetscReal flow = (equation->wind[d] + equation->spread * (PetscReal)(i + 1) * h) * h / 2;

      columns[2 * d + 1] = i > 0 ? row - stride : -1;
      columns[2 * d + 2] = i < n - 1 ? row + stride : -1;
      values[2 * d + 1]  = -1 - flow;
      values[2 * d + 2]  = -1 + flow;
    }
    PetscCall(MatSetValues(*A, 1, &row, 2 * equation->dim + 1, columns, values, INSERT_VALUES));
  }
  PetscCall(Assemble(*A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SetValues(Vec x, const PetscScalar all[])
{
  PetscScalar *values;
  PetscInt     first, end;

  PetscFunctionBeginUser;
  PetscCall(VecGetOwnershipRange(x, &first, &end));
  PetscCall(VecGetArrayWrite(x, &values));
  for (PetscInt i = first; i < end; i++) values[i - first] = all[i];
  PetscCall(VecRestoreArrayWrite(x, &values));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The linear congruential generator of Knuth's MMIX. */
double Uniform(uint64_t *state)
{
  *state = *state * UINT64_C(6364136223846793005) + UINT64_C(1442695040888963407);
  return ldexp((double)(*state >> 11), -53);
}

PetscErrorCode SetScattered(Vec x, PetscInt seed)
{
  uint64_t     state = (uint64_t)seed * 1000003;
  PetscScalar *all;
  PetscInt     n;

  PetscFunctionBeginUser;
  PetscCall(VecGetSize(x, &n));
  PetscCall(PetscMalloc1(n, &all));
  for (size_t i = 0; i < (size_t)n * sizeof(PetscScalar) / sizeof(PetscReal); i++) ((PetscReal *)all)[i] = (PetscReal)(2 * Uniform(&state) - 1);
  PetscCall(SetValues(x, all));
  PetscCall(PetscFree(all));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SetUnitVector(Vec b, PetscInt i)
{
  PetscFunctionBeginUser;
  PetscCall(VecSet(b, 0));
  PetscCall(VecSetValue(b, i, 1, INSERT_VALUES));
  PetscCall(VecAssemblyBegin(b));
  PetscCall(VecAssemblyEnd(b));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SetRowSums(Mat A, Vec b)
{
  Vec ones;

  PetscFunctionBeginUser;
  PetscCall(VecDuplicate(b, &ones));
  PetscCall(VecSet(ones, 1));
  PetscCall(MatMult(A, ones, b));
  PetscCall(VecDestroy(&ones));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode RelativeResidual(Mat A, Vec b, Vec x, PetscReal *residual)
{
  Vec       r;
  PetscReal bnorm;

  PetscFunctionBeginUser;
  PetscCall(VecDuplicate(b, &r));
  PetscCall(MatMult(A, x, r));
  PetscCall(VecAYPX(r, -1, b));
  PetscCall(VecNorm(r, NORM_2, residual));
  PetscCall(VecNorm(b, NORM_2, &bnorm));
  if (bnorm > 0) *residual /= bnorm;
  PetscCall(VecDestroy(&r));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static double Ones(PETSC_UNUSED double x, PETSC_UNUSED double y, PETSC_UNUSED double z)
{
  return 1;
}

static double Bubble(double x, double y, double z)
{
  return exp(x * y * z) * sin(M_PI * x) * sin(M_PI * y) * sin(M_PI * z);
}

static double SineProduct(double x, double y, PETSC_UNUSED double z)
{
  return sin(x) * sin(y) * exp(x + y);
}

static double SineOfSum(double x, double y, PETSC_UNUSED double z)
{
  return sin(x + y) * exp(x + y);
}

typedef double (*Solution)(double x, double y, double z);

/* A model without solutions takes implicit Euler steps of 0.1 from u = 0 with the source 1, and solves for the increments. */
static const struct {
  const char *name;
  Equation    equation;
  Solution    solutions[2];
} models[] = {
    {"radial2d", {2, 64, {0}, 1000, 10}, {Ones}},
    {"indefinite2d", {2, 63, {0}, 100, -200}, {Ones}},
    {"cube3d", {3, 50, {-1000}, 0, 0}, {Bubble}},
    {"diagonal2d", {2, 350, {1000 * M_SQRT1_2, 1000 * M_SQRT1_2}, 0, -1000}, {SineProduct, SineOfSum}},
    {"parabolic3d", {3, 64, {0}, 1000, 10 + 10}, {NULL}},
    {"heat2d", {2, 162, {0}, 0, 10}, {NULL}},
    {"oblique3d", {3, 50, {13, -7, 4}, -9, 3}, {SineOfSum}},
};

PetscErrorCode AddSystem(Problem *problem, Vec *b)
{
  PetscFunctionBeginUser;
  PetscCall(MatCreateVecs(problem->A, NULL, b));
  problem->b[problem->count++] = *b;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AddSolvedSystem(Problem *problem, PetscInt n, Solution solution)
{
  const double h = 1 / (double)(n + 1);
  PetscScalar *values;
  PetscInt     first, end;
  Vec          u, b;

  PetscFunctionBeginUser;
  PetscCall(AddSystem(problem, &b));
  PetscCall(VecDuplicate(b, &u));
  PetscCall(VecGetOwnershipRange(u, &first, &end));
  PetscCall(VecGetArrayWrite(u, &values));
  for (PetscInt row = first; row < end; row++) {
    const PetscInt i = row % n + 1, j = row / n % n + 1, k = row / n / n + 1;

    values[row - first] = (PetscReal)solution(h * (double)i, h * (double)j, h * (double)k);
  }
  PetscCall(VecRestoreArrayWrite(u, &values));
  PetscCall(MatMult(problem->A, u, b));
  PetscCall(VecDestroy(&u));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CreateModel(MPI_Comm comm, const char name[], Problem *problem)
{
  Equation equation;
  size_t   m = 0;
  Vec      b;

  PetscFunctionBeginUser;
  if (!strcmp(name, "wind")) {
    PetscInt n = 128;

    PetscCall(PetscOptionsGetInt(NULL, NULL, "-n", &n, NULL));
    PetscCall(CreateWindSequence(comm, n, problem));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  if (!strcmp(name, "tridiagonal")) {
    PetscCall(CreateTridiagonal(comm, PETSC_DECIDE, 100, 2, 3, 1, &problem->A));
    for (PetscInt k = 0; k < 2; k++) {
      PetscCall(AddSystem(problem, &b));
      PetscCall(SetUnitVector(b, k));
    }
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  while (m < PETSC_STATIC_ARRAY_LENGTH(models) && strcmp(name, models[m].name) != 0) m++;
  PetscCheck(m < PETSC_STATIC_ARRAY_LENGTH(models), comm, PETSC_ERR_USER_INPUT, "No problem is called %s", name);
  equation = models[m].equation;
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-n", &equation.n, NULL));
  PetscCall(PetscOptionsGetReal(NULL, NULL, "-w", &equation.wind[0], NULL));
  PetscCall(CreateStencil(comm, &equation, &problem->A));
  for (int k = 0; k < 2 && models[m].solutions[k]; k++) PetscCall(AddSolvedSystem(problem, equation.n, models[m].solutions[k]));
  if (problem->count) PetscFunctionReturn(PETSC_SUCCESS);
  problem->feedback = 10 / PetscSqr((PetscReal)(equation.n + 1));
  for (int k = 0; k < 3; k++) PetscCall(AddSystem(problem, &b));
  PetscCall(VecSet(problem->b[0], problem->feedback / 10));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A += factor times the matrix in the file that the option names, if it is given */
static PetscErrorCode AddFromFile(Mat A, PetscScalar factor, const char option[])
{
  char      path[PETSC_MAX_PATH_LEN];
  PetscBool given;
  Mat       term;

  PetscFunctionBeginUser;
  PetscCall(PetscOptionsGetString(NULL, NULL, option, path, sizeof(path), &given));
  if (!given) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(LoadFiles(PetscObjectComm((PetscObject)A), path, NULL, &term, NULL));
  PetscCall(MatAXPY(A, factor, term, DIFFERENT_NONZERO_PATTERN));
  PetscCall(MatDestroy(&term));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CreateFromFiles(MPI_Comm comm, Problem *problem)
{
  char      path[PETSC_MAX_PATH_LEN] = "", sides[PETSC_MAX_PATH_LEN];
  PetscReal omega = 0, shift = 0;
  PetscBool given, own;

  PetscFunctionBeginUser;
  PetscCall(PetscOptionsGetString(NULL, NULL, "-A", path, sizeof(path), NULL));
  PetscCall(PetscOptionsGetString(NULL, NULL, "-b", sides, sizeof(sides), &own));
  PetscCall(LoadFiles(comm, path, own ? sides : NULL, &problem->A, problem));
  PetscCall(PetscOptionsGetReal(NULL, NULL, "-frequency", &omega, NULL));
  omega *= 2 * PETSC_PI;
  PetscCall(PetscOptionsGetReal(NULL, NULL, "-shift", &shift, &given));
  if (given) PetscCall(MatShift(problem->A, shift));
  PetscCall(AddFromFile(problem->A, omega * PetscSqrtScalar((PetscScalar)-1), "-C"));
  PetscCall(AddFromFile(problem->A, -omega * omega, "-M"));
  if (!own && !problem->later[1]) PetscCall(SetRowSums(problem->A, problem->b[0]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode MakeRandomSystems(Problem *problem, PetscInt count)
{
  Vec u, b;

  PetscFunctionBeginUser;
  while (problem->count < count) PetscCall(AddSystem(problem, &b));
  PetscCall(MatCreateVecs(problem->A, &u, NULL));
  for (PetscInt k = 0; k < count; k++) {
    PetscCall(SetScattered(u, k));
    PetscCall(MatMult(problem->A, u, problem->b[k]));
  }
  PetscCall(VecDestroy(&u));
  problem->feedback = 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ProblemCreateFromOptions(MPI_Comm comm, Problem *problem)
{
  char      name[64], folder[PETSC_MAX_PATH_LEN];
  PetscBool model, fracture, wander, small;
  PetscInt  random = 0, sides = 0, sources = 0;

  PetscFunctionBeginUser;
  *problem = (Problem){0};
  PetscCall(PetscOptionsGetString(NULL, NULL, "-problem", name, sizeof(name), &model));
  PetscCall(PetscOptionsGetString(NULL, NULL, "-fracture", folder, sizeof(folder), &fracture));
  if (fracture) PetscCall(LoadFractureSequence(comm, folder, problem));
  else PetscCall(model ? CreateModel(comm, name, problem) : CreateFromFiles(comm, problem));
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-random_sides", &sides, NULL));
  if (sides) PetscCall(MakeRandomSides(problem, PetscMin(sides, MAX_SYSTEMS)));
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-sources", &sources, NULL));
  if (sources) PetscCall(MakePointSources(problem, PetscMin(sources, MAX_SYSTEMS)));
  PetscCall(PetscOptionsHasName(NULL, NULL, "-wander", &wander));
  if (wander) PetscCall(MakeWandering(problem));
  PetscCall(PetscOptionsHasName(NULL, NULL, "-small_block", &small));
  if (small) PetscCall(AppendSmallBlock(problem));
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-random_systems", &random, NULL));
  if (random) PetscCall(MakeRandomSystems(problem, PetscMin(random, MAX_SYSTEMS)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ProblemDestroy(Problem *problem)
{
  PetscFunctionBeginUser;
  for (PetscInt k = 0; k < MAX_SYSTEMS; k++) {
    PetscCall(VecDestroy(&problem->b[k]));
    PetscCall(MatDestroy(&problem->later[k]));
  }
  PetscCall(MatDestroy(&problem->A));
  PetscFunctionReturn(PETSC_SUCCESS);
}
