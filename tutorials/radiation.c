static const char help[] =
    "Heat conduction with a wind and radiation, u_t = Laplace(u) - w u_x - 20 u^4 + f, around a source that circles the unit square.\n"
    "Each Newton step has a new matrix, and the size of the time step may change as well.\n"
    "  -n points   on a side (100)\n"
    "  -wind w     (5)\n"
    "  -growth g   each time step is g times the one before (1.2)\n"
    "It asks mstab to keep the preconditioner and to predict the solution. Compare -ksp_type gmres; also with -pc_type lu, hypre or gamg.\n";

#include <idrpack.h>
#include <petscdmda.h>
#include <petscts.h>

#define RADIATION 20

typedef struct {
  PetscReal      wind, h, growth;
  PetscLogDouble started, seconds; /* of the linear solve in hand, and of all */
} Model;

/* The weights of the point itself, and of its neighbours to the west, east, south and north, in -Laplace(u) + w u_x */
static void Weights(const Model *model, PetscScalar weights[5])
{
  const PetscReal diffusion = 1 / (model->h * model->h), convection = model->wind / (2 * model->h);

  weights[0] = 4 * diffusion;
  weights[1] = -diffusion - convection;
  weights[2] = -diffusion + convection;
  weights[3] = weights[4] = -diffusion;
}

/* u is zero on the boundary, which lies just beyond the grid. */
static PetscErrorCode Residual(DMDALocalInfo *grid, PetscReal t, void *state, void *rate, void *residual, void *context)
{
  const Model  *model = (const Model *)context;
  PetscScalar **u = (PetscScalar **)state, **ut = (PetscScalar **)rate, **f = (PetscScalar **)residual, w[5];

  PetscFunctionBeginUser;
  Weights(model, w);
  for (PetscInt j = grid->ys; j < grid->ys + grid->ym; j++) {
    for (PetscInt i = grid->xs; i < grid->xs + grid->xm; i++) {
      const double x = (double)(i + 1) * model->h - 0.5 - 0.25 * cos(3 * t), y = (double)(j + 1) * model->h - 0.5 - 0.25 * sin(3 * t);

      f[j][i] = ut[j][i] + w[0] * u[j][i] + RADIATION * PetscPowScalarInt(u[j][i], 4) - (PetscReal)(100 * exp(-50 * (x * x + y * y)));
      if (i > 0) f[j][i] += w[1] * u[j][i - 1];
      if (i < grid->mx - 1) f[j][i] += w[2] * u[j][i + 1];
      if (j > 0) f[j][i] += w[3] * u[j - 1][i];
      if (j < grid->my - 1) f[j][i] += w[4] * u[j + 1][i];
    }
  }
  PetscFunctionReturn(0);
}

static PetscErrorCode Jacobian(DMDALocalInfo *grid, PETSC_UNUSED PetscReal t, void *state, PETSC_UNUSED void *rate, PetscReal shift, PETSC_UNUSED Mat J, Mat P,
                               void *context)
{
  PetscScalar **u = (PetscScalar **)state, w[5];

  PetscFunctionBeginUser;
  for (PetscInt j = grid->ys; j < grid->ys + grid->ym; j++) {
    for (PetscInt i = grid->xs; i < grid->xs + grid->xm; i++) {
      const MatStencil points[] = {{.j = j, .i = i}, {.j = j, .i = i - 1}, {.j = j, .i = i + 1}, {.j = j - 1, .i = i}, {.j = j + 1, .i = i}};

      Weights((const Model *)context, w);
      w[0] += shift + 4 * RADIATION * PetscPowScalarInt(u[j][i], 3);
      for (int k = 0; k < 5; k++) {
        if (points[k].i >= 0 && points[k].i < grid->mx && points[k].j >= 0 && points[k].j < grid->my)
          PetscCall(MatSetValuesStencil(P, 1, points, 1, &points[k], &w[k], INSERT_VALUES));
      }
    }
  }
  PetscCall(MatAssemblyBegin(P, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(P, MAT_FINAL_ASSEMBLY));
  ((Model *)context)->started = MPI_Wtime();
  PetscFunctionReturn(0);
}

/* A linear solve, with the set-up of its preconditioner, follows each Jacobian. */
static PetscErrorCode StopClock(PETSC_UNUSED KSP ksp, PETSC_UNUSED Vec b, PETSC_UNUSED Vec x, void *context)
{
  Model *model = (Model *)context;

  model->seconds += MPI_Wtime() - model->started;
  model->started = MPI_Wtime();
  return 0;
}

static PetscErrorCode Lengthen(TS ts)
{
  PetscReal step;
  Model    *model;

  PetscFunctionBeginUser;
  PetscCall(TSGetTimeStep(ts, &step));
  PetscCall(TSGetApplicationContext(ts, &model));
  PetscCall(TSSetTimeStep(ts, model->growth * step));
  PetscFunctionReturn(0);
}

int main(int argc, char **argv)
{
  Model     model = {.wind = 5, .growth = (PetscReal)1.2};
  PetscInt  n     = 100, newton, linear;
  PetscReal peak;
  DM        grid;
  TS        ts;
  KSP       ksp;
  SNES      snes;
  Vec       u;

  PetscCall(PetscInitialize(&argc, &argv, NULL, help));
  PetscCall(IdrpackInitializePackage());
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-n", &n, NULL));
  PetscCall(PetscOptionsGetReal(NULL, NULL, "-wind", &model.wind, NULL));
  PetscCall(PetscOptionsGetReal(NULL, NULL, "-growth", &model.growth, NULL));
  model.h = 1 / (PetscReal)(n + 1);
  PetscCall(DMDACreate2d(PETSC_COMM_WORLD, DM_BOUNDARY_NONE, DM_BOUNDARY_NONE, DMDA_STENCIL_STAR, n, n, PETSC_DECIDE, PETSC_DECIDE, 1, 1, NULL, NULL, &grid));
  PetscCall(DMSetUp(grid));
  PetscCall(DMDATSSetIFunctionLocal(grid, INSERT_VALUES, Residual, &model));
  PetscCall(DMDATSSetIJacobianLocal(grid, Jacobian, &model));
  PetscCall(DMCreateGlobalVector(grid, &u));

  PetscCall(TSCreate(PETSC_COMM_WORLD, &ts));
  PetscCall(TSSetDM(ts, grid));
  PetscCall(TSSetType(ts, TSBEULER));
  PetscCall(TSSetTimeStep(ts, (PetscReal)0.02));
  PetscCall(TSSetMaxSteps(ts, 10));
  PetscCall(TSSetExactFinalTime(ts, TS_EXACTFINALTIME_STEPOVER));
  PetscCall(TSSetApplicationContext(ts, &model));
  PetscCall(TSSetPostStep(ts, Lengthen));
  PetscCall(TSGetSNES(ts, &snes));
  PetscCall(SNESGetKSP(snes, &ksp));
  PetscCall(KSPSetType(ksp, KSPMSTAB));
  PetscCall(KSPMStabSetReuse(ksp, PETSC_TRUE));
  PetscCall(KSPMStabSetHistory(ksp, 20));
  PetscCall(KSPSetTolerances(ksp, (PetscReal)1e-8, PETSC_DEFAULT, PETSC_DEFAULT, PETSC_DEFAULT));
  PetscCall(KSPSetPostSolve(ksp, StopClock, &model));
  PetscCall(TSSetFromOptions(ts));
  PetscCall(TSSolve(ts, u));

  PetscCall(TSGetSNESIterations(ts, &newton));
  PetscCall(TSGetKSPIterations(ts, &linear));
  PetscCall(VecNorm(u, NORM_INFINITY, &peak));
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "%" PetscInt_FMT " Newton steps, %" PetscInt_FMT " iterations, %.3f s in linear solves, highest temperature %.6f\n",
                        newton, linear, model.seconds, (double)peak));
  PetscCall(TSDestroy(&ts));
  PetscCall(VecDestroy(&u));
  PetscCall(DMDestroy(&grid));
  PetscCall(PetscFinalize());
  return 0;
}
