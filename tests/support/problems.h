/* Model problems, generated in parallel. */
#pragma once

#include <idrpack.h>
#include "compat.h"

#define MAX_SYSTEMS 128

typedef struct {
  Mat       A;
  PetscInt  count; /* of systems */
  Vec       b[MAX_SYSTEMS];
  Mat       later[MAX_SYSTEMS]; /* the matrix of a system, where it is not A */
  PetscReal feedback;           /* if not 0, each right-hand side after the first is this times the solution before it */
} Problem;

/*
  The problem that -problem names, with -n and -w; or the one in the files -A and -b, of which the first may be a dump of several systems; or a Helmholtz problem, with -C, -M and -frequency too.
  -shift adds to the diagonal of the file's matrix. -random_systems n replaces the right-hand sides by n with random solutions, and -random_sides n by
  normal random ones, and -sources n by points. The matrix changes with -problem wind, with -fracture folder, and with -wander, which scales its rows at random in each step.
  -small_block appends three equations, and solves the first system twice.
*/
PetscErrorCode ProblemCreateFromOptions(MPI_Comm, Problem *);
PetscErrorCode ProblemDestroy(Problem *);

static inline Mat ProblemMatrix(const Problem *problem, PetscInt k)
{
  return problem->later[k] ? problem->later[k] : problem->A;
}

/* sequences.c */
PetscErrorCode CreateWindSequence(MPI_Comm, PetscInt n, Problem *);
PetscErrorCode LoadFiles(MPI_Comm, const char matrix[], const char sides[], Mat *, Problem *); /* adds the right-hand sides, unless the last is NULL */
PetscErrorCode LoadFractureSequence(MPI_Comm, const char folder[], Problem *);
PetscErrorCode MakeRandomSides(Problem *, PetscInt count);
PetscErrorCode MakePointSources(Problem *, PetscInt count);
PetscErrorCode MakeWandering(Problem *);
PetscErrorCode AppendSmallBlock(Problem *);
PetscErrorCode AddSystem(Problem *, Vec *b);

/* A dense Mat of these columns, with a leading dimension that is so much larger than its local rows. */
PetscErrorCode CreateColumns(PetscInt count, const Vec columns[], PetscInt padding, Mat *);

/* -Laplace(u) + (wind + spread x) . grad(u) + reaction u by central differences on n^dim interior points, with rows scaled by h^2 */
typedef struct {
  PetscInt  dim, n;
  PetscReal wind[3], spread, reaction;
} Equation;

PetscErrorCode CreateStencil(MPI_Comm, const Equation *, Mat *);

extern char    sparseType[32]; /* MATAIJ, or with -sparse_type one that lives on a device */
PetscErrorCode SetSparseTypeFromOptions(void);

/* An empty AIJ matrix with room for so many entries in each row. localRows may be PETSC_DECIDE. */
PetscErrorCode CreateSparse(MPI_Comm, PetscInt localRows, PetscInt n, PetscInt perRow, Mat *);
PetscErrorCode Assemble(Mat);
PetscErrorCode CreateTridiagonal(MPI_Comm, PetscInt localRows, PetscInt n, PetscScalar lower, PetscScalar diagonal, PetscScalar upper, Mat *);

/* The next of a sequence of numbers in [0, 1). */
double Uniform(uint64_t *state);

PetscErrorCode SetValues(Vec, const PetscScalar all[]);
PetscErrorCode SetScattered(Vec, PetscInt seed); /* values in [-1, 1] that do not depend on the ranks */
PetscErrorCode SetUnitVector(Vec, PetscInt i);
PetscErrorCode SetRowSums(Mat A, Vec b); /* b = A 1 */

/* |b - A x| / |b|, or |A x| if b is zero */
PetscErrorCode RelativeResidual(Mat A, Vec b, Vec x, PetscReal *);
