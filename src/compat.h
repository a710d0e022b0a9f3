/* Every difference between the supported PETSc releases, 3.18 to 3.26. The rest of the package is written to the newest. */
#pragma once

#include <petsc/private/kspimpl.h>

#if PETSC_VERSION_LT(3, 18, 0)
  #error "idrpack needs PETSc 3.18 or later"
#endif

#if PETSC_VERSION_LT(3, 19, 0)
  #define PETSC_SUCCESS 0
#endif

#if PETSC_VERSION_LT(3, 20, 0)
  #define PetscAssertPointer PetscValidPointer
#endif

/* VecMDot() takes BLAS's gemv for host Vecs that happen to lie side by side, so its rounding depends on where malloc() put them. */
#define IDRPACK_MDOT_DEPENDS_ON_ADDRESSES PETSC_VERSION_GE(3, 21, 0)

#if PETSC_VERSION_LT(3, 22, 0)
  #define PETSC_INT_MAX PETSC_MAX_INT
#endif

#if PETSC_VERSION_LT(3, 23, 0)
typedef PetscOptionItems *IdrpackOptionItems;
#else
typedef PetscOptionItems IdrpackOptionItems;
#endif

#if PETSC_VERSION_LT(3, 26, 0)
  #define IdrpackPCHasDiagonalScale(pc, has) PCGetDiagonalScale(pc, has)
#else
  #define IdrpackPCHasDiagonalScale(pc, has) (*(has) = PETSC_FALSE, PETSC_SUCCESS)
#endif
