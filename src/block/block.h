/*
  A block is a set of work vectors, its columns, with a queue of operations on them.

  Combinations and inner products are only recorded when they are called. They run when a result is needed: by
  IdrpackBlockReduce(), or when a column is handed to PETSc. Then just those run that the result depends on, all in one pass
  over memory, and the others wait for a later pass. The values are always those of running each call at once, so a method can
  be written as its algorithm reads.
*/
#pragma once

#include "compat.h"

#define IDRPACK_MAX_S 32 /* columns of a shadow space, and of any one operation */

typedef struct _n_IdrpackBlock  *IdrpackBlock;
typedef struct _n_IdrpackColumn *IdrpackColumn;

PETSC_INTERN PetscErrorCode IdrpackBlockRegisterEvents(void);

/* Columns are laid out like model. The fused back end is used if it is allowed and model keeps its entries in a host array. */
PETSC_INTERN PetscErrorCode IdrpackBlockCreate(Vec model, PetscBool allowFused, IdrpackBlock *);
PETSC_INTERN PetscErrorCode IdrpackBlockDestroy(IdrpackBlock *);
PETSC_INTERN PetscErrorCode IdrpackBlockFits(IdrpackBlock, Vec, PetscBool *fits);
PETSC_INTERN PetscErrorCode IdrpackBlockView(IdrpackBlock, PetscViewer);

/* Creates those of V[0:m] that are still NULL, with undefined values. The block owns them. */
PETSC_INTERN PetscErrorCode IdrpackBlockRequire(IdrpackBlock, PetscInt m, IdrpackColumn V[]);

/* y = alpha x + beta V[0:m] c. Any operand may be y. One whose coefficient is zero is not read. */
PETSC_INTERN PetscErrorCode IdrpackBlockCombine(IdrpackBlock, IdrpackColumn y, PetscScalar alpha, IdrpackColumn x, PetscScalar beta, PetscInt m,
                                                const IdrpackColumn V[], const PetscScalar c[]);

/* result = V[0:m]^H x, and result = P^H x for the shadow space P. The next IdrpackBlockReduce() writes result. */
PETSC_INTERN PetscErrorCode IdrpackBlockDot(IdrpackBlock, PetscInt m, const IdrpackColumn V[], IdrpackColumn x, PetscScalar result[]);
PETSC_INTERN PetscErrorCode IdrpackBlockProject(IdrpackBlock, IdrpackColumn x, PetscScalar result[]);

/* Delivers all inner products asked for so far, with one global reduction. finite, unless NULL, tells if all are numbers. */
PETSC_INTERN PetscErrorCode IdrpackBlockReduce(IdrpackBlock, PetscBool *finite);

/* Makes the results of the next reduction infinite on all ranks, to spread a failure that only this rank knows of. */
PETSC_INTERN PetscErrorCode IdrpackBlockPoison(IdrpackBlock);

/* Withdraws the inner products that have not been delivered. */
PETSC_INTERN PetscErrorCode IdrpackBlockCancelSums(IdrpackBlock);

/* Runs the queued operations that V[0:m] wait for. */
PETSC_INTERN PetscErrorCode IdrpackBlockSettle(IdrpackBlock, PetscInt m, const IdrpackColumn V[]);

/* Forgets everything queued. Columns with unfinished updates become undefined. */
PETSC_INTERN PetscErrorCode IdrpackBlockDiscard(IdrpackBlock);

/* Up-to-date Vecs for reading x and for changing y, valid until the next call on the block. Either column may be NULL. */
PETSC_INTERN PetscErrorCode IdrpackBlockGetVecs(IdrpackBlock, IdrpackColumn x, IdrpackColumn y, Vec *xvec, Vec *yvec);

/* Selects the shadow space P: s columns that depend on the seed and the global row alone. */
PETSC_INTERN PetscErrorCode IdrpackBlockSetShadow(IdrpackBlock, PetscInt s, uint64_t seed);
PETSC_INTERN PetscErrorCode IdrpackBlockCopyShadow(IdrpackBlock, PetscInt j, IdrpackColumn y); /* y = P[j] */
PETSC_INTERN PetscReal      IdrpackBlockShadowNorm(IdrpackBlock);                              /* the expected norm of a column of P */

/* y = alpha x */
static inline PetscErrorCode IdrpackBlockAssign(IdrpackBlock block, IdrpackColumn y, PetscScalar alpha, IdrpackColumn x)
{
  return IdrpackBlockCombine(block, y, alpha, x, 0, 0, NULL, NULL);
}

/* y += alpha x */
static inline PetscErrorCode IdrpackBlockAXPY(IdrpackBlock block, IdrpackColumn y, PetscScalar alpha, IdrpackColumn x)
{
  return IdrpackBlockCombine(block, y, 1, y, 1, 1, &x, &alpha);
}

/* y = x - V[0:m] c */
static inline PetscErrorCode IdrpackBlockSubtract(IdrpackBlock block, IdrpackColumn y, IdrpackColumn x, PetscInt m, const IdrpackColumn V[],
                                                  const PetscScalar c[])
{
  return IdrpackBlockCombine(block, y, 1, x, -1, m, V, c);
}
