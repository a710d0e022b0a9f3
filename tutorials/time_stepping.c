static const char help[] = "Takes implicit Euler steps of u_t - Laplace(u) + w (x u_x + y u_y + z u_z) + 10 u = 1 on the unit cube, as in section 5.3\n"
                           "of Neuenhofen and Greif. Nothing here knows of recycling: KSPMSTAB sees by itself that the steps share their matrix.\n"
                           "  -n <points>  interior points on a side; the default is 64\n"
                           "  -w <wind>    the default is 1000\n";

#include <idrpack.h>
#include <petscdmda.h>
#include <petscts.h>

/* The L of u_t = L u + 1. The grid has ghosted boundaries, so PETSc passes over the neighbours that lie outside. */
static PetscErrorCode CreateOperator(DM da, PetscReal wind, Mat *L)
{
  DMDALocalInfo grid;

  PetscFunctionBeginUser;
  PetscCall(DMDAGetLocalInfo(da, &grid));
  PetscCall(DMCreateMatrix(da, L));
  for (PetscInt point = 0; point < grid.xm * grid.ym * grid.zm; point++) {
    const PetscInt  i = grid.xs + point % grid.xm, j = grid.ys + point / grid.xm % grid.ym, k = grid.zs + point / grid.xm / grid.ym;
    const PetscReal d = PetscSqr((PetscReal)grid.mx + 1), x = wind * (PetscReal)(i + 1) / 2, y = wind * (PetscReal)(j + 1) / 2,
                    z          = wind * (PetscReal)(k + 1) / 2;
    const PetscScalar values[] = {-6 * d - 10, d + x, d - x, d + y, d - y, d + z, d - z};
    const MatStencil  star[]   = {{k, j, i, 0}, {k, j, i - 1, 0}, {k, j, i + 1, 0}, {k, j - 1, i, 0}, {k, j + 1, i, 0}, {k - 1, j, i, 0}, {k + 1, j, i, 0}};

    PetscCall(MatSetValuesStencil(*L, 1, star, 7, star, values, INSERT_VALUES));
  }
  PetscCall(MatAssemblyBegin(*L, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(*L, MAT_FINAL_ASSEMBLY));
  PetscFunctionReturn(0);
}

static PetscErrorCode RightHandSide(PETSC_UNUSED TS ts, PETSC_UNUSED PetscReal time, Vec u, Vec f, void *L)
{
  PetscFunctionBeginUser;
  PetscCall(MatMult((Mat)L, u, f));
  PetscCall(VecShift(f, 1));
  PetscFunctionReturn(0);
}

/* Takes the products from PETSc's log, so those for true residuals and for the right-hand side count too. */
static PetscErrorCode PrintProducts(PETSC_UNUSED TS ts, PetscInt step, PETSC_UNUSED PetscReal time, PETSC_UNUSED Vec u, void *context)
{
  int               *before = (int *)context;
  PetscLogEvent      event;
  PetscEventPerfInfo log;

  PetscFunctionBeginUser;
  PetscCall(PetscLogEventGetId("MatMult", &event));
  PetscCall(PetscLogEventGetPerfInfo(0, event, &log));
  if (step) PetscCall(PetscPrintf(PETSC_COMM_WORLD, "%7d", log.count - *before));
  *before = log.count;
  PetscFunctionReturn(0);
}

static PetscErrorCode Integrate(Mat L, KSPType type)
{
  TSConvergedReason reason;
  int               products;
  PetscReal         largest;
  TS                ts;
  KSP               ksp;
  PC                pc;
  Mat               J;
  Vec               u;

  PetscFunctionBeginUser;
  PetscCall(MatCreateVecs(L, &u, NULL));
  PetscCall(MatDuplicate(L, MAT_COPY_VALUES, &J)); /* TS shifts and scales it */
  PetscCall(TSCreate(PETSC_COMM_WORLD, &ts));
  PetscCall(TSSetProblemType(ts, TS_LINEAR));
  PetscCall(TSSetType(ts, TSBEULER));
  PetscCall(TSSetRHSFunction(ts, NULL, RightHandSide, L));
  PetscCall(TSSetRHSJacobian(ts, J, J, TSComputeRHSJacobianConstant, NULL));
  PetscCall(TSSetTimeStep(ts, (PetscReal)0.1));
  PetscCall(TSSetMaxSteps(ts, 3));
  PetscCall(TSSetExactFinalTime(ts, TS_EXACTFINALTIME_STEPOVER));
  PetscCall(TSSetErrorIfStepFails(ts, PETSC_FALSE));
  PetscCall(TSMonitorSet(ts, PrintProducts, &products, NULL));
  PetscCall(TSGetKSP(ts, &ksp));
  PetscCall(KSPSetType(ksp, type));
  PetscCall(KSPSetTolerances(ksp, (PetscReal)1e-8, PETSC_DEFAULT, PETSC_DEFAULT, 2000));
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(PCSetType(pc, PCNONE));
  PetscCall(TSSetFromOptions(ts));

  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "%-8s", type));
  PetscCall(TSSolve(ts, u));
  PetscCall(VecNorm(u, NORM_INFINITY, &largest));
  PetscCall(TSGetConvergedReason(ts, &reason));
  if (reason < 0) PetscCall(PetscPrintf(PETSC_COMM_WORLD, "   fails in the next step\n"));
  else PetscCall(PetscPrintf(PETSC_COMM_WORLD, "   max |u| = %.6e\n", (double)largest));
  PetscCall(TSDestroy(&ts));
  PetscCall(MatDestroy(&J));
  PetscCall(VecDestroy(&u));
  PetscFunctionReturn(0);
}

int main(int argc, char **argv)
{
  const KSPType types[] = {KSPMSTAB, KSPIDRSTAB, KSPGMRES};
  PetscInt      n       = 64;
  PetscReal     wind    = 1000;
  DM            da;
  Mat           L;

  PetscCall(PetscInitialize(&argc, &argv, NULL, help));
  PetscCall(IdrpackInitializePackage());
  PetscCall(PetscLogDefaultBegin());
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-n", &n, NULL));
  PetscCall(PetscOptionsGetReal(NULL, NULL, "-w", &wind, NULL));
  PetscCall(DMDACreate3d(PETSC_COMM_WORLD, DM_BOUNDARY_GHOSTED, DM_BOUNDARY_GHOSTED, DM_BOUNDARY_GHOSTED, DMDA_STENCIL_STAR, n, n, n, PETSC_DECIDE,
                         PETSC_DECIDE, PETSC_DECIDE, 1, 1, NULL, NULL, NULL, &da));
  PetscCall(DMSetUp(da));
  PetscCall(CreateOperator(da, wind, &L));

  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "Products in each step\n"));
  for (int t = 0; t < 3; t++) PetscCall(Integrate(L, types[t]));

  PetscCall(MatDestroy(&L));
  PetscCall(DMDestroy(&da));
  PetscCall(PetscFinalize());
  return 0;
}
