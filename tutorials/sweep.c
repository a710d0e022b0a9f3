static const char help[] = "Sweeps the wave number k of -Laplace(u) + 10 u_x - k^2 u = f on the unit square, with a direct solver: once as usual, with\n"
                           "a factorization for each k, and once under mstab, which is asked to keep factorizations and to predict each solution.\n"
                           "  -n points   on a side (200)\n"
                           "  -steps m    values of k, from 0 to 6 (100)\n"
                           "Other preconditioners can be chosen with -pc_type.\n";

#include <idrpack.h>
#include <petscdmda.h>

#define WIND    10
#define HIGHEST 6

/* The matrix for k = 0, and a source near one corner. PETSc passes over the neighbours outside the grid. */
static PetscErrorCode Fill(DM grid, Mat L, Vec f)
{
  DMDALocalInfo g;
  PetscScalar **source;

  PetscFunctionBeginUser;
  PetscCall(DMDAGetLocalInfo(grid, &g));
  PetscCall(DMDAVecGetArray(grid, f, &source));
  for (PetscInt point = 0; point < g.xm * g.ym; point++) {
    const PetscInt    i = g.xs + point % g.xm, j = g.ys + point / g.xm;
    const PetscReal   h = 1 / (PetscReal)(g.mx + 1), d = 1 / (h * h), c = WIND / (2 * h);
    const PetscScalar values[] = {4 * d, -d - c, -d + c, -d, -d};
    const MatStencil  star[]   = {{.j = j, .i = i}, {.j = j, .i = i - 1}, {.j = j, .i = i + 1}, {.j = j - 1, .i = i}, {.j = j + 1, .i = i}};

    PetscCall(MatSetValuesStencil(L, 1, star, 5, star, values, INSERT_VALUES));
    source[j][i] = (PetscReal)exp(-200 * (PetscSqr((double)i * h - 0.3) + PetscSqr((double)j * h - 0.2)));
  }
  PetscCall(DMDAVecRestoreArray(grid, f, &source));
  PetscCall(MatAssemblyBegin(L, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(L, MAT_FINAL_ASSEMBLY));
  PetscFunctionReturn(0);
}

/* The loop knows nothing of reuse or prediction. Only the type differs between the two runs. */
static PetscErrorCode Sweep(Mat L, Vec f, PetscInt steps, KSPType type)
{
  PetscLogDouble seconds = 0;
  PetscReal      worst   = 0, size, norm;
  PetscInt       its;
  KSP            ksp;
  PetscMPIInt    ranks;
  PC             pc;
  Mat            A;
  Vec            u, r;

  PetscFunctionBeginUser;
  PetscCall(MatDuplicate(L, MAT_COPY_VALUES, &A));
  PetscCall(MatCreateVecs(A, &u, &r));
  PetscCall(VecNorm(f, NORM_2, &size));
  PetscCall(KSPCreate(PETSC_COMM_WORLD, &ksp));
  PetscCall(KSPSetType(ksp, type));
  PetscCall(KSPMStabSetReuse(ksp, PETSC_TRUE)); /* these do nothing to another type */
  PetscCall(KSPMStabSetHistory(ksp, 20));
  PetscCall(KSPSetTolerances(ksp, (PetscReal)1e-8, PETSC_DEFAULT, PETSC_DEFAULT, PETSC_DEFAULT));
  PetscCall(KSPSetPCSide(ksp, strcmp(type, KSPGMRES) ? PC_SIDE_DEFAULT : PC_RIGHT)); /* so that GMRES tests the true residual too */
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCallMPI(MPI_Comm_size(PETSC_COMM_WORLD, &ranks));
  PetscCall(PCSetType(pc, ranks > 1 ? PCREDUNDANT : PCLU)); /* LU, on any number of ranks */
  PetscCall(KSPSetFromOptions(ksp));
  for (PetscInt step = 0; step < steps; step++) {
    PetscCall(MatCopy(L, A, SAME_NONZERO_PATTERN));
    PetscCall(MatShift(A, -PetscSqr(HIGHEST * (PetscReal)step / (PetscReal)steps)));
    PetscCall(KSPSetOperators(ksp, A, A));
    seconds -= MPI_Wtime();
    PetscCall(KSPSolve(ksp, f, u));
    seconds += MPI_Wtime();
    PetscCall(MatResidual(A, f, u, r));
    PetscCall(VecNorm(r, NORM_2, &norm));
    worst = PetscMax(worst, norm / size);
  }
  PetscCall(KSPGetTotalIterations(ksp, &its));
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "%-8s%5" PetscInt_FMT " iterations, %.3f s in linear solves, largest relative residual %.1e\n", type, its, seconds,
                        (double)worst));
  PetscCall(KSPDestroy(&ksp));
  PetscCall(VecDestroy(&u));
  PetscCall(VecDestroy(&r));
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(0);
}

int main(int argc, char **argv)
{
  PetscInt n = 200, steps = 100;
  DM       grid;
  Mat      L;
  Vec      f;

  PetscCall(PetscInitialize(&argc, &argv, NULL, help));
  PetscCall(IdrpackInitializePackage());
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-n", &n, NULL));
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-steps", &steps, NULL));
  PetscCall(
      DMDACreate2d(PETSC_COMM_WORLD, DM_BOUNDARY_GHOSTED, DM_BOUNDARY_GHOSTED, DMDA_STENCIL_STAR, n, n, PETSC_DECIDE, PETSC_DECIDE, 1, 1, NULL, NULL, &grid));
  PetscCall(DMSetUp(grid));
  PetscCall(DMCreateMatrix(grid, &L));
  PetscCall(DMCreateGlobalVector(grid, &f));
  PetscCall(Fill(grid, L, f));

  PetscCall(Sweep(L, f, steps, KSPGMRES));
  PetscCall(Sweep(L, f, steps, KSPMSTAB));

  PetscCall(VecDestroy(&f));
  PetscCall(MatDestroy(&L));
  PetscCall(DMDestroy(&grid));
  PetscCall(PetscFinalize());
  return 0;
}
