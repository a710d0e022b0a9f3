/* Programs that change the objects round a solve: the DM and the block size under persist, the parts of a split, and the allocator. */
#include "../support/steps.h"
#include <petscdmda.h>

/* A shift and an upwind difference, on the grid that the Vec says it has */
static PetscErrorCode MultiplyOnGrid(PETSC_UNUSED Mat A, Vec x, Vec y)
{
  DMDALocalInfo info;
  PetscScalar **in, **out;
  DM            dm;
  Vec           local;

  PetscFunctionBeginUser;
  PetscCall(VecGetDM(x, &dm));
  Expect(dm);
  PetscCall(DMDAGetLocalInfo(dm, &info));
  PetscCall(DMGetLocalVector(dm, &local));
  PetscCall(DMGlobalToLocal(dm, x, INSERT_VALUES, local));
  PetscCall(DMDAVecGetArray(dm, local, &in));
  PetscCall(DMDAVecGetArray(dm, y, &out));
  for (PetscInt j = info.ys; j < info.ys + info.ym; j++) {
    for (PetscInt i = info.xs; i < info.xs + info.xm; i++) out[j][i] = 3 * in[j][i] - (i ? in[j][i - 1] : 0) - (j ? in[j - 1][i] : 0);
  }
  PetscCall(DMDAVecRestoreArray(dm, y, &out));
  PetscCall(DMDAVecRestoreArray(dm, local, &in));
  PetscCall(DMRestoreLocalVector(dm, &local));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode PersistFollowsTheDM(KSPType type)
{
  PetscFunctionBeginUser;
  for (int k = 0; k < 4; k++) {
    System   s = {.type = type};
    DM       dm;
    PetscInt n, references;

    PetscCall(DMDACreate2d(PETSC_COMM_WORLD, DM_BOUNDARY_NONE, DM_BOUNDARY_NONE, DMDA_STENCIL_STAR, k % 2 ? 24 : 12, k % 2 ? 12 : 24, 1, PETSC_DECIDE, 1, 1,
                           NULL, NULL, &dm));
    PetscCall(DMSetUp(dm));
    PetscCall(DMCreateGlobalVector(dm, &s.x));
    PetscCall(VecDuplicate(s.x, &s.b));
    PetscCall(SetScattered(s.b, 0));
    PetscCall(VecGetLocalSize(s.x, &n));
    PetscCall(MatCreateShell(PETSC_COMM_WORLD, n, n, PETSC_DETERMINE, PETSC_DETERMINE, NULL, &s.A));
    PetscCall(MatShellSetOperation(s.A, MATOP_MULT, (void (*)(void))MultiplyOnGrid));
    PetscCall(KSPCreate(PETSC_COMM_WORLD, &s.ksp));
    PetscCall(KSPSetOperators(s.ksp, s.A, s.A));
    PetscCall(SystemConfigure(&s, "-ksp_type %s -pc_type none -ksp_rtol %g @persist", type, (double)RTOL));
    PetscCall(SystemExpectSolved(&s, RTOL));
    PetscCall(SystemDestroy(&s));
    PetscCall(DMClearLocalVectors(dm));
    PetscCall(PetscObjectGetReference((PetscObject)dm, &references));
    Expect(references == 1);
    PetscCall(DMDestroy(&dm));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Every rank has 40 rows. */
static PetscErrorCode CreateBlocked(PetscInt blockSize, KSPType type, const char options[], System *s)
{
  PetscMPIInt ranks;
  Mat         A;

  PetscFunctionBeginUser;
  PetscCallMPI(MPI_Comm_size(PETSC_COMM_WORLD, &ranks));
  PetscCall(CreateTridiagonal(PETSC_COMM_WORLD, 40, 40 * (PetscInt)ranks, -1.5, 3, -0.5, &A));
  PetscCall(MatSetBlockSize(A, blockSize));
  PetscCall(SystemCreate(A, type, options, s));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode PersistFollowsTheBlockSize(KSPType type)
{
  System s;

  PetscFunctionBeginUser;
  for (int k = 0; k < 4; k++) {
    PetscCall(CreateBlocked(1 + k % 2, type, k % 2 ? "@persist -pc_type fieldsplit" : "@persist -pc_type jacobi", &s));
    PetscCall(SetScattered(s.b, k));
    PetscCall(SystemExpectSolved(&s, RTOL));
    PetscCall(SystemDestroy(&s));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SchurSolverKeepsTheMatrixThatItIsGiven(KSPType type)
{
  System   s;
  PC       pc;
  KSP     *parts;
  Mat      schur, block, own, found;
  PetscInt count;

  PetscFunctionBeginUser;
  PetscCall(CreateBlocked(2, type, "@setup_cost 1000 -pc_type fieldsplit -pc_fieldsplit_type schur -fieldsplit_ksp_type preonly", &s));
  PetscCall(KSPGetPC(s.ksp, &pc));
  for (int k = 0; k < 5; k++) {
    PetscCall(MatShift(s.A, (PetscReal)0.01));
    PetscCall(KSPSetOperators(s.ksp, s.A, s.A));
    PetscCall(KSPSetUp(s.ksp));
    PetscCall(PCFieldSplitGetSubKSP(pc, &count, &parts));
    PetscCall(KSPGetOperators(parts[1], &schur, NULL));
    PetscCall(PCFieldSplitGetSchurBlocks(pc, NULL, NULL, NULL, &block));
    PetscCall(MatDuplicate(block, MAT_COPY_VALUES, &own));
    PetscCall(KSPSetOperators(parts[1], schur, own));
    PetscCall(SystemExpectSolved(&s, RTOL));
    PetscCall(KSPGetOperators(parts[1], NULL, &found));
    Expect(found == own);
    PetscCall(MatDestroy(&own));
    PetscCall(PetscFree(parts));
  }
  PetscCall(SystemDestroy(&s));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode (*allocate)(size_t, PetscBool, int, const char[], const char[], void **);
static int granted;

/* Vectors are the only allocations that are large enough to fail. */
static PetscErrorCode AllocateSome(size_t bytes, PetscBool clear, int line, const char function[], const char file[], void **result)
{
  const int isVector = !strcmp(function, "Allocate_Fused") || !strcmp(function, "IdrpackStorageAttach");

  PetscCheck(!isVector || granted-- > 0, PETSC_COMM_SELF, PETSC_ERR_MEM, "There is no memory left");
  return allocate(bytes, clear, line, function, file, result);
}

static PetscErrorCode SolveWorksAfterAnAllocationHasFailed(KSPType type)
{
  System s;

  PetscFunctionBeginUser;
  allocate = PetscTrMalloc;
  for (int k = 0; k < 8; k++) {
    PetscCall(SystemCreateFlow(12, type, "-pc_type jacobi", &s));
    granted       = k;
    PetscTrMalloc = AllocateSome;
    ExpectError(KSPSolve(s.ksp, s.b, s.x), "no memory", "left");
    PetscTrMalloc = allocate;
    PetscCall(VecLockReadPop(s.b)); /* as KSPSolve() would have */
    PetscCall(SystemExpectSolved(&s, RTOL));
    PetscCall(SystemDestroy(&s));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode HistoryGainsWithADiagonalScale(KSPType type)
{
  PetscInt its[2];
  System   s;

  PetscFunctionBeginUser;
  for (int k = 0; k < 2; k++) {
    Step step = {.n = 24, .shift = 0.1};

    PetscCall(SystemCreateStep(step, type, "-pc_type bjacobi -ksp_pc_side right -ksp_diagonal_scale -ksp_diagonal_scale_fix", &s));
    if (k) PetscCall(SystemConfigure(&s, "-ksp_guess_type history"));
    PetscCall(SystemRunSteps(&s, &step, 30, 0.005, &its[k]));
    PetscCall(SystemDestroy(&s));
  }
  ExpectAtMost(2 * its[1], its[0]);
  PetscFunctionReturn(PETSC_SUCCESS);
}

SUITE(FOR_MSTAB(PersistFollowsTheDM), FOR_MSTAB(PersistFollowsTheBlockSize), FOR_MSTAB(SchurSolverKeepsTheMatrixThatItIsGiven),
      FOR_ALL(SolveWorksAfterAnAllocationHasFailed), FOR_ONE(HistoryGainsWithADiagonalScale, KSPGMRES))
