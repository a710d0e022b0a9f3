/* The stabilizing polynomial and the choice of its degree (Sleijpen and van der Vorst, sections 7 and 8). */
#pragma once

#include "run/steps.h"

typedef struct {
  PetscInt    ell;
  PetscScalar G[IDRPACK_MAX_ELL + 1][IDRPACK_MAX_ELL + 1]; /* G[j][i] = r_i^H r_j, for i <= j */
  PetscScalar y[IDRPACK_MAX_ELL + 1];                      /* the new residual is the sum of y[q] r_q, and y[0] = 1 */
  PetscReal   rnorm;                                       /* its norm */
  PetscReal   cosine;                                      /* between r_0 and r_ell, both made orthogonal to the r_q in between */
  PetscReal   independence;                                /* the share of |r_ell|^2 that is left after that */
} IdrpackPolynomial;

/* Asks the workspace for the Gram matrix of r[0] to r[ell]. */
PETSC_INTERN PetscErrorCode IdrpackPolynomialMeasure(IdrpackWorkspace, PetscInt ell, const IdrpackColumn r[], IdrpackPolynomial *);

/* After the reduction: the coefficients. Returns false if there are none. */
PETSC_INTERN PetscBool IdrpackPolynomialStabilize(const IdrpackParameters *, IdrpackPolynomial *);

/* Whether the cycle ends at this degree, given the n entries of f = P^H r_ell for so many shadow vectors. For a block of residuals, norms are Frobenius norms. */
PETSC_INTERN PetscBool IdrpackPolynomialSuffices(const IdrpackParameters *, PetscInt highest, const IdrpackPolynomial *, IdrpackWorkspace, PetscInt shadows,
                                                 PetscInt n, const PetscScalar f[]);

/* A whole stabilizing step of degree one, which ends a cycle: t = A r, z += omega r, r -= omega t. It needs P^H r = 0, and gives the new f = P^H r. */
PETSC_INTERN PetscErrorCode IdrpackLinearStep(IdrpackRun, IdrpackColumn t, PetscScalar f[], PetscScalar *omega);
