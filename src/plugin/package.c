/* Registration of the KSP types, by a call or by -dll_append. */
#include "ksp/persist.h"
#include "ksp/type.h"
#include "prediction/guess.h"

/* The methods, by the names that they have in the API. */
#define FOR_EACH_METHOD(X) X(KSPIDRSTAB, IDRStab) X(KSPMSTAB, MStab) X(KSPIDRS, IDRS) X(KSPABCGSL, ABCGSL) X(KSPMLBCGST, MLBCGST)

#define DECLARE(type, Method)  PETSC_INTERN PetscErrorCode KSPCreate_##Method(KSP);
#define REGISTER(type, Method) PetscCall(KSPRegister(type, KSPCreate_##Method));

FOR_EACH_METHOD(DECLARE)

static PetscBool initialized = PETSC_FALSE;

static PetscErrorCode IdrpackFinalizePackage(void)
{
  PetscFunctionBegin;
  initialized = PETSC_FALSE;
  PetscCall(IdrpackForgetCitations());
  PetscCall(IdrpackPersistFinalize());
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackInitializePackage(void)
{
  PetscFunctionBegin;
  if (initialized) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(KSPInitializePackage());
  FOR_EACH_METHOD(REGISTER)
  PetscCall(KSPGuessRegister(KSPGUESSHISTORY, KSPGuessCreate_History));
  PetscCall(IdrpackWorkspaceRegisterEvents());
  PetscCall(IdrpackPersistInitialize());
  PetscCall(PetscRegisterFinalize(IdrpackFinalizePackage));
  initialized = PETSC_TRUE;
  PetscFunctionReturn(PETSC_SUCCESS);
}
