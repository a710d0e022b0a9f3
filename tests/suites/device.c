/* What the device back end promises beyond right results, on the device that the host emulates. */
#include "../support/emulation.h"
#include "../support/suite.h"

static PetscErrorCode Create(KSPType type, const char options[], System *s)
{
  Mat A;

  PetscFunctionBeginUser;
  IdrpackHostDevice = &emulatedDevice;
  PetscCall(CreateStencil(PETSC_COMM_WORLD, &(Equation){.dim = 2, .n = 70, .wind = {10, -5}}, &A));
  PetscCall(MatConvert(A, MATAIJ, MAT_INPLACE_MATRIX, &A));
  PetscCall(SystemCreate(A, type, "-pc_type jacobi @fused 1", s));
  PetscCall(SystemConfigure(s, "%s", options));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A cycle has one more reduction for its polynomial, and a solve a few for its checks. ML(n)BiCGStabt has two in most iterations. */
static PetscErrorCode IterationWaitsAboutOnce(KSPType type)
{
  const char *const settings[] = {"", "@opening 30", "@deflate 10", "@history 5"};
  System            s;

  PetscFunctionBeginUser;
  for (int k = 0; k < (strcmp(type, KSPMSTAB) ? 2 : 4); k++) {
    PetscCall(Create(type, settings[k], &s));
    for (int solve = 0; solve < 3; solve++) {
      PetscCall(SetScattered(s.b, solve));
      emulatedLaunches = emulatedWaits = 0;
      PetscCall(SystemExpectSolved(&s, RTOL));
      ExpectAtMost(emulatedWaits, (strcmp(type, KSPMLBCGST) ? 1.1 : 2) * (double)s.its + 15);
      ExpectAtMost(emulatedLaunches, (2 + IDRPACK_REALS) * s.products + 40); /* a launch has room for half as many complex sums */
      Expect(emulatedWaits > s.its / 2);
    }
    ExpectView(s.ksp, "back end: emulated CUDA");
    PetscCall(SystemDestroy(&s));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SolverOutlivesAFullDevice(KSPType type)
{
  System s;

  PetscFunctionBeginUser;
  PetscCall(Create(type, "", &s));
  emulatedRoom = 0;
  ExpectError(KSPSolve(s.ksp, s.b, s.x), "device", "out of memory");
  emulatedRoom = SIZE_MAX;
  PetscCall(VecLockReadPop(s.b)); /* KSPSolve() leaves it locked after any error */
  PetscCall(SystemExpectSolved(&s, RTOL));
  PetscCall(SystemDestroy(&s));
  PetscFunctionReturn(PETSC_SUCCESS);
}

SUITE(FOR_ALL(IterationWaitsAboutOnce), FOR_ALL(SolverOutlivesAFullDevice))
