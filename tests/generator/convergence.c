/* A convergence test of the program's own, of the kind that groundwater codes have. It keeps the last x between its calls. */
#include "program.h"

static PetscErrorCode Test(KSP ksp, PetscInt its, PetscReal rnorm, KSPConvergedReason *reason, PETSC_UNUSED void *context)
{
  PetscReal rtol, atol, change, size, residual, bnorm;
  Vec       last, x, r, b;

  PetscFunctionBeginUser;
  PetscCall(KSPGetTolerances(ksp, &rtol, &atol, NULL, NULL));
  *reason = rnorm <= atol ? KSP_CONVERGED_ATOL : PetscIsInfOrNanReal(rnorm) ? KSP_DIVERGED_NANORINF : KSP_CONVERGED_ITERATING;
  if (*reason) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(KSPBuildSolution(ksp, NULL, &x));
  if (!its) {
    PetscCall(VecDuplicate(x, &last));
    PetscCall(PetscObjectCompose((PetscObject)ksp, "last x", (PetscObject)last));
    PetscCall(VecDestroy(&last));
  }
  PetscCall(PetscObjectQuery((PetscObject)ksp, "last x", (PetscObject *)&last));
  PetscCall(VecAXPY(last, -1, x));
  PetscCall(VecNorm(last, NORM_2, &change));
  PetscCall(VecNorm(x, NORM_2, &size));
  PetscCall(VecCopy(x, last));
  PetscCall(KSPBuildResidual(ksp, NULL, NULL, &r));
  PetscCall(VecNorm(r, NORM_2, &residual));
  PetscCall(VecDestroy(&r));
  PetscCall(KSPGetRhs(ksp, &b));
  PetscCall(VecNorm(b, NORM_2, &bnorm));
  if (its && change <= rtol * size && residual <= 100 * rtol * bnorm) *reason = KSP_CONVERGED_RTOL;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SetOwnTest(KSP ksp)
{
  return KSPSetConvergenceTest(ksp, Test, NULL, NULL);
}
