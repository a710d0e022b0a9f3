#include "sequence/hold.h"

PetscErrorCode IdrpackHoldRelease(IdrpackHold *hold)
{
  PetscFunctionBegin;
  if (hold->state == IDRPACK_PC_PUT_OFF) PetscCall(IdrpackPCAskBeforeSetUp(hold->pcs[0], NULL, NULL));
  for (PetscInt k = 0; k < hold->count; k++) {
    if (k || hold->state == IDRPACK_PC_HELD) PetscCall(PCSetReusePreconditioner(hold->pcs[k], PETSC_FALSE));
    PetscCall(PetscObjectDereference((PetscObject)hold->pcs[k]));
  }
  PetscCall(PetscFree(hold->pcs));
  *hold = (IdrpackHold){0};
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A part that shares the matrix would notice the change by itself. */
static PetscErrorCode Take(IdrpackHold *hold, KSP ksp, IdrpackHoldState state)
{
  IdrpackParts parts;
  PC           pc;

  PetscFunctionBegin;
  PetscCall(IdrpackHoldRelease(hold));
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(IdrpackPartsCreate(pc, &parts));
  PetscCall(PetscMalloc1(parts.count, &hold->pcs));
  hold->state = state;
  hold->ksp   = ksp;
  for (PetscInt k = 0; k < parts.count; k++) {
    PetscBool held;

    PetscCall(PCGetReusePreconditioner(parts.list[k].pc, &held));
    if (k && held) continue;
    PetscCall(PetscObjectReference((PetscObject)parts.list[k].pc));
    hold->pcs[hold->count++] = parts.list[k].pc;
    if (k || state == IDRPACK_PC_HELD) PetscCall(PCSetReusePreconditioner(parts.list[k].pc, PETSC_TRUE));
  }
  PetscCall(IdrpackPartsDestroy(&parts));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackHoldPC(IdrpackHold *hold, KSP ksp)
{
  return Take(hold, ksp, IDRPACK_PC_HELD);
}

static PetscErrorCode Agrees(void *context, PetscBool *agrees)
{
  IdrpackHold *hold = (IdrpackHold *)context;

  PetscFunctionBegin;
  *agrees       = IdrpackBool(!hold->refuses && !IdrpackKSPIsSolving(hold->ksp));
  hold->refuses = PETSC_FALSE;
  if (*agrees) PetscCall(IdrpackHoldRelease(hold));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackHoldPutOff(IdrpackHold *hold, KSP ksp, PetscBool inSetUp)
{
  PetscFunctionBegin;
  PetscCall(Take(hold, ksp, IDRPACK_PC_PUT_OFF));
  hold->refuses = inSetUp;
  PetscCall(IdrpackPCAskBeforeSetUp(hold->pcs[0], Agrees, hold));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackProgramHolds(const IdrpackHold *hold, PC pc, PetscBool *holds)
{
  PetscFunctionBegin;
  PetscCall(PCGetReusePreconditioner(pc, holds));
  if (hold->state == IDRPACK_PC_HELD && hold->pcs[0] == pc) *holds = PETSC_FALSE;
  PetscFunctionReturn(PETSC_SUCCESS);
}
