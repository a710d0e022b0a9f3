#include "recurrence/recycled.h"

PetscErrorCode IdrpackRecycledDrop(IdrpackRecycled *space, IdrpackWorkspace workspace)
{
  PetscFunctionBegin;
  if (space->taken.level) PetscCall(IdrpackWorkspaceRelease(workspace, IDRPACK_MAX_S, space->U));
  space->taken = (IdrpackLevel){0};
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackRecycledOffer(IdrpackRecycled *space, IdrpackRun run, IdrpackLevel now, const IdrpackColumn U[], const IdrpackProjection *projection)
{
  PetscFunctionBegin;
  if (now.level > space->deepest.level || now.digits > space->deepest.digits || now.level <= space->taken.level) PetscFunctionReturn(PETSC_SUCCESS);
  if ((PetscReal)now.level < (PetscReal)space->taken.level * (1 + space->price * (now.digits - PetscMax(space->taken.digits, 1))))
    PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(IdrpackWorkspaceRequireLasting(run->workspace, projection->s, space->U));
  for (PetscInt k = 0; k < projection->s; k++) PetscCall(IdrpackAssign(run->workspace, space->U[k], 1, U[k]));
  IdrpackProjectionStart(&space->projection, 0, space->M, IDRPACK_MAX_S);
  IdrpackProjectionCopy(&space->projection, projection);
  space->taken = now;
  space->seed  = run->plan.seed;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackRecycledLoad(const IdrpackRecycled *space, IdrpackRun run, IdrpackColumn U[], IdrpackProjection *projection)
{
  PetscFunctionBegin;
  PetscCall(IdrpackWorkspaceRequire(run->workspace, space->projection.s, U));
  for (PetscInt k = 0; k < space->projection.s; k++) PetscCall(IdrpackAssign(run->workspace, U[k], 1, space->U[k]));
  IdrpackProjectionCopy(projection, &space->projection);
  PetscCall(IdrpackShadowProject(run->workspace, run->iterate.r, projection->f));
  PetscCall(IdrpackWorkspaceReduce(run->workspace, NULL));
  PetscFunctionReturn(PETSC_SUCCESS);
}
