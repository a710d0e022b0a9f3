static const char help[] = "Prints the prices of the model of cost beside measured ones, for several preconditioners in two and three dimensions.\n"
                           "The unit is the time in which a fused pass reads one vector.\n";

#include "operator/cost.h"
#include <petscdmda.h>

#define COLUMNS 16

/* Diffusion with some wind and a mass term, whose fields are coupled */
static PetscErrorCode Fill(DM grid, Mat A)
{
  DMDALocalInfo g;

  PetscFunctionBeginUser;
  PetscCall(DMDAGetLocalInfo(grid, &g));
  for (PetscInt p = 0; p < g.xm * g.ym * g.zm * g.dof; p++) {
    const PetscInt   point = p / g.dof;
    const MatStencil row   = {.c = p % g.dof, .i = g.xs + point % g.xm, .j = g.ys + point / g.xm % g.ym, .k = g.zs + point / g.xm / g.ym};

    for (PetscInt e = -g.dof; e < 2 * g.dim; e++) {
      MatStencil  column = row;
      PetscScalar value  = (PetscReal)(e % 2 ? -1.05 : -0.95);

      if (e < 0) {
        column.c = -e - 1;
        value    = column.c == row.c ? (PetscReal)(2 * g.dim) + (PetscReal)0.02 : (PetscReal)-0.01;
      } else *(e < 2 ? &column.i : e < 4 ? &column.j : &column.k) += e % 2 ? -1 : 1;
      if (column.i >= 0 && column.i < g.mx && column.j >= 0 && column.j < g.my && column.k >= 0 && column.k < g.mz)
        PetscCall(MatSetValuesStencil(A, 1, &row, 1, &column, &value, INSERT_VALUES));
    }
  }
  PetscCall(MatAssemblyBegin(A, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(A, MAT_FINAL_ASSEMBLY));
  PetscFunctionReturn(PETSC_SUCCESS);
}

typedef struct {
  Mat              A;
  PC               pc;
  Vec              x, y;
  IdrpackWorkspace workspace;
  IdrpackColumn    V[COLUMNS];
} Case;

typedef enum { PASS, PRODUCT, APPLICATION, SETUP } Item;

static PetscErrorCode Do(Case *c, Item item)
{
  PetscScalar dots[COLUMNS];

  PetscFunctionBeginUser;
  if (item == PASS) {
    PetscCall(IdrpackDot(c->workspace, COLUMNS - 1, c->V + 1, c->V[0], dots));
    PetscCall(IdrpackWorkspaceReduce(c->workspace, NULL));
  } else if (item == PRODUCT) PetscCall(MatMult(c->A, c->x, c->y));
  else {
    if (item == SETUP) PetscCall(PetscObjectStateIncrease((PetscObject)c->A));
    PetscCall(PCApply(c->pc, c->x, c->y)); /* some finish their set-up only here */
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode BestTime(Case *c, Item item, double *best)
{
  PetscFunctionBeginUser;
  *best = HUGE_VAL;
  for (int k = 0; k < (item == SETUP ? 3 : 12); k++) {
    const double start = MPI_Wtime();

    PetscCall(Do(c, item));
    *best = PetscMin(*best, MPI_Wtime() - start);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Compare(Case *c, DM grid, const char title[], const char options[])
{
  const IdrpackWork none = {0};
  IdrpackCost       cost;
  double            t[SETUP + 1];

  PetscFunctionBeginUser;
  PetscCall(PetscOptionsClear(NULL));
  PetscCall(PetscOptionsInsertString(NULL, options));
  PetscCall(PCCreate(PETSC_COMM_WORLD, &c->pc));
  PetscCall(PCSetDM(c->pc, grid));
  PetscCall(PCSetOperators(c->pc, c->A, c->A));
  PetscCall(PCSetFromOptions(c->pc));
  PetscCall(Do(c, APPLICATION));
  for (Item item = PASS; item <= SETUP; item++) PetscCall(BestTime(c, item, &t[item]));
  PetscCall(IdrpackCostBegin(&cost, c->workspace, c->pc, PETSC_DECIDE, &none));
  PetscCall(IdrpackWorkspaceReduce(c->workspace, NULL));
  PetscCall(IdrpackCostEnd(&cost));
  t[PASS] /= COLUMNS;
  t[SETUP] -= t[APPLICATION];
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "  %-20s%7.0f%7.0f%9.0f%7.0f%10.0f%8.0f%10.1f%7.1f\n", title, (double)cost.price.product, t[PRODUCT] / t[PASS],
                        (double)cost.price.application, t[APPLICATION] / t[PASS], (double)cost.price.setup, t[SETUP] / t[PASS],
                        (double)(cost.price.setup / cost.price.application), t[SETUP] / t[APPLICATION]));
  PetscCall(PCDestroy(&c->pc));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static const char *const preconditioners[][2] = {
    {"Jacobi", "-pc_type jacobi"},
    {"SOR", "-pc_type sor"},
    {"ILU(0)", "-pc_type ilu"},
    {"ILU(2)", "-pc_type ilu -pc_factor_levels 2"},
    {"ASM, ILU(1)", "-pc_type asm -pc_asm_local_blocks 4 -sub_pc_factor_levels 1"},
    {"PETSc's LU", "-pc_type lu"},
#if defined(PETSC_HAVE_MUMPS)
    {"MUMPS", "-pc_type lu -pc_factor_mat_solver_type mumps"},
#endif
#if defined(PETSC_HAVE_HYPRE)
    {"BoomerAMG", "-pc_type hypre"},
#endif
    {"GAMG", "-pc_type gamg"},
    {"geometric multigrid", "-pc_type mg -pc_mg_levels 4 -pc_mg_galerkin"},
    {"field split, ILU(0)", "-pc_type fieldsplit -fieldsplit_pc_type ilu"},
};

static PetscErrorCode RunGrid(PetscInt dim, PetscInt n, PetscInt fields)
{
  const DMBoundaryType none = DM_BOUNDARY_NONE;
  Case                 c    = {0};
  DM                   grid;

  PetscFunctionBeginUser;
  if (dim == 2) PetscCall(DMDACreate2d(PETSC_COMM_WORLD, none, none, DMDA_STENCIL_STAR, n, n, PETSC_DECIDE, PETSC_DECIDE, fields, 1, NULL, NULL, &grid));
  else
    PetscCall(DMDACreate3d(PETSC_COMM_WORLD, none, none, none, DMDA_STENCIL_STAR, n, n, n, PETSC_DECIDE, PETSC_DECIDE, PETSC_DECIDE, fields, 1, NULL, NULL,
                           NULL, &grid));
  PetscCall(DMSetUp(grid));
  PetscCall(DMCreateMatrix(grid, &c.A));
  PetscCall(Fill(grid, c.A));
  PetscCall(MatCreateVecs(c.A, &c.x, &c.y));
  PetscCall(VecSetRandom(c.x, NULL));
  PetscCall(IdrpackWorkspaceCreate(c.x, PETSC_TRUE, &c.workspace));
  PetscCall(IdrpackWorkspaceRequire(c.workspace, COLUMNS, c.V));
  for (PetscInt j = 0; j < COLUMNS; j++) PetscCall(IdrpackShadowCopy(c.workspace, j, c.V[j]));
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "%" PetscInt_FMT "^%" PetscInt_FMT " points, %" PetscInt_FMT " fields\n", n, dim, fields));
  for (size_t k = 0; k < PETSC_STATIC_ARRAY_LENGTH(preconditioners) - (fields == 1); k++)
    PetscCall(Compare(&c, grid, preconditioners[k][0], preconditioners[k][1]));
  PetscCall(IdrpackWorkspaceDestroy(&c.workspace));
  PetscCall(VecDestroy(&c.x));
  PetscCall(VecDestroy(&c.y));
  PetscCall(MatDestroy(&c.A));
  PetscCall(DMDestroy(&grid));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  PetscCall(PetscInitialize(&argc, &argv, NULL, help));
  PetscCall(IdrpackWorkspaceRegisterEvents());
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "Model and clock:             product     application           set-up  in applications\n"));
  PetscCall(RunGrid(2, 193, 1));
  PetscCall(RunGrid(2, 81, 4));
  PetscCall(RunGrid(3, 25, 1));
  PetscCall(RunGrid(3, 17, 3));
  PetscCall(PetscFinalize());
  return 0;
}
