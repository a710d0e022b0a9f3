/*
  The fused back end, for Vecs on host arrays. A pass takes the rows a tile at a time through all of its operations, so that
  each column comes from memory once. Columns are bare arrays; PETSc sees them through two Vecs that are placed on them.
*/
#include "vectors/workspaceimpl.h"
#if defined(__linux__)
  #include <sys/mman.h>
#endif

#define CACHE_LINE 64
#define PAGE       4096
#define HUGE_PAGE  (2 << 20)

/*
  Bytes of a column in a tile. While the later operations of a pass work on a tile, the memory would be idle. So columns that are too long to stay in a cache
  have half as much, and the next tile is prefetched. That depends on the length alone, so the bits of a sum do not depend on the rest of its pass.
*/
#define TILE        4096
#define LONG_COLUMN (1 << 20)

typedef struct {
  const IdrpackKernels *kernels;
  size_t                n;         /* local rows */
  size_t                length;    /* of a column: the rows, then any ghosts */
  Vec                   window[2]; /* the first is the model */
  PetscBool             placed[2];
  int8_t               *shadow[IDRPACK_MAX_SHADOWS];
} Fused;

static PetscErrorCode View_Fused(IdrpackWorkspace workspace, PetscViewer viewer)
{
  PetscFunctionBegin;
  PetscCall(PetscViewerASCIIPrintf(viewer, "  back end: fused, %s kernels\n", ((Fused *)workspace->data)->kernels->name));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A pass streams through dozens of columns at once, which on small pages overruns the TLB. This is only a hint. */
static void AskForHugePages(PETSC_UNUSED char *memory, PETSC_UNUSED size_t bytes)
{
#if defined(MADV_HUGEPAGE)
  if (bytes >= HUGE_PAGE) (void)madvise(memory + PAGE - (uintptr_t)memory % PAGE, bytes - 2 * (size_t)PAGE, MADV_HUGEPAGE);
#endif
}

/* Large allocations all start at one place in a page. Staggering them keeps their tiles in different cache sets. */
static PetscErrorCode Allocate_Fused(IdrpackWorkspace workspace, IdrpackStorage storage)
{
  const size_t bytes   = ((Fused *)workspace->data)->length * sizeof(PetscScalar),
               stagger = bytes < 65536 ? 0 : CACHE_LINE * (size_t)(workspace->nvectors * 11 % 64);
  char *start;

  PetscFunctionBegin;
  PetscCall(PetscMalloc(bytes + stagger + CACHE_LINE, &storage->allocation));
  AskForHugePages((char *)storage->allocation, bytes);
  start          = (char *)storage->allocation + stagger;
  storage->array = (PetscScalar *)(start + CACHE_LINE - (uintptr_t)start % CACHE_LINE);
  storage->blank = PETSC_TRUE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Makes room for more ghosts. */
static PetscErrorCode Lengthen(IdrpackWorkspace workspace, IdrpackStorage storage)
{
  const Fused             *fused = (Fused *)workspace->data;
  struct _n_IdrpackStorage old   = *storage;

  PetscFunctionBegin;
  PetscCall(Allocate_Fused(workspace, storage));
  PetscCall(PetscArrayzero(storage->array, fused->length));
  PetscCall(PetscArraycpy(storage->array, old.array, fused->n));
  storage->blank = old.blank;
  PetscCall(PetscFree(old.allocation));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A window is only ever used on the array of a column, so it gives up its own. */
static PetscErrorCode Follow_Fused(IdrpackWorkspace workspace)
{
  Fused       *fused  = (Fused *)workspace->data;
  const size_t before = fused->length;
  Vec          ghosted;
  PetscInt     n, length;

  PetscFunctionBegin;
  PetscCall(VecDestroy(&fused->window[1]));
  for (PetscInt j = 0; j < IDRPACK_MAX_SHADOWS; j++) PetscCall(PetscFree(fused->shadow[j]));
  if (workspace->detached) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(VecGetLocalSize(workspace->model, &n));
  PetscCall(VecGhostGetLocalForm(workspace->model, &ghosted));
  PetscCall(VecGetLocalSize(ghosted ? ghosted : workspace->model, &length));
  PetscCall(VecGhostRestoreLocalForm(workspace->model, &ghosted));
  fused->window[0] = workspace->model;
  for (int slot = 0; slot < 2; slot++) {
    if (slot) PetscCall(VecDuplicate(workspace->model, &fused->window[slot]));
    PetscCall(IdrpackVecDropArray(fused->window[slot]));
    fused->placed[slot] = PETSC_FALSE;
  }
  fused->n      = (size_t)n;
  fused->length = PetscMax((size_t)length, before);
  if (fused->length > before) PetscCall(IdrpackStorageForEach(workspace, Lengthen));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SetUp_Fused(IdrpackWorkspace workspace)
{
  Fused   *fused;
  PetscInt bits = 512;

  PetscFunctionBegin;
  PetscCall(PetscNew(&fused));
  workspace->data = fused;
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-idrpack_simd_bits", &bits, NULL));
  fused->kernels = IdrpackKernelsChoose(bits);
  PetscCall(Follow_Fused(workspace));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Destroy_Fused(IdrpackWorkspace workspace)
{
  PetscFunctionBegin;
  workspace->detached = PETSC_TRUE;
  PetscCall(Follow_Fused(workspace));
  PetscCall(PetscFree(workspace->data));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Placing an array also tells PETSc that the values are new, which voids the norms that it has cached. */
static PetscErrorCode GetVec_Fused(IdrpackWorkspace workspace, IdrpackColumn column, int slot, Vec *vec)
{
  Fused *fused = (Fused *)workspace->data;

  PetscFunctionBegin;
  if (fused->placed[slot]) PetscCall(VecResetArray(fused->window[slot]));
  if (column->storage->blank) PetscCall(PetscArrayzero(column->storage->array, fused->length)); /* as in a new Vec */
  column->storage->blank = PETSC_FALSE;
  PetscCall(VecPlaceArray(fused->window[slot], column->storage->array));
  fused->placed[slot] = PETSC_TRUE;
  *vec                = fused->window[slot];
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode FillShadow_Fused(IdrpackWorkspace workspace, PetscInt j)
{
  Fused       *fused = (Fused *)workspace->data;
  const size_t bytes = IDRPACK_REALS * fused->n;
  PetscInt     first;

  PetscFunctionBegin;
  PetscCall(VecGetOwnershipRange(workspace->model, &first, NULL));
  if (!fused->shadow[j]) PetscCall(PetscMalloc1(bytes + 1, &fused->shadow[j]));
  IdrpackShadowEntries(workspace->seed, j, first, (PetscInt)fused->n, fused->shadow[j]);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The operands, coefficients and sums of a panel's operations lie one after the other. */
static void RunTile(IdrpackWorkspace workspace, const IdrpackOperation *op, const PetscScalar *const X[], PetscScalar *const y[], size_t first, size_t end,
                    size_t ahead)
{
  const Fused          *fused   = (Fused *)workspace->data;
  const IdrpackKernels *kernels = fused->kernels;

  if (op->kind == IDRPACK_COMBINE && op->followers) kernels->combinePanel(first, end, ahead, op->followers + 1, op->m, op->shared, X, op->coefficient, y);
  else if (op->kind == IDRPACK_COMBINE) kernels->combine(first, end, ahead, op->m, X, op->coefficient, *y);
  else if (op->kind == IDRPACK_PROJECT)
    kernels->project(first, end, ahead, workspace->s, (const int8_t *const *)fused->shadow, *y, workspace->sums.values + op->sum);
  else if (op->kind == IDRPACK_ADD_SKETCH) IdrpackSketchRows(workspace, kernels, first, end, *y, workspace->sums.values + op->sum);
  else if (op->followers) kernels->dotPanel(first, end, ahead, op->followers + 1, op->m, X, y, workspace->sums.values + op->sum);
  else kernels->dot(first, end, ahead, op->m, X, *y, workspace->sums.values + op->sum);
}

static PetscErrorCode Run_Fused(IdrpackWorkspace workspace, PetscInt n, const IdrpackOperation *const ops[])
{
  const Fused       *fused = (Fused *)workspace->data;
  const PetscScalar *arrays[IDRPACK_MAX_TERMS];
  PetscScalar       *targets[IDRPACK_MAX_OPERATIONS];
  PetscInt           terms = 0, projections = 0;
  const size_t       ahead = fused->n * sizeof(PetscScalar) >= LONG_COLUMN ? TILE / 2 : 0, tile = (TILE - ahead) / sizeof(PetscScalar);

  PetscFunctionBegin;
  for (PetscInt i = 0; i < n; i++) {
    targets[i] = ops[i]->column->storage->array;
    for (PetscInt j = 0; j < ops[i]->m; j++) arrays[terms++] = ops[i]->operand[j]->storage->array;
    if (ops[i]->kind == IDRPACK_COMBINE) ops[i]->column->storage->blank = PETSC_FALSE;
    if (ops[i]->kind == IDRPACK_PROJECT) projections += workspace->s;
    if (ops[i]->kind == IDRPACK_ADD_SKETCH) projections++;
    if (ops[i]->kind == IDRPACK_ADD_SKETCH) PetscCall(IdrpackSketchSetUp(workspace));
  }
  for (size_t first = 0; first < fused->n; first += tile) {
    const PetscScalar *const *X = arrays;

    for (PetscInt i = 0; i < n; i += ops[i]->followers + 1) {
      RunTile(workspace, ops[i], X, targets + i, first, PetscMin(first + tile, fused->n), ahead);
      X += (ops[i]->followers + 1) * ops[i]->m;
    }
  }
  PetscCall(PetscLogFlops(2.0 * (PetscLogDouble)fused->n * (double)(terms + projections)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

const IdrpackBackend IdrpackBackendFused = {.setup      = SetUp_Fused,
                                            .follow     = Follow_Fused,
                                            .destroy    = Destroy_Fused,
                                            .view       = View_Fused,
                                            .allocate   = Allocate_Fused,
                                            .getvec     = GetVec_Fused,
                                            .fillshadow = FillShadow_Fused,
                                            .run        = Run_Fused};

PetscErrorCode IdrpackWorkspaceSetKernels(IdrpackWorkspace workspace, const IdrpackKernels *kernels)
{
  PetscFunctionBegin;
  PetscCheck(workspace->backend == &IdrpackBackendFused, workspace->comm, PETSC_ERR_ARG_WRONGSTATE, "Only the fused back end has kernels");
  ((Fused *)workspace->data)->kernels = kernels;
  PetscFunctionReturn(PETSC_SUCCESS);
}
