/* Every difference between the supported PETSc releases, 3.18 to 3.26. The rest of the package is written to the newest. */
#pragma once

#include <petsc/private/kspimpl.h>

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

/* VecMDot() takes BLAS's gemv for host Vecs that happen to lie side by side, so its rounding depends on where malloc() put them. */
#define IDRPACK_MDOT_DEPENDS_ON_ADDRESSES PETSC_VERSION_GE(3, 21, 0)

#if PETSC_VERSION_LT(3, 23, 0)
typedef PetscOptionItems *IdrpackOptionItems;
#else
typedef PetscOptionItems IdrpackOptionItems;
#endif

#if PETSC_VERSION_LT(3, 26, 0)
  #define IdrpackPCHasDiagonalScale(pc, has) PCGetDiagonalScale(pc, has)
  #define IdrpackScalesDiagonally(ksp)       ((ksp)->dscale)
  #define IdrpackUndoDiagonalScale(ksp)      KSPSetDiagonalScaleFix(ksp, (ksp)->dscale)
#else
  #define IdrpackPCHasDiagonalScale(pc, has) (*(has) = PETSC_FALSE, PETSC_SUCCESS)
  #define IdrpackScalesDiagonally(ksp)       PETSC_FALSE
  #define IdrpackUndoDiagonalScale(ksp)      PETSC_SUCCESS
#endif

/* Within KSPMatSolve(). 3.18 has no transposed one, and leaves the flag as the last solve has set it. 3.26 clears it for an explicit transpose. */
#if PETSC_VERSION_LT(3, 19, 0)
  #define IdrpackMatSolveIsTransposed(ksp) PETSC_FALSE
#elif PETSC_VERSION_LT(3, 26, 0)
  #define IdrpackMatSolveIsTransposed(ksp) ((ksp)->transpose_solve)
#else
  #define IdrpackMatSolveIsTransposed(ksp) ((ksp)->transpose.solve_requested)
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

#if PETSC_VERSION_LT(3, 25, 0)
typedef PetscBool IdrpackDMActive;
#else
typedef KSPDMActive      IdrpackDMActive;
#endif

/* What a PC records of its matrix at a set-up */
#if PETSC_VERSION_LT(3, 26, 0)
typedef PetscObjectState IdrpackMatState;
  #define IdrpackMatGetState(mat, state) PetscObjectStateGet((PetscObject)(mat), state)
  #define IdrpackSameMatState(a, b)      ((a) == (b))
#else
typedef MatState         IdrpackMatState;
  #define IdrpackMatGetState        MatGetState
  #define IdrpackSameMatState(a, b) ((a).id == (b).id && (a).state == (b).state && (a).nonzerostate == (b).nonzerostate)
#endif
