/*
  Rows of very different scale, such as boundary conditions by penalty. A few of them can hold nearly all of b, and then a small
  true residual says nothing of the others. PETSc's default tests the preconditioned residual, and does not notice them.

  The signs are that B enlarges the residual more than it enlarges b, and that many rows are far smaller than those that hold b.
*/
#pragma once

#include "control/iterate.h"
#include "operator/probe.h"

/* Whether the solver is free to change to the preconditioned norm. */
PETSC_INTERN PetscBool IdrpackRowScaleMayMatter(const IdrpackIterate *, const IdrpackProbe *);

/*
  For the true residual r of vec_sol, of norm rnorm, which meets the target: if the rows are so scaled that B r does not,
  then weight is a small multiple of |b| / |B b|, and weighted = |B r|. Otherwise weight is 0. A collapse of the residual in the last step is a reason to look closely.
*/
PETSC_INTERN PetscErrorCode IdrpackRowScaleWeigh(IdrpackIterate *, IdrpackColumn r, PetscReal rnorm, PetscReal target, PetscBool collapsed, PetscReal *weight,
                                                 PetscReal *weighted);
