/* The shadow space P of a workspace: which columns of random.c are in use, and their copies as work vectors. */
#include "vectors/workspaceimpl.h"

PetscErrorCode IdrpackShadowSelect(IdrpackWorkspace workspace, PetscInt s, uint64_t seed)
{
  PetscFunctionBegin;
  if (seed != workspace->seed) workspace->filled = 0;
  workspace->s    = s;
  workspace->seed = seed;
  for (; workspace->backend->fillshadow && workspace->filled < s; workspace->filled++) PetscCall(workspace->backend->fillshadow(workspace, workspace->filled));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Fill(IdrpackWorkspace workspace, uint64_t seed, PetscInt j, IdrpackColumn y)
{
  Vec vec;

  PetscFunctionBegin;
  PetscCall(IdrpackWorkspaceGetVecs(workspace, NULL, y, NULL, &vec));
  PetscCall(workspace->backend->random ? workspace->backend->random(workspace, seed, j, y) : IdrpackShadowFill(seed, j, vec));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackShadowCopy(IdrpackWorkspace workspace, PetscInt j, IdrpackColumn y)
{
  return Fill(workspace, workspace->seed, j, y);
}

PetscErrorCode IdrpackRandomColumn(IdrpackWorkspace workspace, PetscInt j, IdrpackColumn y)
{
  return Fill(workspace, IDRPACK_OTHER_SEED, j + 1, y);
}

PetscInt IdrpackShadowSize(IdrpackWorkspace workspace)
{
  return workspace->s;
}

PetscReal IdrpackShadowNorm(IdrpackWorkspace workspace)
{
  const PetscReal meanSquare = IDRPACK_REALS * (PetscReal)(128 * 128 - 1) / 3;

  return PetscSqrtReal(meanSquare * (PetscReal)workspace->N);
}

PetscInt IdrpackShadowVectors(IdrpackWorkspace workspace, PetscInt s)
{
  if (!workspace->backend->fillshadow) return 0;
  return workspace->backend == &IdrpackBackendFused ? PetscCeilInt(s, (PetscInt)sizeof(PetscReal)) : s;
}
