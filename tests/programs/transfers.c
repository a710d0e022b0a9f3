static const char help[] = "Solves twice on the device of -sparse_type with one KSP, and prints the copies between host and device:\n"
                           "those of each solve, and those between its first and its last iteration.\n";

#include "../support/problems.h"

typedef struct {
  int total, first, last;
} Copies;

static PetscErrorCode CountCopies(int *count)
{
  const int          cuda    = !strcmp(sparseType, MATAIJCUSPARSE);
  const char *const  names[] = {cuda ? "VecCUDACopyTo" : "VecVCLCopyTo", cuda ? "VecCUDACopyFrom" : "VecVCLCopyFrom"};
  PetscLogEvent      event;
  PetscEventPerfInfo info;

  PetscFunctionBeginUser;
  *count = 0;
  for (int k = 0; k < 2; k++) {
    PetscCall(PetscLogEventGetId(names[k], &event));
    PetscCheck(event >= 0, PETSC_COMM_SELF, PETSC_ERR_SUP, "This PETSc has no event %s", names[k]);
    PetscCall(PetscLogEventGetPerfInfo(0, event, &info));
    *count += info.count;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Watch(PETSC_UNUSED KSP ksp, PetscInt its, PETSC_UNUSED PetscReal rnorm, void *context)
{
  Copies *copies = (Copies *)context;

  PetscFunctionBeginUser;
  if (its == 1) PetscCall(CountCopies(&copies->first));
  PetscCall(CountCopies(&copies->last));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  const Equation equation = {.dim = 2, .n = 40, .wind = {10, -5}};
  Copies         copies;
  Mat            A;
  Vec            b, x;
  KSP            ksp;
  PetscInt       its;
  PetscReal      residual;
  int            before;

  PetscCall(PetscInitialize(&argc, &argv, NULL, help));
  PetscCall(PetscLogDefaultBegin());
  PetscCall(IdrpackInitializePackage());
  PetscCall(SetSparseTypeFromOptions());
  PetscCall(CreateStencil(PETSC_COMM_WORLD, &equation, &A));
  PetscCall(MatCreateVecs(A, &x, &b));
  PetscCall(KSPCreate(PETSC_COMM_WORLD, &ksp));
  PetscCall(KSPSetOperators(ksp, A, A));
  PetscCall(KSPMonitorSet(ksp, Watch, &copies, NULL));
  PetscCall(KSPSetFromOptions(ksp));
  for (int k = 0; k < 2; k++) {
    PetscCall(SetScattered(b, k));
    PetscCall(CountCopies(&before));
    PetscCall(KSPSolve(ksp, b, x));
    PetscCall(CountCopies(&copies.total));
    PetscCall(KSPGetIterationNumber(ksp, &its));
    PetscCall(RelativeResidual(A, b, x, &residual));
    PetscCall(PetscPrintf(PETSC_COMM_WORLD, "%d %d %" PetscInt_FMT " %g\n", copies.total - before, copies.last - copies.first, its, (double)residual));
  }
  PetscCall(KSPDestroy(&ksp));
  PetscCall(VecDestroy(&x));
  PetscCall(VecDestroy(&b));
  PetscCall(MatDestroy(&A));
  PetscCall(PetscFinalize());
  return 0;
}
