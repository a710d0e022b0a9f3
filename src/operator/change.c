#include "operator/change.h"

PetscErrorCode IdrpackOperatorCompare(const IdrpackOperator *op, IdrpackOperatorStamp *stamp, IdrpackOperatorChange *change)
{
  KSP                  ksp = op->ksp;
  IdrpackOperatorStamp now = {.side = op->side, .transposed = ksp->transpose_solve};
  Mat                  mat, pmat;
  PetscMPIInt          largest;

  PetscFunctionBegin;
  PetscCall(PCGetOperators(ksp->pc, &mat, &pmat));
  PetscCall(PetscObjectGetId((PetscObject)mat, &now.mat));
  PetscCall(PetscObjectGetId((PetscObject)pmat, &now.pmat));
  PetscCall(PetscObjectGetId((PetscObject)ksp->pc, &now.pc));
  PetscCall(PetscObjectStateGet((PetscObject)mat, &now.matState));
  PetscCall(PetscObjectStateGet((PetscObject)pmat, &now.pmatState));
  PetscCall(PetscStrncpy(now.pcType, ((PetscObject)ksp->pc)->type_name, sizeof(now.pcType)));
  if (strcmp(now.pcType, stamp->pcType) != 0 || now.side != stamp->side || now.transposed != stamp->transposed) largest = IDRPACK_OPERATOR_OTHER;
  else if (now.pc != stamp->pc || now.mat != stamp->mat || now.pmat != stamp->pmat || now.matState != stamp->matState || now.pmatState != stamp->pmatState)
    largest = IDRPACK_OPERATOR_NEW_VALUES;
  else largest = IDRPACK_OPERATOR_SAME;
  *stamp = now;
  PetscCall(IdrpackAgreeOnLargest((PetscObject)ksp, &largest));
  *change = (IdrpackOperatorChange)largest;
  PetscFunctionReturn(PETSC_SUCCESS);
}
