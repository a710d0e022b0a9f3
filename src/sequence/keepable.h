/* Whether a preconditioner may outlive the values of its matrix. Only kinds that are known to be safe may, and only if that holds at every depth. */
#pragma once

#include "operator/parts.h"

/* In the order in which one outweighs another. From the third on it is never kept. */
typedef enum {
  IDRPACK_KEEPS_ANY_MAT,  /* it has its own copy of all that it reads */
  IDRPACK_KEEPS_SAME_MAT, /* it reads the Mat that it was built from, which must therefore still be the KSP's */
  IDRPACK_ITERATES_ON_MAT,
  IDRPACK_READ_BY_PROGRAMS,
  IDRPACK_UNKNOWN_KIND,
  IDRPACK_HAS_CALLBACK,
  IDRPACK_HAS_FAILED,
  IDRPACK_NO_ENTRIES
} IdrpackKeepable;

/* For this rank's parts of a PC that has just been set up. It is global if it couples distant rows, and so has to know how regions are connected. */
PETSC_INTERN PetscErrorCode IdrpackPCIsKeepable(PC, IdrpackKeepable *, PetscBool *global);
PETSC_INTERN const char    *IdrpackKeepableText(IdrpackKeepable);
