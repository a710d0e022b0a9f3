#include "grids.h"

static double Conductivity(Grid grid, PetscInt line)
{
  const double y = ((double)line + 0.5) / (double)grid.n;

  return grid.kind == SEALED_LAYERS && (fabs(y - 0.3) < 0.05 || fabs(y - 0.7) < 0.05) ? 1 / grid.factor : 1;
}

static PetscErrorCode SetRow(Grid grid, PetscInt row, Mat A, PetscScalar *b)
{
  const PetscInt n = grid.n, i = row / n, j = row % n, low = (n - grid.patch) / 2, high = low + grid.patch;
  const PetscInt steps[4][2] = {{-1, 0}, {1, 0}, {0, -1}, {0, 1}};
  const int      edge = i == 0 || i == n - 1, fixed = grid.kind == PENALTY_AROUND_PATCH ? i < low || i >= high || j < low || j >= high : edge;
  const double   g = 1 + (double)j / (double)n, scale = grid.kind != IDENTITY_ON_EDGES ? 1 : edge ? 0 : 1 / grid.factor;
  const double   extra    = !fixed ? 0 : grid.kind <= PENALTY_AROUND_PATCH ? grid.factor : 1;
  double         diagonal = extra;

  PetscFunctionBeginUser;
  for (int k = 0; k < 4; k++) {
    const PetscInt ii = i + steps[k][0], jj = j + steps[k][1];
    const int      inside = ii >= 0 && ii < n && jj >= 0 && jj < n;
    const double   face   = 2 * scale / (1 / Conductivity(grid, i) + 1 / Conductivity(grid, ii));

    if (inside || grid.kind != SEALED_LAYERS) diagonal += face;
    if (inside) PetscCall(MatSetValue(A, row, ii * n + jj, (PetscReal)(-face * (1 + (k % 2 ? -grid.wind : grid.wind))), INSERT_VALUES));
  }
  PetscCall(MatSetValue(A, row, row, (PetscReal)diagonal, INSERT_VALUES));
  if (grid.kind == SEALED_LAYERS) *b = i == 0;
  else *b = (PetscReal)(grid.unloaded ? 0.01 * g : 0.01 * scale + extra * g);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SystemSetGrid(System *s, Grid grid)
{
  PetscScalar *b;
  PetscInt     first, end;

  PetscFunctionBeginUser;
  PetscCall(MatGetOwnershipRange(s->A, &first, &end));
  PetscCall(VecGetArray(s->b, &b));
  for (PetscInt row = first; row < end; row++) PetscCall(SetRow(grid, row, s->A, &b[row - first]));
  PetscCall(VecRestoreArray(s->b, &b));
  PetscCall(Assemble(s->A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SystemCreateGrid(Grid grid, KSPType type, const char options[], System *s)
{
  const Equation laplace = {.dim = 2, .n = grid.n};
  Mat            A;

  PetscFunctionBeginUser;
  PetscCall(CreateStencil(PETSC_COMM_WORLD, &laplace, &A));
  PetscCall(SystemCreate(A, type, "-pc_type bjacobi", s));
  PetscCall(SystemConfigure(s, "%s", options));
  PetscCall(SystemSetGrid(s, grid));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SystemScaleRows(System *s, PetscInt first, PetscInt count, PetscReal factor)
{
  Vec scale;

  PetscFunctionBeginUser;
  PetscCall(VecDuplicate(s->b, &scale));
  PetscCall(VecSet(scale, 1));
  for (PetscInt i = first; i < first + count; i++) PetscCall(VecSetValue(scale, i, factor, INSERT_VALUES));
  PetscCall(VecAssemblyBegin(scale));
  PetscCall(VecAssemblyEnd(scale));
  PetscCall(MatDiagonalScale(s->A, scale, NULL));
  PetscCall(VecPointwiseMult(s->b, s->b, scale));
  PetscCall(VecDestroy(&scale));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SystemError(const System *s, PetscReal *error)
{
  Mat       A;
  Vec       b, exact;
  PC        pc;
  PetscReal size;

  PetscFunctionBeginUser;
  PetscCall((s->transposed ? MatTranspose(s->A, MAT_INITIAL_MATRIX, &A) : MatDuplicate(s->A, MAT_COPY_VALUES, &A)));
  PetscCall(MatCreateVecs(A, &exact, &b));
  PetscCall(MatGetDiagonal(A, b));
  PetscCall(VecReciprocal(b));
  PetscCall(MatDiagonalScale(A, b, NULL));
  PetscCall(VecPointwiseMult(b, b, s->b));
  PetscCall(PCCreate(PETSC_COMM_WORLD, &pc));
  PetscCall(PCSetType(pc, PCREDUNDANT));
  PetscCall(PCSetOperators(pc, A, A));
  PetscCall(PCApply(pc, b, exact));
  PetscCall(Distance(s->x, exact, error));
  PetscCall(VecNorm(exact, NORM_2, &size));
  *error /= size;
  PetscCall(PCDestroy(&pc));
  PetscCall(VecDestroy(&b));
  PetscCall(VecDestroy(&exact));
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ExpectErrorOfGMRES(const System *s, Grid grid, const char options[], double rtols)
{
  System    gmres;
  PetscReal ours, theirs, rtol;

  PetscFunctionBeginUser;
  PetscCall(SystemCreateGrid(grid, KSPGMRES, options, &gmres));
  PetscCall(VecCopy(s->b, gmres.b));
  PetscCall(SystemSolve(&gmres));
  PetscCall(SystemError(&gmres, &theirs));
  PetscCall(SystemError(s, &ours));
  PetscCall(KSPGetTolerances(s->ksp, &rtol, NULL, NULL, NULL));
  PetscCheck(s->reason > 0 && ours <= PetscMax(10 * theirs, rtols * rtol), PETSC_COMM_SELF, PETSC_ERR_PLIB,
             "Expected an error near GMRES's %g, not %g and %s, for kind %d, factor %g and %s", (double)theirs, (double)ours, KSPConvergedReasons[s->reason],
             (int)grid.kind, grid.factor, options);
  PetscCall(SystemDestroy(&gmres));
  PetscFunctionReturn(PETSC_SUCCESS);
}
