/* The loops over rows of the fused back end, once for each instruction set. Each works on rows first to end - 1, and may prefetch its columns so many bytes ahead. */
#pragma once

#include "compat.h"
#include "device/hash.h"

#if defined(__GNUC__) && !defined(__NVCOMPILER) && (defined(PETSC_USE_REAL_DOUBLE) || defined(PETSC_USE_REAL_SINGLE))
  #define IDRPACK_HAVE_VECTOR_TYPES
  #if defined(__x86_64__)
    #define IDRPACK_HAVE_AVX
  #endif
#endif

typedef struct {
  const char *name;
  /* y = X[0:m] c, where y may be one of X */
  void (*combine)(size_t first, size_t end, size_t ahead, PetscInt m, const PetscScalar *const X[], const PetscScalar c[], PetscScalar y[]);
  /* sums += X[0:m]^H y */
  void (*dot)(size_t first, size_t end, size_t ahead, PetscInt m, const PetscScalar *const X[], const PetscScalar y[], PetscScalar sums[]);
  /* sums += P[0:s]^H y */
  void (*project)(size_t first, size_t end, size_t ahead, PetscInt s, const int8_t *const P[], const PetscScalar y[], PetscScalar sums[]);
  /* The first two for a panel of k targets. X, c and sums have m entries for each in turn, and the last shared of X are the same for all. */
  void (*combinePanel)(size_t first, size_t end, size_t ahead, PetscInt k, PetscInt m, PetscInt shared, const PetscScalar *const X[], const PetscScalar c[],
                       PetscScalar *const y[]);
  void (*dotPanel)(size_t first, size_t end, size_t ahead, PetscInt k, PetscInt m, const PetscScalar *const X[], PetscScalar *const y[], PetscScalar sums[]);
  /* sums[i] += signs[i] x[i], for n rows from the first */
  void (*addSigned)(size_t n, const int8_t signs[], const PetscScalar x[], PetscScalar sums[]);
} IdrpackKernels;

PETSC_INTERN const IdrpackKernels IdrpackKernelsPortable, IdrpackKernels128, IdrpackKernelsAVX2, IdrpackKernelsAVX512;

/* The fastest kernels that this processor can run with registers of at most so many bits. */
PETSC_INTERN const IdrpackKernels *IdrpackKernelsChoose(PetscInt bits);
