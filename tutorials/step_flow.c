static const char help[] = "Steady Navier-Stokes flow over a backward-facing step, the second problem of van Gijzen and Sonneveld's study of IDR(s) for CFD.\n"
                           "Newton's method runs on a staggered grid. The preconditioner is block triangular, with PETSc's LSC for the Schur complement.\n"
                           "  -m <cells>     cells in the height of the step; the default is 16\n"
                           "  -blocks hypre  one BoomerAMG cycle for each block, in place of LU\n";

#include <idrpack.h>
#include <petscdmda.h>
#include <petscsnes.h>

/* A cell holds its pressure, u on its east face and v on its north face. */
typedef struct {
  PetscScalar u, v, p;
} Cell;

/* The channel (-1, 5) x (-1, 1) has 6 m by 2 m cells. The step fills the first m by m of them. */
typedef struct {
  PetscInt  m;
  PetscReal viscosity;
  Cell    **x;
} Flow;

static int Wall(const Flow *flow, PetscInt i, PetscInt j)
{
  return j < 0 || j >= 2 * flow->m || (i < flow->m && j < flow->m);
}

/* The fields with their boundary values: Poiseuille inflow, no slip on the walls, and free outflow. */
static PetscScalar U(const Flow *flow, PetscInt i, PetscInt j)
{
  const PetscReal y = ((PetscReal)j + (PetscReal)0.5) / (PetscReal)flow->m - 1;

  if (Wall(flow, i, j)) return 0;
  return i < 0 ? 4 * y * (1 - y) : flow->x[j][PetscMin(i, 6 * flow->m - 1)].u;
}

static PetscScalar V(const Flow *flow, PetscInt i, PetscInt j)
{
  return i < 0 || Wall(flow, i, j) || Wall(flow, i, j + 1) ? 0 : flow->x[j][PetscMin(i, 6 * flow->m - 1)].v;
}

static PetscScalar P(const Flow *flow, PetscInt i, PetscInt j)
{
  return i < 6 * flow->m ? flow->x[j][i].p : 0;
}

/* h (-viscosity c'' + wind c') from three values. Where the wind is strong for the grid, the difference turns upwind. */
static PetscScalar Transport(const Flow *flow, PetscScalar wind, PetscScalar before, PetscScalar c, PetscScalar after)
{
  const PetscScalar diffusion = PetscSqrtScalar(PetscSqr(flow->viscosity * (PetscReal)flow->m) + wind * wind / 4);

  return diffusion * (2 * c - before - after) + wind * (after - before) / 2;
}

/* Neighbours go west, east, south, north. Along a wall, the neighbour inside it is the mirror image. */
static Cell CellResidual(const Flow *flow, PetscInt i, PetscInt j)
{
  const Cell        c     = flow->x[j][i];
  const PetscScalar nu[4] = {U(flow, i - 1, j), U(flow, i + 1, j), Wall(flow, i + 1, j - 1) ? -c.u : U(flow, i, j - 1),
                             Wall(flow, i, j + 1) ? -c.u : U(flow, i, j + 1)};
  const PetscScalar nv[4] = {!i || Wall(flow, i - 1, j + 1) ? -c.v : V(flow, i - 1, j), V(flow, i + 1, j), V(flow, i, j - 1), V(flow, i, j + 1)};
  const PetscScalar vAtU  = (V(flow, i, j) + V(flow, i + 1, j) + V(flow, i, j - 1) + V(flow, i + 1, j - 1)) / 4;
  const PetscScalar uAtV  = (U(flow, i, j) + U(flow, i, j + 1) + U(flow, i - 1, j) + U(flow, i - 1, j + 1)) / 4;

  if (Wall(flow, i, j)) return (Cell){c.u - c.p, c.v, -c.u}; /* a saddle point too, with the solution 0 */
  return (Cell){Transport(flow, c.u, nu[0], c.u, nu[1]) + Transport(flow, vAtU, nu[2], c.u, nu[3]) + P(flow, i + 1, j) - c.p,
                Wall(flow, i, j + 1) ? c.v : Transport(flow, uAtV, nv[0], c.v, nv[1]) + Transport(flow, c.v, nv[2], c.v, nv[3]) + P(flow, i, j + 1) - c.p,
                nu[0] - c.u + nv[2] - V(flow, i, j)};
}

static PetscErrorCode Residual(DMDALocalInfo *grid, void *x, void *f, void *context)
{
  Flow *flow = (Flow *)context;

  PetscFunctionBeginUser;
  flow->x = (Cell **)x;
  for (PetscInt j = grid->ys; j < grid->ys + grid->ym; j++) {
    for (PetscInt i = grid->xs; i < grid->xs + grid->xm; i++) ((Cell **)f)[j][i] = CellResidual(flow, i, j);
  }
  PetscFunctionReturn(0);
}

static PetscErrorCode SetDefaultOptions(void)
{
  char              blocks[64]   = PCREDUNDANT;
  const char *const options[][2] = {{"-pc_type", "fieldsplit"},
                                    {"-pc_fieldsplit_0_fields", "0,1"},
                                    {"-pc_fieldsplit_1_fields", "2"},
                                    {"-pc_fieldsplit_type", "schur"},
                                    {"-pc_fieldsplit_schur_fact_type", "upper"},
                                    {"-pc_fieldsplit_schur_precondition", "self"},
                                    {"-fieldsplit_0_ksp_type", "preonly"},
                                    {"-fieldsplit_0_pc_type", blocks},
                                    {"-fieldsplit_1_ksp_type", "preonly"},
                                    {"-fieldsplit_1_pc_type", "lsc"},
                                    {"-fieldsplit_1_lsc_ksp_type", "preonly"},
                                    {"-fieldsplit_1_lsc_pc_type", blocks},
                                    {"-ksp_pc_side", "right"},
                                    {"-ksp_gmres_restart", "200"},
                                    {"-ksp_rtol", "1e-6"},
                                    {"-snes_rtol", "1e-6"}};
  PetscBool         given;

  PetscFunctionBeginUser;
  PetscCall(PetscOptionsGetString(NULL, NULL, "-blocks", blocks, sizeof(blocks), NULL));
  for (size_t k = 0; k < PETSC_STATIC_ARRAY_LENGTH(options); k++) {
    PetscCall(PetscOptionsHasName(NULL, NULL, options[k][0], &given));
    if (!given) PetscCall(PetscOptionsSetValue(NULL, options[k][0], options[k][1]));
  }
  PetscFunctionReturn(0);
}

/* Each Reynolds number starts from the flow at the one before. An iteration of Bi-CGSTAB is two products. */
static PetscErrorCode Solve(Flow *flow, KSPType type)
{
  const PetscReal     reynolds[] = {10, 100, 200};
  PetscInt            steps, iterations;
  SNESConvergedReason reason;
  DM                  da;
  SNES                snes;
  KSP                 ksp;
  Vec                 x;

  PetscFunctionBeginUser;
  PetscCall(DMDACreate2d(PETSC_COMM_WORLD, DM_BOUNDARY_NONE, DM_BOUNDARY_NONE, DMDA_STENCIL_BOX, 6 * flow->m, 2 * flow->m, PETSC_DECIDE, PETSC_DECIDE, 3, 1,
                         NULL, NULL, &da));
  PetscCall(DMSetUp(da));
  PetscCall(DMDASNESSetFunctionLocal(da, INSERT_VALUES, Residual, flow)); /* PETSc forms the Jacobian by coloured differences */
  PetscCall(SNESCreate(PETSC_COMM_WORLD, &snes));
  PetscCall(SNESSetDM(snes, da));
  PetscCall(SNESGetKSP(snes, &ksp));
  PetscCall(KSPSetType(ksp, type));
  PetscCall(SNESSetFromOptions(snes));
  PetscCall(DMCreateGlobalVector(da, &x));
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "%-8s", type));
  for (int k = 0; k < 3; k++) {
    flow->viscosity = 2 / reynolds[k];
    PetscCall(SNESSolve(snes, NULL, x));
    PetscCall(SNESGetConvergedReason(snes, &reason));
    PetscCall(SNESGetIterationNumber(snes, &steps));
    PetscCall(SNESGetLinearSolveIterations(snes, &iterations));
    if (reason > 0) PetscCall(PetscPrintf(PETSC_COMM_WORLD, "%10.0f", (strcmp(type, KSPBCGS) ? 1.0 : 2.0) * (double)iterations / (double)steps));
    else PetscCall(PetscPrintf(PETSC_COMM_WORLD, "%10s", "fails"));
  }
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "\n"));
  PetscCall(VecDestroy(&x));
  PetscCall(SNESDestroy(&snes));
  PetscCall(DMDestroy(&da));
  PetscFunctionReturn(0);
}

int main(int argc, char **argv)
{
  const KSPType types[] = {KSPGMRES, KSPBCGS, KSPIDRS, KSPIDRSTAB, KSPMSTAB};
  Flow          flow    = {.m = 16};

  PetscCall(PetscInitialize(&argc, &argv, NULL, help));
  PetscCall(IdrpackInitializePackage());
  PetscCall(SetDefaultOptions());
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-m", &flow.m, NULL));

  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "Products in an average Newton step\n%-8s%10s%10s%10s\n", "", "Re = 10", "Re = 100", "Re = 200"));
  for (int t = 0; t < 5; t++) PetscCall(Solve(&flow, types[t]));

  PetscCall(PetscFinalize());
  return 0;
}
