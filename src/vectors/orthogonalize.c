/*
  w -= C t, with t = (C^H C)^-1 C^H w, at no reduction of its own. C^H w is summed with the other inner products of the old w, and small
  arithmetic turns those into the ones of the new w.
*/
#include "dense/dense.h"
#include "vectors/workspaceimpl.h"

/* When less than this share of w^H w is left, the difference has too few digits, and it is measured again. */
#define CANCELLATION (PetscPowReal(PETSC_MACHINE_EPSILON, (PetscReal)0.25))

typedef struct {
  PetscInt             k;
  const IdrpackColumn *C;
  PetscScalar         *gram;   /* the upper triangle of C^H C */
  PetscScalar         *shadow; /* column j is P^H C[j], */
  PetscInt             s;      /* for the shadow space of this size */
  uint64_t             seed;   /* and seed */

  IdrpackColumn w; /* that waits for the reduction, or NULL */
  PetscScalar   dots[IDRPACK_MAX_DEFLATION];
  PetscScalar  *t, *projection, *square; /* where t, P^H w and w^H w go, if they are wanted */
} Basis;

static PetscErrorCode Recorded(IdrpackWorkspace workspace, const IdrpackOperation *op)
{
  Basis *basis = (Basis *)workspace->observerData;

  PetscFunctionBegin;
  if (op->column != basis->w) PetscFunctionReturn(PETSC_SUCCESS);
  for (PetscInt j = 0; j < op->m; j++) {
    if (op->operand[j] == basis->w) basis->square = workspace->sums.destinations[op->sum + j];
  }
  if (op->kind != IDRPACK_PROJECT) PetscFunctionReturn(PETSC_SUCCESS);
  basis->projection = workspace->sums.destinations[op->sum];
  if (basis->s == workspace->s && basis->seed == workspace->seed) PetscFunctionReturn(PETSC_SUCCESS);
  basis->s    = workspace->s;
  basis->seed = workspace->seed;
  for (PetscInt j = 0; j < basis->k; j++) PetscCall(IdrpackShadowProject(workspace, basis->C[j], basis->shadow + j * workspace->s));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void Cancelled(IdrpackWorkspace workspace)
{
  Basis *basis = (Basis *)workspace->observerData;

  basis->w = NULL;
  basis->s = 0;
}

static PetscErrorCode Delivered(IdrpackWorkspace workspace)
{
  Basis        *basis = (Basis *)workspace->observerData;
  IdrpackColumn w     = basis->w;
  PetscScalar   own[IDRPACK_MAX_DEFLATION], *t = basis->t ? basis->t : own;
  PetscReal     removed = 0;

  PetscFunctionBegin;
  if (!w) PetscFunctionReturn(PETSC_SUCCESS);
  basis->w = NULL;
  IdrpackDenseSolveNearIdentity(basis->k, basis->gram, basis->k, basis->dots, t);
  PetscCall(IdrpackSubtract(workspace, w, w, basis->k, basis->C, t));
  for (PetscInt j = 0; j < basis->k; j++) {
    removed += PetscRealPart(PetscConj(basis->dots[j]) * t[j]);
    for (PetscInt i = 0; basis->projection && i < workspace->s; i++) basis->projection[i] -= basis->shadow[j * workspace->s + i] * t[j];
  }
  if (!basis->square) PetscFunctionReturn(PETSC_SUCCESS);
  *basis->square -= removed;
  if (!(PetscRealPart(*basis->square) < CANCELLATION * removed)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(IdrpackDot(workspace, 1, &w, w, basis->square));
  PetscCall(IdrpackWorkspaceReduce(workspace, NULL));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Destroy(IdrpackWorkspace workspace)
{
  Basis *basis = (Basis *)workspace->observerData;

  PetscFunctionBegin;
  PetscCall(PetscFree2(basis->gram, basis->shadow));
  PetscCall(PetscFree(workspace->observerData));
  workspace->observer = NULL;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static const IdrpackObserver observer = {Recorded, Delivered, Cancelled, Destroy};

PetscErrorCode IdrpackOrthogonalizeAgainst(IdrpackWorkspace workspace, PetscInt k, const IdrpackColumn C[])
{
  Basis *basis;

  PetscFunctionBegin;
  if (workspace->observer) PetscCall(Destroy(workspace));
  if (!k) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscNew(&basis));
  workspace->observer     = &observer;
  workspace->observerData = basis;
  basis->k                = k;
  basis->C                = C;
  PetscCall(PetscMalloc2(k * k, &basis->gram, k * IDRPACK_MAX_S, &basis->shadow));
  PetscCall(IdrpackGram(workspace, k, C, basis->gram, k));
  PetscCall(IdrpackWorkspaceReduce(workspace, NULL));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackOrthogonalize(IdrpackWorkspace workspace, IdrpackColumn w, PetscScalar t[])
{
  Basis *basis = (Basis *)workspace->observerData;

  PetscFunctionBegin;
  PetscCheck(basis && !basis->w, PETSC_COMM_SELF, PETSC_ERR_PLIB, "There is no basis, or a column waits for it");
  PetscCall(IdrpackDot(workspace, basis->k, basis->C, w, basis->dots));
  basis->w          = w;
  basis->t          = t;
  basis->projection = basis->square = NULL;
  PetscFunctionReturn(PETSC_SUCCESS);
}
