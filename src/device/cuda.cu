/* Launches the kernels of pass.h on PETSc's stream. */
#include "device/device.h"
#include <petscdevice_cuda.h>

#if PETSC_VERSION_LT(3, 19, 0)
  #define PETSC_SUCCESS 0
#endif

/* Blocks on one multiprocessor, which leaves a thread 64 registers */
#define RESIDENT 4

static_assert(sizeof(IdrpackLaunch) <= 4000, "A launch has to fit in the argument of a kernel");
static_assert(sizeof(IdrpackNumber) == sizeof(PetscScalar), "A number has to be laid out like a PetscScalar");

/* Pinned memory, which the second kernel writes directly. It is slow to allocate, so all solvers share it. */
static IdrpackNumber *results;

static __device__ void SumOverThreads(int sums, IdrpackNumber shared[], IdrpackNumber destination[], int spacing)
{
  __syncthreads();
  IdrpackThreadFold(sums, threadIdx.x, shared);
  __syncthreads();
  IdrpackThreadFinish(sums, threadIdx.x, shared, destination, spacing);
}

static __global__ __launch_bounds__(IDRPACK_THREADS, RESIDENT / IDRPACK_REALS) void IdrpackPassKernel(const __grid_constant__ IdrpackLaunch launch)
{
  extern __shared__ IdrpackNumber shared[];

  IdrpackThreadPass(&launch, blockIdx.x, threadIdx.x, shared);
  if (launch.sums) SumOverThreads(launch.sums, shared, launch.partials + blockIdx.x, launch.blocks);
}

static __global__ void IdrpackCollectKernel(const IdrpackNumber partials[], int blocks, IdrpackNumber sums[])
{
  __shared__ IdrpackNumber shared[IDRPACK_THREADS];

  IdrpackThreadCollect(partials + blockIdx.x * blocks, blocks, threadIdx.x, shared);
  SumOverThreads(1, shared, sums + blockIdx.x, 1);
}

static PetscErrorCode GetStream(cudaStream_t *stream)
{
#if PETSC_VERSION_LT(3, 20, 0)
  *stream = PetscDefaultCudaStream;
  return PETSC_SUCCESS;
#else
  return PetscGetCurrentCUDAStream(stream);
#endif
}

static PetscErrorCode Capacity(int *blocks)
{
  int device;

  PetscFunctionBegin;
  PetscCallCUDA(cudaGetDevice(&device));
  PetscCallCUDA(cudaDeviceGetAttribute(blocks, cudaDevAttrMultiProcessorCount, device));
  *blocks *= RESIDENT / IDRPACK_REALS;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Allocate(size_t count, IdrpackNumber **array)
{
  cudaStream_t stream;

  PetscFunctionBegin;
  PetscCall(GetStream(&stream));
  PetscCallCUDA(cudaMallocAsync(array, count * sizeof(IdrpackNumber), stream));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Release(IdrpackNumber *array)
{
  cudaStream_t stream;

  PetscFunctionBegin;
  PetscCall(GetStream(&stream));
  PetscCallCUDA(cudaFreeAsync(array, stream));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* cudaLaunchKernel() returns its own error, where cudaGetLastError() would also give that of an allocation that has failed earlier. */
static PetscErrorCode Launch(const IdrpackLaunch *launch)
{
  void        *arguments[] = {(void *)launch};
  cudaStream_t stream;

  PetscFunctionBegin;
  PetscCall(GetStream(&stream));
  PetscCall(PetscLogGpuTimeBegin());
  PetscCallCUDA(cudaLaunchKernel(IdrpackPassKernel, launch->blocks, IDRPACK_THREADS, arguments, launch->sums * IDRPACK_STRIDE * sizeof(IdrpackNumber), stream));
  PetscCall(PetscLogGpuTimeEnd());
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode FreeResults(void)
{
  PetscFunctionBegin;
  PetscCallCUDA(cudaFreeHost(results));
  results = NULL;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Collect(const IdrpackNumber partials[], int blocks, int sums, const IdrpackNumber **collected)
{
  void        *arguments[] = {&partials, &blocks, &results};
  cudaStream_t stream;

  PetscFunctionBegin;
  if (!results) {
    PetscCallCUDA(cudaMallocHost(&results, IDRPACK_WAITING_SUMS * sizeof(IdrpackNumber)));
    PetscCall(PetscRegisterFinalize(FreeResults));
  }
  PetscCall(GetStream(&stream));
  PetscCallCUDA(cudaLaunchKernel(IdrpackCollectKernel, sums, IDRPACK_THREADS, arguments, 0, stream));
  PetscCallCUDA(cudaStreamSynchronize(stream));
  *collected = results;
  PetscFunctionReturn(PETSC_SUCCESS);
}

const IdrpackDevice IdrpackDeviceCUDA = {"CUDA", PETSC_MEMTYPE_CUDA, Capacity, Allocate, Release, Launch, Collect};
