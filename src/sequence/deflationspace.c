#include "sequence/deflationspace.h"
#include "dense/dense.h"
#include "sequence/policy.h"

static PetscBool HasPreimages(const IdrpackDeflationSpace *space)
{
  return space->side == IDRPACK_SIDE_RIGHT ? PETSC_TRUE : PETSC_FALSE;
}

/* Keeps the first k columns. */
static PetscErrorCode Truncate(IdrpackDeflationSpace *space, PetscInt k)
{
  const IdrpackColumn *const sets[] = {space->Y, space->U, space->C};

  PetscFunctionBegin;
  for (int i = 0; i < 3 && space->n > k; i++) PetscCall(IdrpackWorkspaceRelease(space->op->workspace, space->n - k, sets[i] + k));
  space->n       = k;
  space->mapped  = PetscMin(space->mapped, k);
  space->current = PetscMin(space->current, k);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackDeflationSpaceDrop(IdrpackDeflationSpace *space)
{
  return Truncate(space, 0);
}

PetscErrorCode IdrpackDeflationSpaceSetUp(IdrpackDeflationSpace *space, IdrpackOperator *op, IdrpackChange change, PetscInt size)
{
  PetscFunctionBegin;
  space->op   = op;
  space->used = space->applications = space->products = 0;
  if (change == IDRPACK_NEW_STRUCTURE || op->side != space->side || size < space->size) PetscCall(IdrpackDeflationSpaceDrop(space));
  if (change || (op->shellPC && op->side == IDRPACK_SIDE_LEFT)) space->current = 0; /* a shell can change unseen */
  space->size = size;
  space->side = op->side;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Append(IdrpackDeflationSpace *space, IdrpackColumn set[], PetscInt m, const IdrpackColumn V[], PetscInt p, const PetscScalar T[])
{
  IdrpackWorkspace workspace = space->op->workspace;
  PetscScalar     *copy;

  PetscFunctionBegin;
  PetscCall(PetscMalloc1(m * p, &copy));
  PetscCall(PetscArraycpy(copy, T, m * p));
  PetscCall(IdrpackWorkspaceRequireLasting(workspace, p, set + space->n));
  PetscCall(IdrpackTransform(workspace, m, V, p, copy, set + space->n));
  PetscCall(IdrpackWorkspaceComplete(workspace, p, set + space->n));
  PetscCall(PetscFree(copy));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackDeflationSpaceOffer(IdrpackDeflationSpace *space, IdrpackCandidates *candidates)
{
  const PetscInt       m = candidates->m, p = candidates->p;
  const IdrpackColumn *Z = candidates->Z;

  PetscFunctionBegin;
  if (p) {
    PetscCall(Truncate(space, PetscMin(space->n, space->size)));
    if (space->mapped < space->n) Z = NULL;
    PetscCall(Append(space, HasPreimages(space) ? space->Y : space->U, m, candidates->V, p, candidates->T));
    if (Z) PetscCall(Append(space, space->U, m, Z, p, candidates->T));
    space->n += p;
    if (Z || !HasPreimages(space)) space->mapped = space->n;
  }
  PetscCall(PetscFree(candidates->T));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* U = B Y and C = A B^-1 U, where they are missing */
static PetscErrorCode Complete(IdrpackDeflationSpace *space)
{
  IdrpackOperator *op = space->op;

  PetscFunctionBegin;
  PetscCall(IdrpackWorkspaceRequireLasting(op->workspace, space->n, space->U));
  PetscCall(IdrpackWorkspaceRequireLasting(op->workspace, space->n, space->C));
  space->products     = space->n - space->current;
  space->applications = op->side == IDRPACK_SIDE_LEFT ? space->products : space->n - space->mapped;
  for (; space->mapped < space->n; space->mapped++) PetscCall(IdrpackOperatorApplyPC(op, space->Y[space->mapped], space->U[space->mapped]));
  for (; space->current < space->n; space->current++)
    PetscCall(IdrpackOperatorApplyPreconditionedExtra(op, space->U[space->current], space->C[space->current]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* set[0:k] = set[0:n] T, by way of the spare columns */
static PetscErrorCode Transform(IdrpackDeflationSpace *space, IdrpackColumn set[], PetscInt k, const PetscScalar T[])
{
  IdrpackWorkspace workspace = space->op->workspace;

  PetscFunctionBegin;
  PetscCall(IdrpackWorkspaceRequireLasting(workspace, k, space->spare));
  PetscCall(IdrpackCombineMany(workspace, k, space->spare, 0, NULL, 1, space->n, set, T, space->n));
  PetscCall(IdrpackWorkspaceRelease(workspace, space->n, set));
  IdrpackExchangeColumns(k, set, space->spare);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Keeps the harmonic Ritz vectors nearest to zero, and makes their C orthonormal. Singular vectors do worse where A is far from normal. */
static PetscErrorCode Select(IdrpackDeflationSpace *space)
{
  IdrpackWorkspace workspace = space->op->workspace;
  const PetscInt   n         = space->n;
  PetscInt         k         = space->size;
  PetscScalar     *GC, *M, *T;
  PetscBool        finite;

  PetscFunctionBegin;
  PetscCall(PetscMalloc3(n * n, &GC, n * n, &M, n * n, &T));
  PetscCall(IdrpackGram(workspace, n, space->C, GC, n));
  PetscCall(IdrpackDotMany(workspace, n, space->C, n, HasPreimages(space) ? space->Y : space->U, M, n));
  PetscCall(IdrpackWorkspaceReduce(workspace, &finite));
  if (finite) PetscCall(IdrpackDenseHarmonic(IdrpackWorkspaceComm(workspace), n, GC, M, &k, T));
  else k = 0;
  if (HasPreimages(space)) PetscCall(Transform(space, space->Y, k, T));
  PetscCall(Transform(space, space->U, k, T));
  PetscCall(Transform(space, space->C, k, T));
  PetscCall(Truncate(space, k));
  PetscCall(PetscFree3(GC, M, T));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackDeflationSpaceFit(IdrpackDeflationSpace *space, IdrpackSpaces *spaces)
{
  PetscFunctionBegin;
  if (space->current < space->n) {
    PetscCall(Complete(space));
    PetscCall(Select(space));
  }
  spaces->k = space->used = space->n;
  spaces->U               = space->U;
  spaces->C               = space->C;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscReal IdrpackDeflationSpaceFitCost(const IdrpackDeflationSpace *space, PetscBool inIterations, PetscReal spent)
{
  return inIterations ? (PetscReal)space->applications : spent + IdrpackFitFlops((PetscReal)space->products) * space->op->cost.price.flop;
}

PetscErrorCode IdrpackDeflationSpaceView(const IdrpackDeflationSpace *space, PetscViewer viewer)
{
  PetscFunctionBegin;
  if (space->used)
    PetscCall(PetscViewerASCIIPrintf(viewer,
                                     "  deflation: the last solve used %" PetscInt_FMT " vectors; preparing them took %" PetscInt_FMT
                                     " products and %" PetscInt_FMT " applications of the preconditioner\n",
                                     space->used, space->products, space->applications));
  else if (space->size) PetscCall(PetscViewerASCIIPrintf(viewer, "  deflation: not used in the last solve\n"));
  PetscFunctionReturn(PETSC_SUCCESS);
}
