/*
  A workspace is a set of work vectors, its columns, with a queue of operations on them.

  Combinations and inner products are only recorded when they are called. They run when a result is needed: by
  IdrpackWorkspaceReduce(), or when a column is handed to PETSc. Then just those run that the result depends on, all in one pass
  over memory, and the others wait for a later pass. The values are always those of running each call at once, so a method can
  be written as its algorithm reads.

  A column is a name. It takes storage from the workspace's pool when it is first used, and a release gives that back. So the phases
  of a solve share their vectors without knowing of each other.
*/
#pragma once

#include "device/hash.h"
#include "vectors/private.h"

#define IDRPACK_MAX_SHADOWS   128 /* columns of a shadow space, */
#define IDRPACK_MAX_S         32  /* of that of IDR(s), */
#define IDRPACK_MAX_DEFLATION 64  /* and of a deflation space */

typedef struct _n_IdrpackWorkspace *IdrpackWorkspace;
typedef struct _n_IdrpackColumn    *IdrpackColumn;

PETSC_INTERN PetscErrorCode IdrpackWorkspaceRegisterEvents(void);

/* Columns are laid out like model. Unless fused passes are allowed and its type has a back end for them, they get the plain one. */
PETSC_INTERN PetscErrorCode IdrpackWorkspaceCreate(Vec model, PetscBool allowFused, IdrpackWorkspace *);
PETSC_INTERN PetscErrorCode IdrpackWorkspaceDestroy(IdrpackWorkspace *);
PETSC_INTERN PetscErrorCode IdrpackWorkspaceView(IdrpackWorkspace, PetscViewer);

/*
  Whether a Vec has the type and the rows of the columns. If so, the second has the Vecs that PETSc is shown take after it: they get its DM, block size and ghosts.
  With NULL it lets go of the DM, and of all storage that no lasting column uses.
*/
PETSC_INTERN PetscErrorCode IdrpackWorkspaceFits(IdrpackWorkspace, Vec, PetscBool *fits);
PETSC_INTERN PetscErrorCode IdrpackWorkspaceFollow(IdrpackWorkspace, Vec);

/* Creates those of V[0:m] that are still NULL, with undefined values. The workspace owns them. Lasting ones are released only by name. */
PETSC_INTERN PetscErrorCode IdrpackWorkspaceRequire(IdrpackWorkspace, PetscInt m, IdrpackColumn V[]);
PETSC_INTERN PetscErrorCode IdrpackWorkspaceRequireLasting(IdrpackWorkspace, PetscInt m, IdrpackColumn V[]);

/* The values of V[0:m], where it is not NULL, are no longer needed; or those of all columns but one and the lasting ones. */
PETSC_INTERN PetscErrorCode IdrpackWorkspaceRelease(IdrpackWorkspace, PetscInt m, const IdrpackColumn V[]);
PETSC_INTERN PetscErrorCode IdrpackWorkspaceReleaseAllBut(IdrpackWorkspace, IdrpackColumn);

/* y = x, where x is released. It moves no data. */
PETSC_INTERN PetscErrorCode IdrpackWorkspaceRename(IdrpackWorkspace, IdrpackColumn x, IdrpackColumn y);

/* Frees storage that no column uses, until there are so many vectors in all. */
PETSC_INTERN PetscErrorCode IdrpackWorkspaceTrim(IdrpackWorkspace, PetscInt vectors);

/* y = alpha x + beta V[0:m] c. y may be x, or one of the first IDRPACK_MAX_S of V. An operand whose coefficient is zero is not read. */
PETSC_INTERN PetscErrorCode IdrpackCombine(IdrpackWorkspace, IdrpackColumn y, PetscScalar alpha, IdrpackColumn x, PetscScalar beta, PetscInt m,
                                           const IdrpackColumn V[], const PetscScalar c[]);

/* Y[0:k] = alpha X[0:k] + beta V[0:m] C, for columns of C that are ld apart. Y[j] may be X[j], but none of V. X is not read if alpha is zero. */
PETSC_INTERN PetscErrorCode IdrpackCombineMany(IdrpackWorkspace, PetscInt k, const IdrpackColumn Y[], PetscScalar alpha, const IdrpackColumn X[],
                                               PetscScalar beta, PetscInt m, const IdrpackColumn V[], const PetscScalar C[], PetscInt ld);

/* Y[0:k] = V[0:n] C, for C stored by columns, which it overwrites. Y, which are other columns, take the storage of V, which is released. */
PETSC_INTERN PetscErrorCode IdrpackTransform(IdrpackWorkspace, PetscInt n, const IdrpackColumn V[], PetscInt k, PetscScalar C[], const IdrpackColumn Y[]);

/* result = V[0:m]^H x, and result = P^H x for the shadow space P. The next IdrpackWorkspaceReduce() writes result. */
PETSC_INTERN PetscErrorCode IdrpackDot(IdrpackWorkspace, PetscInt m, const IdrpackColumn V[], IdrpackColumn x, PetscScalar result[]);
PETSC_INTERN PetscErrorCode IdrpackShadowProject(IdrpackWorkspace, IdrpackColumn x, PetscScalar result[]);

/* The same for result = V[0:m]^H X[0:k], whose columns are ld apart; and for at least the upper triangle of V[0:m]^H V[0:m]. */
PETSC_INTERN PetscErrorCode IdrpackDotMany(IdrpackWorkspace, PetscInt m, const IdrpackColumn V[], PetscInt k, const IdrpackColumn X[], PetscScalar result[],
                                           PetscInt ld);
PETSC_INTERN PetscErrorCode IdrpackGram(IdrpackWorkspace, PetscInt m, const IdrpackColumn V[], PetscScalar result[], PetscInt ld);

/*
  result = S x, for the sketch S: each global row is added, with a random sign, into one of IDRPACK_SKETCH sums. It keeps the norms of all vectors in a
  space of a few dozen dimensions to within a small factor. It needs Vecs that can show their entries as an array.
*/
PETSC_INTERN PetscErrorCode IdrpackSketch(IdrpackWorkspace, IdrpackColumn x, PetscScalar result[IDRPACK_SKETCH]);
PETSC_INTERN PetscBool      IdrpackCanSketch(IdrpackWorkspace);

/* The next IdrpackWorkspaceReduce() writes the sum of value over the ranks to result. */
PETSC_INTERN PetscErrorCode IdrpackSum(IdrpackWorkspace, PetscScalar value, PetscScalar *result);

/* Delivers all inner products asked for so far, with one global reduction. finite, unless NULL, tells if all are numbers. */
PETSC_INTERN PetscErrorCode IdrpackWorkspaceReduce(IdrpackWorkspace, PetscBool *finite);

/*
  Begins that reduction, and returns at once. The next IdrpackWorkspaceReduce() waits for it, and makes another only if more has been asked for since.
  Whatever withdraws or forgets the inner products also waits, so no request stays pending. It does not serve IdrpackOrthogonalize().
*/
PETSC_INTERN PetscErrorCode IdrpackWorkspaceReduceBegin(IdrpackWorkspace);

/* Makes the results of the next reduction infinite on all ranks, to spread a failure that only this rank knows of. */
PETSC_INTERN PetscErrorCode IdrpackWorkspaceSpreadFailure(IdrpackWorkspace);

/* Withdraws the inner products that have not been delivered. */
PETSC_INTERN PetscErrorCode IdrpackWorkspaceCancelSums(IdrpackWorkspace);

/* Runs the queued operations that V[0:m] wait for. */
PETSC_INTERN PetscErrorCode IdrpackWorkspaceComplete(IdrpackWorkspace, PetscInt m, const IdrpackColumn V[]);

/* Forgets everything queued. Columns with unfinished updates become undefined. */
PETSC_INTERN PetscErrorCode IdrpackWorkspaceDiscard(IdrpackWorkspace);

/* Up-to-date Vecs for reading x and for changing y, valid until the next call on the workspace. Either column may be NULL. */
PETSC_INTERN PetscErrorCode IdrpackWorkspaceGetVecs(IdrpackWorkspace, IdrpackColumn x, IdrpackColumn y, Vec *xvec, Vec *yvec);

/* Selects the k nearly orthonormal columns C for IdrpackOrthogonalize(). They must not change until the next call. It takes one reduction, unless k is 0. */
PETSC_INTERN PetscErrorCode IdrpackOrthogonalizeAgainst(IdrpackWorkspace, PetscInt k, const IdrpackColumn C[]);

/*
  Removes from w its part C t in their span. That takes effect with the next IdrpackWorkspaceReduce(), which also writes t unless it is NULL.
  Until then w may enter inner products with itself, with P and with columns that are orthogonal to C. They come out as for the new w.
*/
PETSC_INTERN PetscErrorCode IdrpackOrthogonalize(IdrpackWorkspace, IdrpackColumn w, PetscScalar t[]);

/* Selects the shadow space P: s columns that depend on the seed and the global row alone. */
PETSC_INTERN PetscErrorCode IdrpackShadowSelect(IdrpackWorkspace, PetscInt s, uint64_t seed);
PETSC_INTERN PetscErrorCode IdrpackShadowCopy(IdrpackWorkspace, PetscInt j, IdrpackColumn y); /* y = P[j] */
PETSC_INTERN PetscInt       IdrpackShadowSize(IdrpackWorkspace);
PETSC_INTERN PetscReal      IdrpackShadowNorm(IdrpackWorkspace); /* the expected norm of a column of P */

/* y = the random vector with this number, which is like a column of P but does not depend on its seed */
PETSC_INTERN PetscErrorCode IdrpackRandomColumn(IdrpackWorkspace, PetscInt j, IdrpackColumn y);

/*
  Moves to the back end on which a column is its coordinates in basis[0:n], and which needs no communication. Inner products are
  right for vectors in the span of the first m, which must be orthonormal; and between such a vector and P or F[0:k].
  Other columns count as zero until they are written.
*/
PETSC_INTERN PetscErrorCode IdrpackCoordinatesEnter(IdrpackWorkspace, PetscInt n, const IdrpackColumn basis[], PetscInt m, PetscInt k, const IdrpackColumn F[]);

/* As IdrpackWorkspaceGetVecs(), for the coordinates. */
PETSC_INTERN PetscErrorCode IdrpackCoordinatesGet(IdrpackWorkspace, IdrpackColumn x, IdrpackColumn y, const PetscScalar **xc, PetscScalar **yc);

/* Turns the columns that have been written into vectors, in one pass. They take the storage of the basis, which is released. */
PETSC_INTERN PetscErrorCode IdrpackCoordinatesLeave(IdrpackWorkspace);
PETSC_INTERN PetscBool      IdrpackInCoordinates(IdrpackWorkspace);

/* Leaves in each of the values the largest over the ranks of the object. */
PETSC_INTERN PetscErrorCode IdrpackAgreeOnLargest(PetscObject, PetscMPIInt n, PetscMPIInt values[]);

PETSC_INTERN MPI_Comm IdrpackWorkspaceComm(IdrpackWorkspace);
PETSC_INTERN Vec      IdrpackWorkspaceModel(IdrpackWorkspace); /* for its type and layout alone */

/* The vectors of storage that a shadow space of s columns takes, rounded up */
PETSC_INTERN PetscInt IdrpackShadowVectors(IdrpackWorkspace, PetscInt s);

/* Exchanges the names V[0:m] and W[0:m]. */
static inline void IdrpackExchangeColumns(PetscInt m, IdrpackColumn V[], IdrpackColumn W[])
{
  for (PetscInt j = 0; j < m; j++) {
    IdrpackColumn column = V[j];

    V[j] = W[j];
    W[j] = column;
  }
}

/* y = alpha x */
static inline PetscErrorCode IdrpackAssign(IdrpackWorkspace workspace, IdrpackColumn y, PetscScalar alpha, IdrpackColumn x)
{
  return IdrpackCombine(workspace, y, alpha, x, 0, 0, NULL, NULL);
}

/* y += alpha x */
static inline PetscErrorCode IdrpackAXPY(IdrpackWorkspace workspace, IdrpackColumn y, PetscScalar alpha, IdrpackColumn x)
{
  return IdrpackCombine(workspace, y, 1, y, 1, 1, &x, &alpha);
}

/* y = x - V[0:m] c */
static inline PetscErrorCode IdrpackSubtract(IdrpackWorkspace workspace, IdrpackColumn y, IdrpackColumn x, PetscInt m, const IdrpackColumn V[],
                                             const PetscScalar c[])
{
  return IdrpackCombine(workspace, y, 1, x, -1, m, V, c);
}
