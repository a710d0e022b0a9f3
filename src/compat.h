/* The differences between the public interfaces of PETSc 3.18 to 3.26. The rest of the package is written to the newest. */
#pragma once

#include <petscksp.h>
#include <petsc/private/petscimpl.h> /* for the macros that check arguments and call composed functions */

#if PETSC_VERSION_LT(3, 18, 0)
  #error "idrpack needs PETSc 3.18 or later"
#endif

#if PETSC_VERSION_LT(3, 19, 0)
  #define PETSC_SUCCESS 0
  #define PETSC_INT_MAX PETSC_MAX_INT
#endif

#if PETSC_VERSION_LT(3, 20, 0)
  #define PetscAssertPointer PetscValidPointer
#endif

/* VecMDot() takes BLAS's gemv for Vecs that happen to lie side by side, so its rounding depends on where malloc() put them. */
#define IDRPACK_MDOT_DEPENDS_ON_ADDRESSES PETSC_VERSION_GE(3, 21, 0)

#if PETSC_VERSION_LT(3, 23, 0)
typedef PetscOptionItems *IdrpackOptionItems;
#else
typedef PetscOptionItems IdrpackOptionItems;
#endif

/* KSPSolve() takes the null space of the adjoint out of b. It finds that space on Amat, and before 3.23 on Pmat. */
#define IDRPACK_PROJECTS_RHS_BY_AMAT PETSC_VERSION_GE(3, 23, 0)

/* The function that KSPFlexibleSetModifyPC() looks up, and what it passes to the destructor of its context */
#if PETSC_VERSION_LT(3, 25, 0)
  #define IDRPACK_SET_MODIFY_PC            "KSPFGMRESSetModifyPC_C"
  #define IdrpackContextToDestroy(context) (context)
#else
  #define IDRPACK_SET_MODIFY_PC            "KSPFlexibleSetModifyPC_C"
  #define IdrpackContextToDestroy(context) ((void *)&(context))
#endif

#if PETSC_VERSION_LT(3, 26, 0)
  #define IdrpackPCHasDiagonalScale(pc, has)   PCGetDiagonalScale(pc, has)
  #define IdrpackKSPHasDiagonalScale(ksp, has) KSPGetDiagonalScale(ksp, has)
  #define IdrpackKSPUndoDiagonalScale(ksp)     KSPSetDiagonalScaleFix(ksp, PETSC_TRUE)
#else
  #define IdrpackPCHasDiagonalScale(pc, has)   (*(has) = PETSC_FALSE, PETSC_SUCCESS)
  #define IdrpackKSPHasDiagonalScale(ksp, has) (*(has) = PETSC_FALSE, PETSC_SUCCESS)
  #define IdrpackKSPUndoDiagonalScale(ksp)     PETSC_SUCCESS
#endif

/* A condition as a PetscBool, which is an enum in the older releases */
#define IdrpackBool(condition) ((condition) ? PETSC_TRUE : PETSC_FALSE)

static inline PetscReal IdrpackRoot(PetscScalar square)
{
  return PetscSqrtReal(PetscAbsReal(PetscRealPart(square)));
}
