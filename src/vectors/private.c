#include "vectors/private.h"
#include <petsc/private/vecimpl.h>
#include <petscdevice.h>

/* A copy of the first Vec of VecDuplicateVecs() inherits its refusal to replace an array, although it owns its own. Both types have the same function for that. */
PetscErrorCode IdrpackVecDropArray(Vec vec)
{
  static PetscErrorCode (*replace)(Vec, const PetscScalar *); /* found once, since a Vec on another communicator costs as much as a small solve */
  PetscScalar *stub;
  Vec          plain = NULL;

  PetscFunctionBegin;
  if (!replace) PetscCall(VecCreateSeq(PETSC_COMM_SELF, 0, &plain));
  vec->ops->replacearray = replace = plain ? plain->ops->replacearray : replace;
  PetscCall(VecDestroy(&plain));
  PetscCall(PetscMalloc1(1, &stub));
  PetscCall(VecReplaceArray(vec, stub));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscBool IdrpackVecHasArray(Vec vec)
{
  return IdrpackBool(vec->petscnative || vec->ops->getarray);
}

PetscBool IdrpackVecHasPointwiseMult(Vec vec)
{
  return IdrpackBool(vec->ops->pointwisemult);
}

PetscErrorCode IdrpackVecLocalDots(Vec x, PetscInt m, const Vec V[], PetscBool singly, PetscScalar dots[])
{
  PetscMPIInt rank;

  PetscFunctionBegin;
  if (singly) {
    for (PetscInt j = 0; j < m; j++) PetscUseTypeMethod(x, dot_local, V[j], &dots[j]);
  } else if (x->ops->mdot_local) PetscUseTypeMethod(x, mdot_local, m, V, dots);
  else {
    PetscCall(VecMDot(x, m, V, dots));
    PetscCallMPI(MPI_Comm_rank(PetscObjectComm((PetscObject)x), &rank));
    if (rank) PetscCall(PetscArrayzero(dots, m));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackWaitForDevice(void)
{
  PetscFunctionBegin;
#if PetscDefined(HAVE_CUDA)
  if (PetscDeviceInitialized(PETSC_DEVICE_CUDA)) {
    PetscDeviceContext context;

    PetscCall(PetscDeviceContextGetCurrentContext(&context));
    PetscCall(PetscDeviceContextSynchronize(context));
  }
#endif
  PetscFunctionReturn(PETSC_SUCCESS);
}
