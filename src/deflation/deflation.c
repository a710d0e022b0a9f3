#include "deflation/deflation.h"
#include "deflation/candidates.h"
#include "dense/dense.h"

static PetscBool HasPreimages(const IdrpackDeflation *space)
{
  return IdrpackBool(space->side == IDRPACK_RIGHT);
}

/* Keeps the first k columns. */
static PetscErrorCode Truncate(IdrpackDeflation *space, PetscInt k)
{
  const IdrpackColumn *const sets[] = {space->Y, space->U, space->C};

  PetscFunctionBegin;
  for (int i = 0; i < 3 && space->n > k; i++) PetscCall(IdrpackWorkspaceRelease(space->op->workspace, space->n - k, sets[i] + k));
  space->n       = k;
  space->mapped  = PetscMin(space->mapped, k);
  space->current = PetscMin(space->current, k);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackDeflationForget(IdrpackDeflation *space)
{
  return Truncate(space, 0);
}

static PetscErrorCode Append(IdrpackDeflation *space, IdrpackColumn set[], PetscInt m, const IdrpackColumn V[], PetscInt p, const PetscScalar T[])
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

/*
  A candidate may take an application of the preconditioner. So a solve offers one, and another for every five of its iterations; and once the space is full,
  for every twenty. Those that come with their B V are free.
*/
PetscErrorCode IdrpackDeflationEnd(IdrpackDeflation *space, IdrpackSolver solver)
{
  const IdrpackArnoldi *arnoldi = &solver->run.gmres.arnoldi;
  const PetscInt        most = (space->size + 1) / 2, costly = PetscMin(most, 1 + IdrpackSolveIterations(solver) / (space->n < space->size ? 5 : 20));
  IdrpackCandidates     offered;

  PetscFunctionBegin;
  if (!space->size || !IdrpackSolveWasOneRun(solver)) PetscFunctionReturn(PETSC_SUCCESS);
  if (space->snapshots.m) PetscCall(IdrpackCandidatesFromSnapshots(&space->snapshots, costly, &offered));
  else PetscCall(IdrpackCandidatesFromArnoldi(arnoldi, arnoldi->flexible || space->side == IDRPACK_NO_PC ? most : costly, &offered));
  if (offered.p) {
    PetscCall(Append(space, HasPreimages(space) ? space->Y : space->U, offered.m, offered.V, offered.p, offered.T));
    if (offered.Z) PetscCall(Append(space, space->U, offered.m, offered.Z, offered.p, offered.T));
    space->n += offered.p;
    if (offered.Z || !HasPreimages(space)) space->mapped = space->n;
  }
  PetscCall(PetscFree(offered.T));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Nothing tells of a new shell or of a new B. So one product finds out whether the images still belong to the operator: that of the sum of the columns. */
static PetscErrorCode TestImages(IdrpackDeflation *space)
{
  IdrpackOperator *op = space->op;
  PetscScalar      ones[IDRPACK_MAX_DEFLATION], square;

  PetscFunctionBegin;
  for (PetscInt j = 0; j < space->current; j++) ones[j] = 1;
  PetscCall(IdrpackCombine(op->workspace, op->scratch[0], 0, NULL, 1, space->current, space->U, ones));
  PetscCall(IdrpackOperatorApplyPreconditioned(op, op->scratch[0], op->scratch[1]));
  PetscCall(IdrpackSubtract(op->workspace, op->scratch[1], op->scratch[1], space->current, space->C, ones));
  PetscCall(IdrpackDot(op->workspace, 1, &op->scratch[1], op->scratch[1], &square));
  PetscCall(IdrpackWorkspaceReduce(op->workspace, NULL));
  PetscCall(IdrpackWorkspaceRelease(op->workspace, 2, op->scratch));
  if (!(IdrpackRoot(square) <= PetscPowReal(PETSC_MACHINE_EPSILON, (PetscReal)0.625))) space->current = 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* U = B Y and the images C, where they are missing */
static PetscErrorCode Complete(IdrpackDeflation *space)
{
  IdrpackOperator *op = space->op;

  PetscFunctionBegin;
  PetscCall(IdrpackWorkspaceRequireLasting(op->workspace, space->n, space->U));
  PetscCall(IdrpackWorkspaceRequireLasting(op->workspace, space->n, space->C));
  for (; space->mapped < space->n; space->mapped++) PetscCall(IdrpackOperatorApplyPC(op, space->Y[space->mapped], space->U[space->mapped]));
  for (; space->current < space->n; space->current++) PetscCall(IdrpackOperatorApplyPreconditioned(op, space->U[space->current], space->C[space->current]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* set[0:k] = set[0:n] T, by way of the spare columns */
static PetscErrorCode Transform(IdrpackDeflation *space, IdrpackColumn set[], PetscInt k, const PetscScalar T[])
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
static PetscErrorCode Select(IdrpackDeflation *space)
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

PetscErrorCode IdrpackDeflationBegin(IdrpackDeflation *space, IdrpackSolver solver, PetscInt size, IdrpackSpaces *spaces)
{
  PetscFunctionBegin;
  space->op = &solver->op;
  if (solver->op.side != space->side || solver->ksp->transpose_solve != space->transposed || size < space->size) PetscCall(IdrpackDeflationForget(space));
  space->side       = solver->op.side;
  space->transposed = solver->ksp->transpose_solve;
  space->size       = size;
  space->used       = 0;
  if (!size || !IdrpackSolveIsOpen(solver)) PetscFunctionReturn(PETSC_SUCCESS);
  if (space->current) PetscCall(TestImages(space));
  if (space->current < space->n) {
    PetscCall(Complete(space));
    PetscCall(Select(space));
  }
  IdrpackSnapshotsAllow(&space->snapshots, size);
  spaces->k = space->used = space->n;
  spaces->U               = space->U;
  spaces->C               = space->C;
  spaces->snapshots       = &space->snapshots;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackDeflationView(const IdrpackDeflation *space, PetscViewer viewer)
{
  PetscFunctionBegin;
  if (space->size) PetscCall(PetscViewerASCIIPrintf(viewer, "  deflation: the last solve used %" PetscInt_FMT " vectors\n", space->used));
  PetscFunctionReturn(PETSC_SUCCESS);
}
