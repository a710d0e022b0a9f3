static const char help[] = "Solves -Laplace(u) + w u_x = 1 on the unit cube by central differences on a DMDA, with u = 0 on the boundary.\n"
                           "  -w <wind>       the default, 1000, gives the complex spectrum on which Bi-CGSTAB fails\n"
                           "  -da_refine <n>  refines the grid\n"
                           "Try -pc_type jacobi -ksp_converged_reason, with and without -ksp_type bcgs.\n";

#include <idrpack.h>
#include <petscdmda.h>

static PetscErrorCode ComputeMatrix(KSP ksp, PETSC_UNUSED Mat A, Mat P, void *context)
{
  DM            da;
  DMDALocalInfo grid;

  PetscFunctionBeginUser;
  PetscCall(KSPGetDM(ksp, &da));
  PetscCall(DMDAGetLocalInfo(da, &grid));
  const PetscReal   x = PetscSqr((PetscReal)grid.mx + 1), y = PetscSqr((PetscReal)grid.my + 1), z = PetscSqr((PetscReal)grid.mz + 1); /* 1 / h^2 */
  const PetscReal   flow     = *(PetscReal *)context * ((PetscReal)grid.mx + 1) / 2;
  const PetscScalar values[] = {2 * (x + y + z), -x - flow, -x + flow, -y, -y, -z, -z};

  for (PetscInt k = grid.zs; k < grid.zs + grid.zm; k++) {
    for (PetscInt j = grid.ys; j < grid.ys + grid.ym; j++) {
      for (PetscInt i = grid.xs; i < grid.xs + grid.xm; i++) {
        /* The grid has ghosted boundaries, so PETSc passes over the neighbours that lie outside. */
        const MatStencil star[] = {{k, j, i, 0}, {k, j, i - 1, 0}, {k, j, i + 1, 0}, {k, j - 1, i, 0}, {k, j + 1, i, 0}, {k - 1, j, i, 0}, {k + 1, j, i, 0}};

        PetscCall(MatSetValuesStencil(P, 1, star, 7, star, values, INSERT_VALUES));
      }
    }
  }
  PetscCall(MatAssemblyBegin(P, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(P, MAT_FINAL_ASSEMBLY));
  PetscFunctionReturn(0);
}

static PetscErrorCode ComputeRightHandSide(PETSC_UNUSED KSP ksp, Vec b, PETSC_UNUSED void *context)
{
  return VecSet(b, 1);
}

int main(int argc, char **argv)
{
  PetscReal wind = 1000, rnorm, bnorm;
  PetscInt  iterations;
  DM        da;
  KSP       ksp;
  Vec       b, r;

  PetscCall(PetscInitialize(&argc, &argv, NULL, help));
  PetscCall(IdrpackInitializePackage());
  PetscCall(PetscOptionsGetReal(NULL, NULL, "-w", &wind, NULL));
  PetscCall(DMDACreate3d(PETSC_COMM_WORLD, DM_BOUNDARY_GHOSTED, DM_BOUNDARY_GHOSTED, DM_BOUNDARY_GHOSTED, DMDA_STENCIL_STAR, 24, 24, 24, PETSC_DECIDE,
                         PETSC_DECIDE, PETSC_DECIDE, 1, 1, NULL, NULL, NULL, &da));
  PetscCall(DMSetFromOptions(da));
  PetscCall(DMSetUp(da));

  PetscCall(KSPCreate(PETSC_COMM_WORLD, &ksp));
  PetscCall(KSPSetDM(ksp, da));
  PetscCall(KSPSetComputeOperators(ksp, ComputeMatrix, &wind));
  PetscCall(KSPSetComputeRHS(ksp, ComputeRightHandSide, NULL));
  PetscCall(KSPSetType(ksp, KSPIDRSTAB));
  PetscCall(KSPIDRStabSetS(ksp, 2)); /* less storage than the default; -ksp_idrstab_s overrides it */
  PetscCall(KSPSetFromOptions(ksp));
  PetscCall(KSPSolve(ksp, NULL, NULL));

  PetscCall(KSPGetIterationNumber(ksp, &iterations));
  PetscCall(KSPGetRhs(ksp, &b));
  PetscCall(KSPBuildResidual(ksp, NULL, NULL, &r));
  PetscCall(VecNorm(b, NORM_2, &bnorm));
  PetscCall(VecNorm(r, NORM_2, &rnorm));
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "%" PetscInt_FMT " iterations, relative residual %.1e\n", iterations, (double)(rnorm / bnorm)));

  PetscCall(VecDestroy(&r));
  PetscCall(KSPDestroy(&ksp));
  PetscCall(DMDestroy(&da));
  PetscCall(PetscFinalize());
  return 0;
}
