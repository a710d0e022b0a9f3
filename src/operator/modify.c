#include "operator/modify.h"

PetscErrorCode IdrpackModifySet(IdrpackModify *modify, IdrpackModify next)
{
  PetscFunctionBegin;
  if (modify->destroy) PetscCall(modify->destroy(IdrpackContextToDestroy(modify->context)));
  *modify = next;
  PetscFunctionReturn(PETSC_SUCCESS);
}
