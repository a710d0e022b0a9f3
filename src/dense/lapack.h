/* How the files of this folder call LAPACK, and make its results the same on all ranks. */
#pragma once

#include "dense/dense.h"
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

/* Gives every rank the count and the n scalars of rank 0. The count may be NULL. */
PETSC_INTERN PetscErrorCode IdrpackDenseShare(MPI_Comm, PetscInt *count, PetscInt n, PetscScalar values[]);
