#include "counters.h"
#include "compat.h"
#include <petsc/private/matimpl.h>
#include <petsc/private/pcimpl.h>

long   productCount, applicationCount, reductionCount, overlappedCount, broadcastCount, pendingCount;
double simulatedLatency;

static PetscErrorCode (*mult)(Mat, Vec, Vec), (*multTranspose)(Mat, Vec, Vec);

static PetscErrorCode CountedMult(Mat A, Vec x, Vec y)
{
  productCount++;
  return mult(A, x, y);
}

static PetscErrorCode CountedMultTranspose(Mat A, Vec x, Vec y)
{
  productCount++;
  return multTranspose(A, x, y);
}

/* A shell around A would hide its type and state, and add to the time of small products. */
PetscErrorCode CountProducts(Mat A)
{
  PetscFunctionBeginUser;
  if (A->ops->mult == CountedMult) PetscFunctionReturn(PETSC_SUCCESS);
  mult                  = A->ops->mult;
  multTranspose         = A->ops->multtranspose;
  A->ops->mult          = CountedMult;
  A->ops->multtranspose = CountedMultTranspose;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode (*apply)(PC, Vec, Vec);

static PetscErrorCode CountedApply(PC pc, Vec x, Vec y)
{
  applicationCount++;
  return apply(pc, x, y);
}

PetscErrorCode CountApplications(PC pc)
{
  PetscFunctionBeginUser;
  if (pc->ops->apply == CountedApply) PetscFunctionReturn(PETSC_SUCCESS);
  apply          = pc->ops->apply;
  pc->ops->apply = CountedApply;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* MPI's profiling interface. The parentheses keep PETSc's logging macros off the names. */
#if !defined(PETSC_HAVE_MPIUNI)
  #define EXPORTED __attribute__((visibility("default")))

/* The nonblocking reductions that have begun, and when each may end */
static struct {
  MPI_Request request;
  double      end;
  long        work; /* products and applications before it */
} pending[64];

static void SpinUntil(double end)
{
  while (simulatedLatency > 0 && PMPI_Wtime() < end) continue;
}

static void Reduction(MPI_Comm comm)
{
  int ranks;

  reductionCount++;
  (void)PMPI_Comm_size(comm, &ranks);
  if (ranks > 1) SpinUntil(PMPI_Wtime() + simulatedLatency);
}

EXPORTED int(MPI_Allreduce)(const void *sendbuf, void *recvbuf, int count, MPI_Datatype datatype, MPI_Op op, MPI_Comm comm)
{
  Reduction(comm);
  return PMPI_Allreduce(sendbuf, recvbuf, count, datatype, op, comm);
}

static int Began(int error, MPI_Request request)
{
  reductionCount++;
  if (pendingCount == (long)PETSC_STATIC_ARRAY_LENGTH(pending)) return MPI_ERR_OTHER;
  pending[pendingCount].request = request;
  pending[pendingCount].work    = productCount + applicationCount;
  pending[pendingCount++].end   = PMPI_Wtime() + simulatedLatency;
  return error;
}

EXPORTED int(MPI_Iallreduce)(const void *sendbuf, void *recvbuf, int count, MPI_Datatype datatype, MPI_Op op, MPI_Comm comm, MPI_Request *request)
{
  const int error = PMPI_Iallreduce(sendbuf, recvbuf, count, datatype, op, comm, request);

  return Began(error, *request);
}

EXPORTED int(MPI_Wait)(MPI_Request *request, MPI_Status *status)
{
  double end = 0;
  int    error;

  for (long k = 0; k < pendingCount; k++) {
    if (pending[k].request != *request) continue;
    end = pending[k].end;
    overlappedCount += productCount + applicationCount > pending[k].work;
    pending[k] = pending[--pendingCount];
    break;
  }
  error = PMPI_Wait(request, status);
  SpinUntil(end);
  return error;
}

EXPORTED int(MPI_Bcast)(void *buffer, int count, MPI_Datatype datatype, int root, MPI_Comm comm)
{
  broadcastCount++;
  return PMPI_Bcast(buffer, count, datatype, root, comm);
}

  #if MPI_VERSION >= 4
EXPORTED int(MPI_Allreduce_c)(const void *sendbuf, void *recvbuf, MPI_Count count, MPI_Datatype datatype, MPI_Op op, MPI_Comm comm)
{
  Reduction(comm);
  return PMPI_Allreduce_c(sendbuf, recvbuf, count, datatype, op, comm);
}

EXPORTED int(MPI_Iallreduce_c)(const void *sendbuf, void *recvbuf, MPI_Count count, MPI_Datatype datatype, MPI_Op op, MPI_Comm comm, MPI_Request *request)
{
  const int error = PMPI_Iallreduce_c(sendbuf, recvbuf, count, datatype, op, comm, request);

  return Began(error, *request);
}
  #endif
#endif
