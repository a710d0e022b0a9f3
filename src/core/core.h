/*
  What all methods share. A method supplies only its recurrence, in this shape:

    while (IdrpackRunning(core)) {
      IdrpackMultiply(core, v, 1, w);   w = A v: one iteration
      ... ask the block for inner products ...
      IdrpackReduce(core);              delivers them, and tests the iteration before this one
      if (!IdrpackRunning(core)) break;
      ... update core->r and core->z ...
      IdrpackEndCycle(core, w, f);      wherever r may be replaced
    }

  A is the preconditioned operator. The iterate is x = vec_sol + B z, where B is the preconditioner if it is on the right and the
  method is not flexible, else the identity. vec_sol only ever changes to an iterate with a smaller true residual, which is what
  keeps a failed solve harmless.
*/
#pragma once

#include "block/block.h"
#include "core/parameters.h"

typedef struct _n_IdrpackCore *IdrpackCore;

typedef struct {
  KSPType           type;
  const char       *name; /* as in KSP<name>SetKappa() */
  const char       *title, *citation;
  unsigned          parameters; /* those it has besides the common ones, by IDRPACK_HAS() */
  IdrpackParameters defaults;
  PetscBool         flexible; /* z holds corrections to x, so that the preconditioner may vary */
  size_t            size;     /* of core->data, which is zeroed whenever the block is new */

  PetscErrorCode (*iterate)(IdrpackCore);           /* runs the recurrence from core->r for as long as IdrpackRunning() */
  PetscErrorCode (*begin)(IdrpackCore);             /* optional: before each solve */
  PetscErrorCode (*end)(IdrpackCore);               /* optional: after each solve */
  PetscErrorCode (*view)(IdrpackCore, PetscViewer); /* optional */
  PetscErrorCode (*compose)(KSP, PetscBool attach); /* optional: its own composed functions */
} IdrpackMethod;

/* Why a recurrence cannot go on, and has to restart from the true residual. */
typedef enum {
  IDRPACK_UNINTERRUPTED,
  IDRPACK_BREAKDOWN,
  IDRPACK_STAGNATION,
  IDRPACK_RUNAWAY,
  IDRPACK_ROUNDING,
  IDRPACK_STALE /* what the method kept from an earlier solve is no good */
} IdrpackInterrupt;

/* What the last solve did. Products here are those that are not iterations. */
typedef struct {
  PetscInt         residualProducts, setupProducts, discardedProducts;
  PetscInt         replacements, restarts;
  PetscInt         cycles[IDRPACK_MAX_ELL + 1]; /* by degree */
  IdrpackInterrupt failure;
} IdrpackStatistics;

/* Identifies the preconditioned operator, for methods that keep something from one solve to the next. */
typedef struct {
  PetscObjectId    mat, pmat, pc;
  PetscObjectState matState, pmatState;
  char             pcType[32];
  PCSide           side;
  PetscBool        transposed;
} IdrpackOperatorStamp;

typedef enum {
  IDRPACK_OPERATOR_SAME,
  IDRPACK_OPERATOR_NEW_VALUES, /* the same PC, side and direction. The Mats may be new: MatAXPY() in TS makes them so. */
  IDRPACK_OPERATOR_OTHER
} IdrpackOperatorChange;

typedef struct {
  PetscReal norm;
  PetscInt  iteration;
} IdrpackMark;

/* The state of one solve that only the core uses. It starts as zeros. */
typedef struct {
  PetscBool active;     /* the iterate is not in vec_sol alone */
  PetscBool zero;       /* vec_sol is still the zero guess */
  PetscBool settled;    /* vec_sol is the answer for the last iteration */
  PetscBool unreported; /* the last product is an iteration that the monitors have yet to see */
  PetscBool measuring;  /* the reduction in hand carries its residual norm */
  PetscBool declined;   /* the convergence test went on although the true residual met the target */
  PetscBool aborted;    /* by NaN, Inf or a failed preconditioner */

  IdrpackColumn input, output;  /* of the last product */
  PetscBool     preconditioned; /* the input has been through the right preconditioner */
  PetscReal     divisor;

  PetscScalar dots[3];  /* r^H r; and for smoothing, with the smoothed residual q: q^H r and q^H q */
  PetscReal   shown;    /* the last norm given to the monitors */
  PetscReal   gap;      /* between the recursive and the true residual, once a check has failed */
  PetscReal   best;     /* true residual norm of vec_sol */
  PetscReal   saved;    /* recursive residual norm of core->saved */
  PetscReal   peak;     /* of the residual norm since r was last a true residual */
  PetscReal   steepest; /* least ratio of one residual norm to the one before */

  IdrpackMark lowest;    /* residual since the last restart, to a factor of two */
  IdrpackMark moved;     /* where it last changed by a percent */
  PetscReal   milestone; /* the best true residual norm at the last setback */
  PetscInt    futile;    /* restarts in a row that did not improve on it */
} IdrpackProgress;

struct _n_IdrpackCore {
  KSP                  ksp;
  const IdrpackMethod *method;
  IdrpackParameters    requested;
  IdrpackParameters    parameters; /* of the solve in hand */
  void                *data;       /* the method's own */

  IdrpackBlock  block;
  IdrpackColumn r, z;     /* the residual of the iterate, and its correction to vec_sol */
  IdrpackColumn work;     /* between the Mat and the PC */
  IdrpackColumn saved;    /* the best z so far, or the smoothed one */
  IdrpackColumn smoothed; /* the residual of the smoothed z */
  Vec           solution; /* for KSPBuildSolution() without a Vec */

  Mat       mat;
  PetscInt  rows;
  PetscBool right; /* there is a right preconditioner, other than PCNONE */

  uint64_t         seed;           /* of the shadow space in use */
  PetscReal        initial, rnorm; /* the residual norm at iteration 0, and the last one measured in due course */
  PetscReal        target;         /* the norm that the tolerances ask for */
  PetscBool        alwaysLag;      /* set by a method that has a use for the discarded product at the end */
  IdrpackColumn    discarded;      /* the input of that product, if the solve has converged with one */
  IdrpackInterrupt interrupt;

  IdrpackProgress   progress;
  IdrpackStatistics statistics;
};

/* Turns ksp into a solver of this method. */
PETSC_INTERN PetscErrorCode IdrpackCreate(KSP, const IdrpackMethod *);
PETSC_INTERN PetscErrorCode IdrpackForgetCitations(void);

static inline PetscBool IdrpackRunning(IdrpackCore core)
{
  return !core->ksp->reason && !core->interrupt ? PETSC_TRUE : PETSC_FALSE;
}

/* One iteration: w = A v / divisor. It does nothing if the iteration before it ends the solve. */
PETSC_INTERN PetscErrorCode IdrpackMultiply(IdrpackCore, IdrpackColumn v, PetscReal divisor, IdrpackColumn w);

/* The column that holds B v, for the right preconditioner B if there is one, from IdrpackMultiply() of v until the next product. */
static inline IdrpackColumn IdrpackPreconditioned(IdrpackCore core, IdrpackColumn v)
{
  return core->right ? core->work : v;
}

/* An iteration in two halves, for flexible methods: B v into IdrpackPreconditioned(v); then w = A B^-1 u. The first may overwrite scratch. */
PETSC_INTERN PetscErrorCode IdrpackPrecondition(IdrpackCore, IdrpackColumn v, IdrpackColumn scratch);
PETSC_INTERN PetscErrorCode IdrpackMultiplyPreconditioned(IdrpackCore, IdrpackColumn u, IdrpackColumn w);

/* The reduction that follows a product. r and z must be as they were at the product. */
PETSC_INTERN PetscErrorCode IdrpackReduce(IdrpackCore);

/* A reduction between products, which also tests the last iteration. It may overwrite scratch. */
PETSC_INTERN PetscErrorCode IdrpackReduceEarly(IdrpackCore, IdrpackColumn scratch);

/* Watches for stagnation, and replaces r by the true residual when that is due; then f = P^H r anew. It may overwrite scratch. */
PETSC_INTERN PetscErrorCode IdrpackEndCycle(IdrpackCore, IdrpackColumn scratch, PetscScalar f[]);

/* w = A v, which is no iteration. */
PETSC_INTERN PetscErrorCode IdrpackMultiplyAside(IdrpackCore, IdrpackColumn v, IdrpackColumn w);

/* w = A^H v, which is no iteration. It overwrites v. */
PETSC_INTERN PetscErrorCode IdrpackMultiplyAdjoint(IdrpackCore, IdrpackColumn v, IdrpackColumn w);

/* Tells how the operator differs from the stamp, and brings the stamp up to date. */
PETSC_INTERN PetscErrorCode IdrpackOperatorCompare(IdrpackCore, IdrpackOperatorStamp *, IdrpackOperatorChange *);
