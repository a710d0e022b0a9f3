/*
  The device back end: one Vec for each column, as in the plain one, and one kernel for each pass. The rare pass that does not fit in a launch is split.
  Sums stay on the device until their reduction, so that the host waits once in an iteration.
*/
#include "vectors/workspaceimpl.h"

typedef struct {
  IdrpackLaunch  launch;                        /* that is being filled */
  PetscInt       places[IDRPACK_LAUNCH_SUMS];   /* of its sums in those of the workspace, */
  PetscInt       sketchPlace;                   /* and of its sketch */
  IdrpackNumber *partials;                      /* on the device */
  int            waiting;                       /* sums in those, */
  PetscInt       targets[IDRPACK_WAITING_SUMS]; /* with their places */
} Device;

static PetscErrorCode SetUp_Device(IdrpackWorkspace workspace)
{
  Device  *device;
  PetscInt first, end;
  int      blocks;

  PetscFunctionBegin;
  PetscCall(PetscNew(&device));
  workspace->data = device;
  PetscCall(VecGetOwnershipRange(workspace->model, &first, &end));
  PetscCall(workspace->device->capacity(&blocks));
  device->launch.first  = first;
  device->launch.n      = end - first;
  device->launch.blocks = (int)PetscMin(blocks, (device->launch.n + first % IDRPACK_SKETCH) / IDRPACK_TILE + 1);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Destroy_Device(IdrpackWorkspace workspace)
{
  Device *device = (Device *)workspace->data;

  PetscFunctionBegin;
  if (device->partials) PetscCall(workspace->device->release(device->partials));
  PetscCall(PetscFree(workspace->data));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode View_Device(IdrpackWorkspace workspace, PetscViewer viewer)
{
  PetscFunctionBegin;
  PetscCall(PetscViewerASCIIPrintf(viewer, "  back end: %s, one kernel for each pass\n", workspace->device->name));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Collect_Device(IdrpackWorkspace workspace)
{
  Device              *device = (Device *)workspace->data;
  const int            count  = device->waiting;
  const IdrpackNumber *results;

  PetscFunctionBegin;
  if (!count) PetscFunctionReturn(PETSC_SUCCESS);
  device->waiting = 0;
  PetscCall(workspace->device->collect(device->partials, device->launch.blocks, count, &results));
  for (int k = 0; k < count; k++) PetscCall(PetscMemcpy(workspace->sums.values + device->targets[k], results + k, sizeof(*results)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void Clear(IdrpackLaunch *launch)
{
  launch->steps = launch->terms = launch->sums = launch->sketches = 0;
}

static PetscErrorCode Launch(IdrpackWorkspace workspace)
{
  Device        *device = (Device *)workspace->data;
  IdrpackLaunch *launch = &device->launch;

  PetscFunctionBegin;
  if (!device->partials) PetscCall(workspace->device->allocate((size_t)launch->blocks * IDRPACK_WAITING_SUMS, &device->partials));
  if (device->waiting + launch->sums + launch->sketches * IDRPACK_SKETCH > IDRPACK_WAITING_SUMS) PetscCall(Collect_Device(workspace));
  launch->partials = device->partials + (ptrdiff_t)device->waiting * launch->blocks;
  PetscCall(workspace->device->launch(launch));
  for (int k = 0; k < launch->sums; k++) device->targets[device->waiting++] = device->places[k];
  for (int k = 0; k < launch->sketches * IDRPACK_SKETCH; k++) device->targets[device->waiting++] = device->sketchPlace + k;
  PetscCall(IdrpackLogDeviceFlops(2.0 * (double)launch->n * launch->terms));
  Clear(launch);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Takes the array of a column's Vec for the length of the pass. */
static PetscErrorCode Hold(IdrpackWorkspace workspace, IdrpackColumn column, IdrpackNumber **array)
{
  IdrpackStorage storage = column->storage;
  PetscMemType   memory  = workspace->device->memory;

  PetscFunctionBegin;
  if (!storage->array) PetscCall(VecGetArrayAndMemType(storage->vec, &storage->array, &memory));
  PetscCheck(PetscMemTypeHost(memory) == PetscMemTypeHost(workspace->device->memory), PETSC_COMM_SELF, PETSC_ERR_ARG_WRONGSTATE,
             "A work vector has been bound to the CPU; set the solver's option fused to 0");
  *array = (IdrpackNumber *)storage->array;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode LetGo(PETSC_UNUSED IdrpackWorkspace workspace, IdrpackStorage storage)
{
  PetscFunctionBegin;
  if (storage->array) PetscCall(VecRestoreArrayAndMemType(storage->vec, &storage->array));
  storage->array = NULL;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A sketch reads the rows of other threads, so its column must not be written in the same launch. */
static PetscBool Conflicts(const IdrpackLaunch *launch, IdrpackStepKind kind, const IdrpackNumber *column)
{
  if (kind == IDRPACK_STEP_SKETCH && launch->sketches) return PETSC_TRUE;
  for (const IdrpackStep *step = launch->step; step < launch->step + launch->steps; step++) {
    if (step->column != column) continue;
    if (kind == IDRPACK_STEP_SKETCH ? step->kind == IDRPACK_STEP_COMBINE : kind == IDRPACK_STEP_COMBINE && step->kind == IDRPACK_STEP_SKETCH) return PETSC_TRUE;
  }
  return PETSC_FALSE;
}

/* Appends a step with m terms, which the caller fills in. If it has sums, they go to this place in those of the workspace. */
static PetscErrorCode AddStep(IdrpackWorkspace workspace, IdrpackStepKind kind, IdrpackColumn column, PetscInt m, PetscInt place, IdrpackTerm **terms)
{
  Device        *device = (Device *)workspace->data;
  IdrpackLaunch *launch = &device->launch;
  const int      sums   = kind == IDRPACK_STEP_DOT || kind == IDRPACK_STEP_PROJECT ? (int)m : 0;
  IdrpackNumber *array;

  PetscFunctionBegin;
  PetscCall(Hold(workspace, column, &array));
  if (launch->steps == IDRPACK_LAUNCH_STEPS || launch->terms + m > IDRPACK_LAUNCH_TERMS || launch->sums + sums > (int)IDRPACK_LAUNCH_SUMS ||
      Conflicts(launch, kind, array))
    PetscCall(Launch(workspace));
  launch->step[launch->steps++] = (IdrpackStep){array, kind, launch->terms, (int)m, launch->sums};
  *terms                        = launch->term + launch->terms;
  launch->terms += (int)m;
  for (int k = 0; k < sums; k++) device->places[launch->sums++] = place + k;
  if (kind == IDRPACK_STEP_SKETCH) launch->sketches = 1;
  if (kind == IDRPACK_STEP_SKETCH) device->sketchPlace = place;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The step for terms first to first + m - 1 of an operation */
static PetscErrorCode AddTerms(IdrpackWorkspace workspace, const IdrpackOperation *op, PetscInt first, PetscInt m)
{
  static const IdrpackStepKind kinds[] = {[IDRPACK_COMBINE]    = IDRPACK_STEP_COMBINE,
                                          [IDRPACK_DOT]        = IDRPACK_STEP_DOT,
                                          [IDRPACK_ADD_SKETCH] = IDRPACK_STEP_SKETCH,
                                          [IDRPACK_PROJECT]    = IDRPACK_STEP_PROJECT};
  IdrpackTerm                 *term;
  IdrpackNumber               *operand;

  PetscFunctionBegin;
  PetscCall(AddStep(workspace, kinds[op->kind], op->column, m, op->sum + first, &term));
  for (PetscInt j = first; j < first + m; j++, term++) {
    if (op->kind == IDRPACK_PROJECT) term->random = IdrpackStreamOf(workspace->seed, (uint64_t)j);
    else if (op->kind == IDRPACK_ADD_SKETCH) term->random = IdrpackStreamOf(IDRPACK_OTHER_SEED, 0);
    else {
      PetscCall(Hold(workspace, op->operand[j], &operand));
      term->column.operand = operand;
      PetscCall(PetscMemcpy(&term->column.coefficient, &op->coefficient[j], sizeof(IdrpackNumber)));
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode LaunchOperations(IdrpackWorkspace workspace, PetscInt n, const IdrpackOperation *const ops[])
{
  const PetscInt most = IDRPACK_LAUNCH_SUMS;

  PetscFunctionBegin;
  for (PetscInt i = 0; i < n; i++) {
    const PetscInt m = ops[i]->kind == IDRPACK_PROJECT ? workspace->s : ops[i]->kind == IDRPACK_ADD_SKETCH ? 1 : ops[i]->m;

    if (ops[i]->kind == IDRPACK_COMBINE) PetscCall(AddTerms(workspace, ops[i], 0, m));
    for (PetscInt first = 0; first < m && ops[i]->kind != IDRPACK_COMBINE; first += most)
      PetscCall(AddTerms(workspace, ops[i], first, PetscMin(most, m - first)));
  }
  PetscCall(Launch(workspace));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode LaunchRandom(IdrpackWorkspace workspace, IdrpackStream stream, IdrpackColumn y)
{
  IdrpackTerm *term;

  PetscFunctionBegin;
  PetscCall(AddStep(workspace, IDRPACK_STEP_RANDOM, y, 1, 0, &term));
  term->random = stream;
  PetscCall(Launch(workspace));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The arrays go back also after an error, such as a device that has run out of memory, so that the solver can be used again. */
static PetscErrorCode EndPass(IdrpackWorkspace workspace, PetscErrorCode error)
{
  PetscFunctionBegin;
  Clear(&((Device *)workspace->data)->launch);
  PetscCall(IdrpackStorageForEach(workspace, LetGo));
  PetscCall(error);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Run_Device(IdrpackWorkspace workspace, PetscInt n, const IdrpackOperation *const ops[])
{
  return EndPass(workspace, LaunchOperations(workspace, n, ops));
}

static PetscErrorCode Random_Device(IdrpackWorkspace workspace, uint64_t seed, PetscInt j, IdrpackColumn y)
{
  return EndPass(workspace, LaunchRandom(workspace, IdrpackStreamOf(seed, (uint64_t)j), y));
}

const IdrpackBackend IdrpackBackendDevice = {.setup    = SetUp_Device,
                                             .follow   = IdrpackOwnVecsFollow,
                                             .destroy  = Destroy_Device,
                                             .view     = View_Device,
                                             .allocate = IdrpackOwnVecAllocate,
                                             .getvec   = IdrpackOwnVecGet,
                                             .random   = Random_Device,
                                             .run      = Run_Device,
                                             .collect  = Collect_Device};
