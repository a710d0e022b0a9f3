/* The plain back end: one Vec for each column, and Vec calls for each operation. It serves every VecType. */
#include "vectors/workspaceimpl.h"
#include <petscdm.h>

typedef struct {
  Vec shadow[IDRPACK_MAX_SHADOWS];
} Plain;

static PetscErrorCode SetUp_Plain(IdrpackWorkspace workspace)
{
  Plain *plain;

  PetscFunctionBegin;
  PetscCall(PetscNew(&plain));
  workspace->data = plain;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode DestroyShadow(IdrpackWorkspace workspace)
{
  PetscFunctionBegin;
  for (PetscInt j = 0; j < IDRPACK_MAX_SHADOWS; j++) PetscCall(VecDestroy(&((Plain *)workspace->data)->shadow[j]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode FollowModel(IdrpackWorkspace workspace, IdrpackStorage storage)
{
  Vec old = storage->vec;

  PetscFunctionBegin;
  if (workspace->detached) PetscFunctionReturn(VecSetDM(old, NULL));
  PetscCall(VecDuplicate(workspace->model, &storage->vec));
  PetscCall(VecCopy(old, storage->vec));
  PetscCall(VecDestroy(&old));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackOwnVecsFollow(IdrpackWorkspace workspace)
{
  return IdrpackStorageForEach(workspace, FollowModel);
}

static PetscErrorCode Follow_Plain(IdrpackWorkspace workspace)
{
  PetscFunctionBegin;
  PetscCall(DestroyShadow(workspace));
  PetscCall(IdrpackOwnVecsFollow(workspace));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Destroy_Plain(IdrpackWorkspace workspace)
{
  PetscFunctionBegin;
  PetscCall(DestroyShadow(workspace));
  PetscCall(PetscFree(workspace->data));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode View_Plain(IdrpackWorkspace workspace, PetscViewer viewer)
{
  VecType type;

  PetscFunctionBegin;
  PetscCall(VecGetType(workspace->model, &type));
  PetscCall(PetscViewerASCIIPrintf(viewer, "  back end: plain, Vec type %s\n", type));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The model serves as one of the vectors. */
PetscErrorCode IdrpackOwnVecAllocate(IdrpackWorkspace workspace, IdrpackStorage storage)
{
  PetscInt references;

  PetscFunctionBegin;
  PetscCall(PetscObjectGetReference((PetscObject)workspace->model, &references));
  if (references > 1) PetscFunctionReturn(VecDuplicate(workspace->model, &storage->vec));
  PetscCall(PetscObjectReference((PetscObject)workspace->model));
  storage->vec = workspace->model;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackOwnVecGet(PETSC_UNUSED IdrpackWorkspace workspace, IdrpackColumn column, PETSC_UNUSED int slot, Vec *vec)
{
  PetscFunctionBegin;
  *vec = column->storage->vec;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode FillShadow_Plain(IdrpackWorkspace workspace, PetscInt j)
{
  Plain *plain = (Plain *)workspace->data;

  PetscFunctionBegin;
  if (!plain->shadow[j]) PetscCall(VecDuplicate(workspace->model, &plain->shadow[j]));
  PetscCall(IdrpackShadowFill(workspace->seed, j, plain->shadow[j]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* y = own y + X[0:m] c, in the fewest calls that do not read y when own is 0. VecAXPBYPCZ() would. */
static PetscErrorCode Update(Vec y, PetscScalar own, PetscInt m, const PetscScalar c[], Vec X[])
{
  PetscInt done = PetscMin(m, 1);

  PetscFunctionBegin;
  if (own == (PetscScalar)1) done = 0;
  else if (!m) PetscCall(own == (PetscScalar)0 ? VecSet(y, 0) : VecScale(y, own));
  else if (m > 1 && X[0] != X[1] && own != (PetscScalar)0) {
    PetscCall(VecAXPBYPCZ(y, c[0], c[1], own, X[0], X[1]));
    done = 2;
  } else if (m > 1 && own == (PetscScalar)0 && c[0] == (PetscScalar)1) {
    PetscCall(VecWAXPY(y, c[1], X[1], X[0]));
    done = 2;
  } else PetscCall(VecAXPBY(y, c[0], own, X[0]));
  if (m > done) PetscCall(VecMAXPY(y, m - done, c + done, X + done));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Combine(const IdrpackOperation *op)
{
  Vec         y   = op->column->storage->vec, others[IDRPACK_MAX_S + 1];
  PetscScalar own = 0, c[IDRPACK_MAX_S + 1];
  PetscInt    m   = 0;

  PetscFunctionBegin;
  for (PetscInt j = 0; j < op->m; j++) {
    if (op->operand[j] == op->column) own += op->coefficient[j];
    else {
      c[m]        = op->coefficient[j];
      others[m++] = op->operand[j]->storage->vec;
    }
  }
  PetscCall(Update(y, own, m, c, others));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*
  sums += this rank's share of V^H x. VecMDotBegin() is of no use here: a preconditioner may start split reductions of its own
  before ours ends, and what VECNEST offers as its local product is already summed over the ranks.
*/
static PetscErrorCode AddLocalDots(PetscInt m, const Vec V[], Vec x, PetscScalar sums[])
{
  PetscScalar dots[IDRPACK_MAX_SHADOWS];
  PetscBool   nest, gemv;

  PetscFunctionBegin;
  PetscCall(PetscObjectTypeCompare((PetscObject)x, VECNEST, &nest));
  if (nest) {
    Vec     *parts, Vpart[IDRPACK_MAX_SHADOWS];
    PetscInt nparts;

    PetscCall(VecNestGetSubVecs(x, &nparts, &parts));
    for (PetscInt p = 0; p < nparts; p++) {
      for (PetscInt j = 0; j < m; j++) PetscCall(VecNestGetSubVec(V[j], p, &Vpart[j]));
      PetscCall(AddLocalDots(m, Vpart, parts[p], sums));
    }
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  PetscCall(PetscObjectTypeCompareAny((PetscObject)x, &gemv, VECSEQ, VECMPI, "seqkokkos", "mpikokkos", ""));
  PetscCall(PetscLogEventBegin(IdrpackDotEvent, 0, 0, 0, 0));
  PetscCall(IdrpackVecLocalDots(x, m, V, IdrpackBool(IDRPACK_MDOT_DEPENDS_ON_ADDRESSES && gemv), dots));
  PetscCall(PetscLogEventEnd(IdrpackDotEvent, 0, 0, 0, 0));
  for (PetscInt j = 0; j < m; j++) sums[j] += dots[j];
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A Vec on a device is copied to the host for this. */
static PetscErrorCode AddSketch(IdrpackWorkspace workspace, Vec x, PetscScalar sums[])
{
  const PetscScalar *array;
  PetscInt           n;

  PetscFunctionBegin;
  PetscCall(IdrpackSketchSetUp(workspace));
  PetscCall(VecGetLocalSize(x, &n));
  PetscCall(VecGetArrayRead(x, &array));
  IdrpackSketchRows(workspace, &IdrpackKernelsPortable, 0, (size_t)n, array, sums);
  PetscCall(VecRestoreArrayRead(x, &array));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Run_Plain(IdrpackWorkspace workspace, PetscInt n, const IdrpackOperation *const ops[])
{
  Plain *plain = (Plain *)workspace->data;
  Vec    V[IDRPACK_MAX_S];

  PetscFunctionBegin;
  for (PetscInt i = 0; i < n; i++) {
    const IdrpackOperation *op = ops[i];

    if (op->kind == IDRPACK_COMBINE) PetscCall(Combine(op));
    else if (op->kind == IDRPACK_ADD_SKETCH) PetscCall(AddSketch(workspace, op->column->storage->vec, workspace->sums.values + op->sum));
    else if (op->kind == IDRPACK_PROJECT) PetscCall(AddLocalDots(workspace->s, plain->shadow, op->column->storage->vec, workspace->sums.values + op->sum));
    else {
      for (PetscInt j = 0; j < op->m; j++) V[j] = op->operand[j]->storage->vec;
      PetscCall(AddLocalDots(op->m, V, op->column->storage->vec, workspace->sums.values + op->sum));
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

const IdrpackBackend IdrpackBackendPlain = {.setup      = SetUp_Plain,
                                            .follow     = Follow_Plain,
                                            .destroy    = Destroy_Plain,
                                            .view       = View_Plain,
                                            .allocate   = IdrpackOwnVecAllocate,
                                            .getvec     = IdrpackOwnVecGet,
                                            .fillshadow = FillShadow_Plain,
                                            .run        = Run_Plain};
