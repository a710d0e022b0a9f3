#include "emulation.h"

size_t emulatedRoom = SIZE_MAX;
long   emulatedLaunches, emulatedWaits;

/* Few, so that a block has several tiles already in small tests */
static PetscErrorCode Capacity(int *blocks)
{
  *blocks = 3;
  return PETSC_SUCCESS;
}

static PetscErrorCode Allocate(size_t count, IdrpackNumber **array)
{
  PetscFunctionBeginUser;
  PetscCheck(count <= emulatedRoom, PETSC_COMM_SELF, PETSC_ERR_GPU_RESOURCE, "The emulated device is out of memory");
  PetscCall(PetscMalloc1(count, array));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Release(IdrpackNumber *array)
{
  return PetscFree(array);
}

static void SumOverThreads(int sums, IdrpackNumber shared[], IdrpackNumber destination[], int spacing)
{
  for (int thread = 0; thread < sums * IDRPACK_FOLD; thread++) IdrpackThreadFold(sums, thread, shared);
  for (int thread = 0; thread < sums; thread++) IdrpackThreadFinish(sums, thread, shared, destination, spacing);
}

/* Each thread runs to the barrier before the next begins, so one that depended on another would give a wrong result. */
static PetscErrorCode Launch(const IdrpackLaunch *launch)
{
  static IdrpackNumber shared[IDRPACK_LAUNCH_SUMS * IDRPACK_STRIDE];

  emulatedLaunches++;
  for (int block = 0; block < launch->blocks; block++) {
    for (int thread = 0; thread < IDRPACK_THREADS; thread++) IdrpackThreadPass(launch, block, thread, shared);
    SumOverThreads(launch->sums, shared, launch->partials + block, launch->blocks);
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode Collect(const IdrpackNumber partials[], int blocks, int sums, const IdrpackNumber **collected)
{
  static IdrpackNumber shared[IDRPACK_THREADS], results[IDRPACK_WAITING_SUMS];

  emulatedWaits++;
  for (int k = 0; k < sums; k++) {
    for (int thread = 0; thread < IDRPACK_THREADS; thread++) IdrpackThreadCollect(partials + (ptrdiff_t)k * blocks, blocks, thread, shared);
    SumOverThreads(1, shared, results + k, 1);
  }
  *collected = results;
  return PETSC_SUCCESS;
}

const IdrpackDevice emulatedDevice = {"emulated CUDA", PETSC_MEMTYPE_HOST, Capacity, Allocate, Release, Launch, Collect};
