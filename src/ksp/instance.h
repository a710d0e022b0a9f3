/* What describes a KSP type of this package, and what a KSP of such a type holds. */
#pragma once

#include "multirhs/matsolve.h"

typedef struct {
  KSPType           type;
  const char       *name; /* as in KSP<name>SetKappa() */
  const char       *title, *citation;
  unsigned          parameters; /* those it has besides the common ones, by IDRPACK_HAS() */
  IdrpackParameters defaults;
  IdrpackMethod     method;
  PetscBool         remembers; /* earlier solves, by a sequence */

  IdrpackBatchIterateFn *iterateBatch;              /* optional: the recurrence for the columns of KSPMatSolve() */
  PetscErrorCode (*compose)(KSP, PetscBool attach); /* optional: its own composed functions */
} IdrpackDescription;

typedef struct {
  const IdrpackDescription *description;
  IdrpackSolver             solver;
  IdrpackSequence           sequence; /* NULL if it remembers nothing */
  IdrpackMatSolve           matsolve;
} IdrpackInstance;

static inline IdrpackInstance *IdrpackInstanceOf(KSP ksp)
{
  return (IdrpackInstance *)ksp->data;
}
