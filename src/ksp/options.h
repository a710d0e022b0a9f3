/* The options, setters and getters of the parameters. One table in options.c gives each its name, range, help and place in the view. */
#pragma once

#include "ksp/instance.h"

PETSC_INTERN PetscErrorCode IdrpackComposeAccessors(KSP, PetscBool attach);
PETSC_INTERN PetscErrorCode IdrpackSetFromOptions(KSP, IdrpackOptionItems);
PETSC_INTERN PetscErrorCode IdrpackViewParameters(KSP, PetscViewer);

/* Defines the public KSP<Method>Set<Name>() and KSP<Method>Get<Name>(). Only a KSP of that method has the functions that they look up. */
#define IDRPACK_ACCESSORS(Method, Name, Type, parameter) \
  PetscErrorCode KSP##Method##Set##Name(KSP ksp, Type value) \
  { \
    PetscFunctionBegin; \
    PetscValidHeaderSpecific(ksp, KSP_CLASSID, 1); \
    PetscTryMethod(ksp, "KSP" #Method "SetParameter_C", (KSP, IdrpackParameter, const void *), (ksp, parameter, &value)); \
    PetscFunctionReturn(PETSC_SUCCESS); \
  } \
  PetscErrorCode KSP##Method##Get##Name(KSP ksp, Type *value) \
  { \
    PetscFunctionBegin; \
    PetscValidHeaderSpecific(ksp, KSP_CLASSID, 1); \
    PetscAssertPointer(value, 2); \
    PetscUseMethod(ksp, "KSP" #Method "GetParameter_C", (KSP, IdrpackParameter, void *), (ksp, parameter, value)); \
    PetscFunctionReturn(PETSC_SUCCESS); \
  }

#define IDRPACK_DEGREE_ACCESSORS(Method) \
  IDRPACK_ACCESSORS(Method, Ell, PetscInt, IDRPACK_ELL) \
  IDRPACK_ACCESSORS(Method, EllMax, PetscInt, IDRPACK_ELL_MAX) \
  IDRPACK_ACCESSORS(Method, Criterion, IdrpackCriterion, IDRPACK_CRITERION)

#define IDRPACK_COMMON_ACCESSORS(Method) \
  PetscErrorCode KSP##Method##GetTotals(KSP ksp, PetscInt *solves, PetscLogDouble *applications, PetscLogDouble *products) \
  { \
    PetscFunctionBegin; \
    PetscValidHeaderSpecific(ksp, KSP_CLASSID, 1); \
    PetscUseMethod(ksp, "KSP" #Method "GetTotals_C", (KSP, PetscInt *, PetscLogDouble *, PetscLogDouble *), (ksp, solves, applications, products)); \
    PetscFunctionReturn(PETSC_SUCCESS); \
  } \
  IDRPACK_ACCESSORS(Method, Kappa, PetscReal, IDRPACK_KAPPA) \
  IDRPACK_ACCESSORS(Method, Seed, PetscInt, IDRPACK_SEED) \
  IDRPACK_ACCESSORS(Method, Verify, PetscBool, IDRPACK_VERIFY) \
  IDRPACK_ACCESSORS(Method, Strict, PetscBool, IDRPACK_STRICT) \
  IDRPACK_ACCESSORS(Method, Smoothing, PetscBool, IDRPACK_SMOOTHING) \
  IDRPACK_ACCESSORS(Method, Opening, PetscInt, IDRPACK_OPENING) \
  IDRPACK_ACCESSORS(Method, Fused, PetscBool, IDRPACK_FUSED)
