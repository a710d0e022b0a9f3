/* The differences between PETSc 3.18 to 3.26. The rest of the package is written to the newest. */
#pragma once

#include <petsc/private/kspimpl.h>
#include <petsc/private/pcimpl.h>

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

/* The function that KSPFlexibleSetModifyPC() looks up, and what it passes to the destructor of its context */
#if PETSC_VERSION_LT(3, 25, 0)
  #define IDRPACK_SET_MODIFY_PC            "KSPFGMRESSetModifyPC_C"
  #define IdrpackContextToDestroy(context) (context)
#else
  #define IDRPACK_SET_MODIFY_PC            "KSPFlexibleSetModifyPC_C"
  #define IdrpackContextToDestroy(context) ((void *)&(context))
#endif

/* Diagonal scaling ended with 3.25. IdrpackKSPScaling() is the D by which -ksp_diagonal_scale has replaced A with D A D at present, or NULL. */
#if PETSC_VERSION_LT(3, 26, 0)
  #define IdrpackPCHasDiagonalScale(pc, has) PCGetDiagonalScale(pc, has)
  #define IdrpackKSPHasDiagonalScale(ksp)    ((ksp)->dscale)
  #define IdrpackKSPUndoDiagonalScale(ksp)   KSPSetDiagonalScaleFix(ksp, PETSC_TRUE)
  #define IdrpackKSPScaling(ksp)             ((ksp)->dscale && !((ksp)->dscalefix && (ksp)->dscalefix2) ? (ksp)->diagonal : NULL)
#else
  #define IdrpackPCHasDiagonalScale(pc, has) (*(has) = PETSC_FALSE, PETSC_SUCCESS)
  #define IdrpackKSPHasDiagonalScale(ksp)    PETSC_FALSE
  #define IdrpackKSPUndoDiagonalScale(ksp)   PETSC_SUCCESS
  #define IdrpackKSPScaling(ksp)             NULL
#endif

/* Whether KSPMatSolve() is transposed. 3.18 has no such solve, and leaves the flag as the last KSPSolve() has set it. 3.26 clears it for an explicit transpose. */
#if PETSC_VERSION_LT(3, 19, 0)
  #define IdrpackMatSolveIsTransposed(ksp) ((ksp)->transpose_solve = PETSC_FALSE)
#elif PETSC_VERSION_LT(3, 26, 0)
  #define IdrpackMatSolveIsTransposed(ksp) ((ksp)->transpose_solve)
#else
  #define IdrpackMatSolveIsTransposed(ksp) ((ksp)->transpose.solve_requested)
#endif

/* Has the next KSPSetUp() call the set-up of the type before it comes to the PC. 3.26 would do so only for a new Amat. */
#if PETSC_VERSION_LT(3, 26, 0)
  #define IdrpackKSPAskForSetUp(ksp) PETSC_SUCCESS
#else
  #define IdrpackKSPAskForSetUp(ksp) MatStateInvalidate((ksp)->amatstate)
#endif

/* Flops on a GPU, which a PETSc without one counts with the others */
#if PetscDefined(HAVE_CUDA)
  #define IdrpackLogDeviceFlops PetscLogGpuFlops
#else
  #define IdrpackLogDeviceFlops PetscLogFlops
#endif

/* A condition as a PetscBool, which is an enum in the older releases */
#define IdrpackBool(condition) ((condition) ? PETSC_TRUE : PETSC_FALSE)

static inline PetscReal IdrpackRoot(PetscScalar square)
{
  return PetscSqrtReal(PetscAbsReal(PetscRealPart(square)));
}

/* The decimal digits by which a norm has fallen, within the range of single precision */
static inline PetscReal IdrpackDigits(PetscReal from, PetscReal to)
{
  return from > 0 ? PetscLog10Real(from / PetscMax(to, from * (PetscReal)1e-30)) : 0;
}
