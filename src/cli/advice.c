#include <idrpack.h>
#include "cli/advice.h"

static PetscErrorCode AdviseOnPreconditioner(KSP ksp, const char **advice)
{
  PetscBool blocks, factors;
  PC        pc;

  PetscFunctionBegin;
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(PetscObjectTypeCompareAny((PetscObject)pc, &blocks, PCBJACOBI, PCASM, PCGASM, ""));
  PetscCall(PetscObjectTypeCompareAny((PetscObject)pc, &factors, PCILU, PCICC, PCLU, PCCHOLESKY, ""));
  if (blocks) *advice = "the preconditioner failed, most likely by a zero pivot; try -sub_pc_factor_shift_type nonzero, or -pc_type jacobi";
  else if (factors) *advice = "the factorization met a zero pivot; try -pc_factor_shift_type nonzero, or -pc_type jacobi";
  else
    *advice =
        "the preconditioner failed, perhaps by a zero pivot or a zero on the diagonal; -ksp_error_if_not_converged names the place, and -pc_type none does without";
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode Advise(KSP ksp, KSPConvergedReason reason, PetscReal residual)
{
  const char *advice = "-ksp_view and -info :ksp say more";
  PetscBool   hybrid;

  PetscFunctionBegin;
  PetscCall(PetscObjectTypeCompareAny((PetscObject)ksp, &hybrid, KSPIDRSTAB, KSPMSTAB, ""));
  if (reason > 0) advice = "the true residual is large, as with a singular system or a test on another norm; try -ksp_type idrstab, without -ksp_pc_side";
  else if (reason == KSP_DIVERGED_PC_FAILED) PetscCall(AdviseOnPreconditioner(ksp, &advice));
  else if (reason == KSP_DIVERGED_NANORINF) advice = "the preconditioner or the solution overflowed, as an unstable factorization does; try -pc_type jacobi";
  else if (!hybrid) advice = "this solver may not suit the system; try -ksp_type idrstab";
  else if (reason == KSP_DIVERGED_ITS)
    advice = "convergence is slow; try a larger -ksp_max_it, or a stronger preconditioner such as -pc_factor_levels 2 or -pc_type gamg";
  else if (reason == KSP_DIVERGED_DTOL)
    advice =
        "the residual grew and did not come back, as with an unstable factorization; try -pc_type jacobi, or -pc_factor_mat_ordering_type rcm; and leave -ksp_divtol alone";
  else if (reason == KSP_DIVERGED_BREAKDOWN && residual < PETSC_SQRT_MACHINE_EPSILON)
    advice = "the tolerance is below what rounding allows; try a larger -ksp_rtol";
  else if (reason == KSP_DIVERGED_BREAKDOWN)
    advice =
        "the system seems singular with a b outside its range, or the preconditioner is unstable; try -pc_type jacobi; -ksp_view says why the solver gave up";
  PetscCall(PetscFPrintf(PetscObjectComm((PetscObject)ksp), PETSC_STDERR, "idrpack-solve: %s: %s\n", KSPConvergedReasons[reason], advice));
  PetscFunctionReturn(PETSC_SUCCESS);
}
