/*
  The calls through which a method drives a run. It supplies only its recurrence, in this shape:

    while (IdrpackRunning(run)) {
      IdrpackMultiply(run, product);   w = A v: one iteration
      ... ask the workspace for inner products ...
      IdrpackReduce(run);              delivers them, and tests the iteration before this one
      if (!IdrpackRunning(run)) break;
      ... update the columns run->iterate.r and run->iterate.z ...
      IdrpackEndCycle(run, ell, w, f); wherever r may be replaced
    }

  A is the preconditioned operator. A method may read the run, and sets no field of it.

  The residual norm of an iteration is sent with the reduction that follows the next product, so that a product needs only one
  reduction. The price is one discarded product at the end, and where that would matter the norm gets a reduction of its own.
  With overlap, that reduction begins before the product, unless the method asks it for more than the projection of w.
*/
#pragma once

#include "run/state.h"

/* For run.c: before a solve */
PETSC_INTERN void IdrpackStepsClear(IdrpackRun);

/* For run.c: the recurrence, which goes on from so many GMRES steps */
PETSC_INTERN PetscErrorCode IdrpackStepsIterate(IdrpackRun, PetscInt steps);

/* One iteration. It does nothing if the iteration before it ends the run. */
PETSC_INTERN PetscErrorCode IdrpackMultiply(IdrpackRun, IdrpackProduct);

/* A flexible method may begin an iteration with B v, into IdrpackOperatorPreconditioned(v), and then multiply an input that is preconditioned. It may overwrite scratch. */
PETSC_INTERN PetscErrorCode IdrpackPrecondition(IdrpackRun, IdrpackColumn v, IdrpackColumn scratch);

/* The reduction that follows a product. r and z must be as they were at the product. */
PETSC_INTERN PetscErrorCode IdrpackReduce(IdrpackRun);

/* A reduction between products, which also tests the last iteration. It may overwrite scratch. */
PETSC_INTERN PetscErrorCode IdrpackReduceEarly(IdrpackRun, IdrpackColumn scratch);

/* Ends a cycle of degree ell. If r is replaced by the true residual, then f = P^H r anew. It may overwrite scratch. */
PETSC_INTERN PetscErrorCode IdrpackEndCycle(IdrpackRun, PetscInt ell, IdrpackColumn scratch, PetscScalar f[]);

/* At the start of a cycle, for a method with s_max: the s for it, which may have grown. The shadow space has then grown too. */
PETSC_INTERN PetscErrorCode IdrpackChooseS(IdrpackRun, PetscInt *s);
