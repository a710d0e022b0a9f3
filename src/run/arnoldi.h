/* The Arnoldi relation A V[0:m] = V[0:m+1] H, and the iterate of least residual in its span. On the right it can keep Z = B V, as FGMRES does. */
#pragma once

#include "run/iterate.h"

typedef struct {
  IdrpackOperator *op;
  IdrpackDeflated *deflated;
  PetscInt         m, capacity;
  IdrpackColumn   *V, *Z;
  PetscBool        flexible;          /* Z[0:m] is kept */
  PetscBool        exhausted;         /* there is no V[m]: the space is invariant */
  PetscReal        beta;              /* the first residual is beta V[0] */
  PetscScalar     *H;                 /* by columns of capacity + 1 entries, as are the next two */
  PetscScalar     *R;                 /* H = Q R */
  PetscScalar     *G;                 /* the upper triangle of V^H V */
  PetscScalar     *cosine, *sine, *g; /* the rotations in Q, and Q^H times the residual of x */
  PetscScalar     *y;                 /* the coefficients of the iterate */
  PetscScalar     *taken;             /* those that x has gained since the first step */
  PetscScalar     *h;                 /* V^H w for the new product w, in the next column of G */
} IdrpackArnoldi;

/* Starts from the residual r, of norm beta, with room for so many steps. All columns of the workspace but the lasting ones are released. */
PETSC_INTERN PetscErrorCode IdrpackArnoldiStart(IdrpackArnoldi *, IdrpackDeflated *, IdrpackColumn r, PetscReal beta, PetscInt steps);
PETSC_INTERN PetscErrorCode IdrpackArnoldiDestroy(IdrpackArnoldi *);

/* One product, and mostly one reduction. If the product is not finite, nothing changes. */
PETSC_INTERN PetscErrorCode IdrpackArnoldiStep(IdrpackArnoldi *, PetscBool *finite);

/* Releases Z, and keeps no more of it. */
PETSC_INTERN PetscErrorCode IdrpackArnoldiDropZ(IdrpackArnoldi *);

/* The correction of least residual. It is valid until the next step. Its norm is at least epsilon times the first, since no basis has more digits. */
PETSC_INTERN IdrpackSpan IdrpackArnoldiMinimize(IdrpackArnoldi *);

/* That correction has been added to x, and later ones start from there. */
PETSC_INTERN void IdrpackArnoldiRebase(IdrpackArnoldi *);

/* w[0:m+1] = H v[0:m] */
PETSC_INTERN void IdrpackArnoldiMultiply(const IdrpackArnoldi *, const PetscScalar v[], PetscScalar w[]);

static inline PetscScalar *IdrpackArnoldiColumn(const IdrpackArnoldi *arnoldi, PetscScalar matrix[], PetscInt j)
{
  return matrix + j * (arnoldi->capacity + 1);
}

/* Copies the first m columns of the Hessenberg matrix into a zeroed one of m + 1 rows. */
PETSC_INTERN PetscErrorCode IdrpackArnoldiCopyH(const IdrpackArnoldi *, PetscInt m, PetscScalar H[]);
