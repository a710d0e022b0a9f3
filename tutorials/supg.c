static const char help[] = "Solves -eps Laplace(u) + w . grad(u) = 0 on (-1, 1)^2 with Q1 elements, with and without SUPG, and without a preconditioner.\n"
                           "This is the first problem of van Gijzen and Sonneveld's study of IDR(s) for CFD. As eps falls, the matrix without SUPG\n"
                           "becomes nearly skew, and methods with stabilizing steps of degree one slow down or fail.\n"
                           "  -n <points>  interior nodes on a side; the default, 255, gives 65025 unknowns\n";

#include <idrpack.h>
#include <petscdmda.h>

typedef struct {
  PetscReal eps;
  PetscBool supg;
} Case;

/* The wind is constant, so each row is one nine-point stencil: a sum of products of the one-dimensional element matrices. */
static void Stencil(Case problem, PetscReal h, PetscScalar stencil[3][3])
{
  const PetscReal wx = -PetscSinReal(PETSC_PI / 6), wy = PetscCosReal(PETSC_PI / 6), length = h / wy; /* of an element, along the wind */
  const PetscReal delta  = problem.supg ? PetscMax(length / 2 - problem.eps, 0) : 0;
  const PetscReal mass[] = {h / 6, 4 * h / 6, h / 6}, stiffness[] = {-1 / h, 2 / h, -1 / h}, slope[] = {-0.5, 0, 0.5};

  for (int j = 0; j < 3; j++) {
    for (int i = 0; i < 3; i++) {
      stencil[j][i] = (problem.eps + delta * wx * wx) * stiffness[i] * mass[j] + (problem.eps + delta * wy * wy) * mass[i] * stiffness[j] +
                      wx * slope[i] * mass[j] + wy * mass[i] * slope[j] - 2 * delta * wx * wy * slope[i] * slope[j];
    }
  }
}

/* u = 1 on the right side and on the right half of the bottom, and 0 on the rest of the boundary. */
static PetscErrorCode Assemble(DM da, Case problem, Mat A, Vec b)
{
  DMDALocalInfo grid;
  PetscScalar   stencil[3][3], **rhs;

  PetscFunctionBeginUser;
  PetscCall(DMDAGetLocalInfo(da, &grid));
  Stencil(problem, 2 / (PetscReal)(grid.mx + 1), stencil);
  PetscCall(VecSet(b, 0));
  PetscCall(DMDAVecGetArray(da, b, &rhs));
  for (PetscInt j = grid.ys; j < grid.ys + grid.ym; j++) {
    for (PetscInt i = grid.xs; i < grid.xs + grid.xm; i++) {
      for (int k = 0; k < 9; k++) {
        const MatStencil   row = {.j = j, .i = i}, node = {.j = j + k / 3 - 1, .i = i + k % 3 - 1};
        const PetscScalar *value = &stencil[k / 3][k % 3];

        if (node.i >= 0 && node.i < grid.mx && node.j >= 0 && node.j < grid.my) PetscCall(MatSetValuesStencil(A, 1, &row, 1, &node, value, INSERT_VALUES));
        else if (node.i == grid.mx || (node.j < 0 && 2 * node.i + 1 >= grid.mx)) rhs[j][i] -= *value;
      }
    }
  }
  PetscCall(DMDAVecRestoreArray(da, b, &rhs));
  PetscCall(MatAssemblyBegin(A, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(A, MAT_FINAL_ASSEMBLY));
  PetscFunctionReturn(0);
}

/* Prints the products, or "fails" if the true residual misses the tolerance. An iteration of Bi-CGSTAB is two products. */
static PetscErrorCode Solve(KSPType type, Mat A, Vec b, Vec x)
{
  const PetscInt perIteration = strcmp(type, KSPBCGS) ? 1 : 2;
  PetscInt       iterations;
  PetscReal      rtol, rnorm, bnorm;
  KSP            ksp;
  PC             pc;
  Vec            r;

  PetscFunctionBeginUser;
  PetscCall(KSPCreate(PETSC_COMM_WORLD, &ksp));
  PetscCall(KSPSetOperators(ksp, A, A));
  PetscCall(KSPSetType(ksp, type));
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(PCSetType(pc, PCNONE));
  PetscCall(KSPSetTolerances(ksp, (PetscReal)1e-6, PETSC_DEFAULT, (PetscReal)1e30, 4000 / perIteration));
  PetscCall(KSPSetFromOptions(ksp));
  PetscCall(KSPSolve(ksp, b, x));

  PetscCall(KSPGetIterationNumber(ksp, &iterations));
  PetscCall(KSPGetTolerances(ksp, &rtol, NULL, NULL, NULL));
  PetscCall(VecDuplicate(b, &r));
  PetscCall(MatResidual(A, b, x, r));
  PetscCall(VecNorm(r, NORM_2, &rnorm));
  PetscCall(VecNorm(b, NORM_2, &bnorm));
  if (rnorm <= (PetscReal)1.05 * rtol * bnorm) PetscCall(PetscPrintf(PETSC_COMM_WORLD, "%9" PetscInt_FMT, perIteration * iterations));
  else PetscCall(PetscPrintf(PETSC_COMM_WORLD, "%9s", "fails"));
  PetscCall(VecDestroy(&r));
  PetscCall(KSPDestroy(&ksp));
  PetscFunctionReturn(0);
}

int main(int argc, char **argv)
{
  const KSPType types[] = {KSPBCGS, KSPIDRS, KSPABCGSL, KSPIDRSTAB};
  PetscInt      n       = 255;
  DM            da;
  Mat           A;
  Vec           b, x;

  PetscCall(PetscInitialize(&argc, &argv, NULL, help));
  PetscCall(IdrpackInitializePackage());
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-n", &n, NULL));
  PetscCall(DMDACreate2d(PETSC_COMM_WORLD, DM_BOUNDARY_NONE, DM_BOUNDARY_NONE, DMDA_STENCIL_BOX, n, n, PETSC_DECIDE, PETSC_DECIDE, 1, 1, NULL, NULL, &da));
  PetscCall(DMSetUp(da));
  PetscCall(DMCreateMatrix(da, &A));
  PetscCall(MatCreateVecs(A, &x, NULL));
  PetscCall(DMCreateGlobalVector(da, &b));

  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "%-7s%-5s%9s%9s%9s%9s\n", "eps", "SUPG", types[0], types[1], types[2], types[3]));
  for (int k = 0; k < 7; k++) { /* SUPG changes nothing for the three largest eps */
    const Case problem = {PetscPowRealInt(10, k < 5 ? -k : 2 - k), k < 5 ? PETSC_FALSE : PETSC_TRUE};

    PetscCall(Assemble(da, problem, A, b));
    PetscCall(PetscPrintf(PETSC_COMM_WORLD, "%-7.0e%-5s", (double)problem.eps, problem.supg ? "yes" : "no"));
    for (int t = 0; t < 4; t++) PetscCall(Solve(types[t], A, b, x));
    PetscCall(PetscPrintf(PETSC_COMM_WORLD, "\n"));
  }

  PetscCall(VecDestroy(&x));
  PetscCall(VecDestroy(&b));
  PetscCall(MatDestroy(&A));
  PetscCall(DMDestroy(&da));
  PetscCall(PetscFinalize());
  return 0;
}
