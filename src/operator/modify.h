/* The callback of KSPFlexibleSetModifyPC(), by which a program changes its preconditioner before each iteration. */
#pragma once

#include "compat.h"

typedef PetscErrorCode IdrpackModifyFn(KSP, PetscInt total, PetscInt sinceRestart, PetscReal rnorm, void *context);

typedef struct {
  IdrpackModifyFn *function; /* NULL for none */
  void            *context;
  PetscErrorCode (*destroy)(void *);
} IdrpackModify;

/* Replaces the callback, and destroys the context of the old one. */
PETSC_INTERN PetscErrorCode IdrpackModifySet(IdrpackModify *, IdrpackModify);

static inline PetscErrorCode IdrpackModifyCall(const IdrpackModify *modify, KSP ksp, PetscInt total, PetscInt sinceRestart, PetscReal rnorm)
{
  return modify->function ? modify->function(ksp, total, sinceRestart, rnorm, modify->context) : PETSC_SUCCESS;
}
