#include "core/dense.h"
#include <petscblaslapack.h>

/* The complex routines take an array of reals as further work space. */
#if defined(PETSC_USE_COMPLEX)
  #define THEN_INFO(rwork) rwork, &info
#else
  #define THEN_INFO(rwork) &info
#endif

/* LAPACK probes the arithmetic with operations that would trap. */
#define CallLAPACK(name, ...) \
  do { \
    PetscCall(PetscFPTrapPush(PETSC_FP_TRAP_OFF)); \
    PetscCallBLAS("LAPACK" #name, LAPACK##name##_(__VA_ARGS__)); \
    PetscCall(PetscFPTrapPop()); \
    PetscCheck(!info, PETSC_COMM_SELF, PETSC_ERR_LIB, "Error %d in LAPACK's " #name, (int)info); \
  } while (0)

PetscErrorCode IdrpackDenseSingularValues(PetscInt m, PetscInt n, PetscScalar A[], PetscReal values[])
{
  PetscBLASInt rows = (PetscBLASInt)m, columns = (PetscBLASInt)n, size = 5 * (rows + columns), one = 1, info;
  PetscScalar *work, unused = 0;
  PetscReal   *rwork;

  PetscFunctionBegin;
  PetscCall(PetscMalloc2(size, &work, size, &rwork));
  CallLAPACK(gesvd, "N", "N", &rows, &columns, A, &rows, values, &unused, &one, &unused, &one, work, &size, THEN_INFO(rwork));
  PetscCall(PetscFree2(work, rwork));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackDenseEigenvalues(PetscInt n, PetscScalar A[], PetscInt ld, PetscReal real[], PetscReal imaginary[])
{
  PetscBLASInt order = (PetscBLASInt)n, stride = (PetscBLASInt)ld, size = 5 * order, one = 1, info;
  PetscScalar *work, *values, unused = 0;
  PetscReal   *rwork;

  PetscFunctionBegin;
  PetscCall(PetscMalloc3(size, &work, size, &rwork, n, &values));
#if defined(PETSC_USE_COMPLEX)
  CallLAPACK(geev, "N", "N", &order, A, &stride, values, &unused, &one, &unused, &one, work, &size, rwork, &info);
  for (PetscInt i = 0; i < n; i++) {
    real[i]      = PetscRealPart(values[i]);
    imaginary[i] = PetscImaginaryPart(values[i]);
  }
#else
  CallLAPACK(geev, "N", "N", &order, A, &stride, real, imaginary, &unused, &one, &unused, &one, work, &size, &info);
#endif
  PetscCall(PetscFree3(work, rwork, values));
  PetscFunctionReturn(PETSC_SUCCESS);
}
