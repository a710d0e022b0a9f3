/* What the queue and its back ends know of each other. */
#pragma once

#include "device/device.h"
#include "kernels/kernels.h"
#include "vectors/workspace.h"

#define IDRPACK_MAX_OPERATIONS 256  /* a full queue runs */
#define IDRPACK_MAX_TERMS      3072 /* operands of all queued operations */
#define IDRPACK_PANEL          4    /* operations that share their operands in registers */

/* The memory of one vector. */
typedef struct _n_IdrpackStorage *IdrpackStorage;
struct _n_IdrpackStorage {
  Vec            vec;        /* plain and device back ends */
  PetscScalar   *array;      /* the local entries; on a device, only during a pass */
  void          *allocation; /* fused back end: the memory that holds them */
  PetscBool      blank;      /* they have never been written */
  IdrpackStorage next;       /* in the pool */
};

struct _n_IdrpackColumn {
  IdrpackStorage storage;       /* NULL until the column is used */
  PetscScalar   *entries;       /* of a replica */
  uint64_t       used, written; /* the last pass that touches the column, and the last that changes it */
  PetscBool      lasting;
  IdrpackColumn  next;
};

typedef enum {
  IDRPACK_COMBINE,    /* column = sum of coefficient[j] operand[j] */
  IDRPACK_DOT,        /* sums[j] += operand[j]^H column, over the local rows */
  IDRPACK_ADD_SKETCH, /* sums += S column, over the local rows */
  IDRPACK_PROJECT     /* sums[j] += P[j]^H column, over the local rows */
} IdrpackOperationKind;

typedef struct {
  IdrpackOperationKind kind;
  IdrpackColumn        column;
  PetscInt             m; /* number of operands, at most IDRPACK_MAX_S + 1 */
  IdrpackColumn       *operand;
  PetscScalar         *coefficient;
  PetscInt             sum; /* the first of its entries in the workspace's sums */
  PetscInt  followers;      /* the next so many operations are of its kind, and differ only in column, coefficients and the operands before those shared */
  PetscInt  shared;         /* operands, which are the last */
  PetscBool due;            /* part of the pass in hand */
} IdrpackOperation;

typedef struct {
  PetscErrorCode (*setup)(IdrpackWorkspace);
  PetscErrorCode (*follow)(IdrpackWorkspace); /* a new model; or the loss of its DM */
  PetscErrorCode (*destroy)(IdrpackWorkspace);
  PetscErrorCode (*view)(IdrpackWorkspace, PetscViewer);
  PetscErrorCode (*allocate)(IdrpackWorkspace, IdrpackStorage);
  PetscErrorCode (*getvec)(IdrpackWorkspace, IdrpackColumn, int slot, Vec *);           /* slots 0 and 1 are in use at the same time */
  PetscErrorCode (*fillshadow)(IdrpackWorkspace, PetscInt j);                           /* NULL if it does not store the shadow space */
  PetscErrorCode (*random)(IdrpackWorkspace, uint64_t seed, PetscInt j, IdrpackColumn); /* NULL if the host is to fill its Vec */
  PetscErrorCode (*run)(IdrpackWorkspace, PetscInt n, const IdrpackOperation *const[]);
  PetscErrorCode (*collect)(IdrpackWorkspace); /* completes the sums of the passes so far; NULL if each pass does */
} IdrpackBackend;

/* Stands in for the back end while the columns are short arrays that every rank holds in full. Inner products then need no reduction. */
typedef struct {
  PetscErrorCode (*run)(IdrpackWorkspace, PetscInt n, const IdrpackOperation *const[]);
  PetscErrorCode (*destroy)(IdrpackWorkspace);
} IdrpackReplica;

/* Is told of each inner product that is recorded, of each delivery, and of the withdrawal of those that wait. */
typedef struct {
  PetscErrorCode (*recorded)(IdrpackWorkspace, const IdrpackOperation *);
  PetscErrorCode (*delivered)(IdrpackWorkspace);
  void (*cancelled)(IdrpackWorkspace);
  PetscErrorCode (*destroy)(IdrpackWorkspace);
} IdrpackObserver;

/* The inner products of one reduction */
typedef struct {
  PetscInt     count, room;
  PetscScalar *values, **destinations;
} IdrpackSums;

struct _n_IdrpackWorkspace {
  const IdrpackBackend  *backend;
  const IdrpackDevice   *device;                            /* of the device back end */
  const IdrpackReplica  *replica;                           /* NULL for none */
  const IdrpackObserver *observer;                          /* NULL for none */
  void                  *data, *replicaData, *observerData; /* of those three */
  Vec                    model;                             /* for the type and the layout; the back end may use it */
  PetscBool              detached;                          /* it has lost its DM, and is good for its layout alone */
  MPI_Comm               comm;
  PetscMPIInt            ranks;
  PetscInt               N; /* global rows */
  IdrpackColumn          columns;
  IdrpackStorage         pool;
  PetscInt               nvectors;  /* in columns and in the pool */
  PetscInt               s, filled; /* columns of the shadow space: in use, and ready for this seed */
  uint64_t               seed;
  uint64_t               pass; /* counts passes */
  PetscBool              failed;
  int8_t                *signs;    /* of the local rows in the sketch, as the kernels take them; NULL until they are needed */
  PetscInt               firstRow; /* of this rank, known with the signs */

  PetscInt          nqueued, nterms;
  IdrpackOperation *queue;
  IdrpackColumn    *operands;
  PetscScalar      *coefficients;
  IdrpackSums       sums, sent; /* that are being asked for; and whose reduction has begun, */
  MPI_Request       request;    /* with this request */
};

PETSC_INTERN PetscLogEvent IdrpackDotEvent;                      /* local inner products by a Vec, which PETSc does not log */
PETSC_INTERN PetscLogEvent IdrpackReduceEvent, IdrpackWaitEvent; /* a reduction that is waited for at once; the wait for one that has begun earlier */

PETSC_INTERN const IdrpackBackend IdrpackBackendPlain, IdrpackBackendFused, IdrpackBackendDevice;

/* If the tests set this, it takes the place of the fused back end. */
PETSC_INTERN const IdrpackDevice *IdrpackHostDevice;

/* For the back ends in which each column has its own Vec */
PETSC_INTERN PetscErrorCode IdrpackOwnVecAllocate(IdrpackWorkspace, IdrpackStorage);
PETSC_INTERN PetscErrorCode IdrpackOwnVecGet(IdrpackWorkspace, IdrpackColumn, int slot, Vec *);
PETSC_INTERN PetscErrorCode IdrpackOwnVecsFollow(IdrpackWorkspace);

/* Gives the column storage if it has none, and takes it away again. */
PETSC_INTERN PetscErrorCode IdrpackStorageAttach(IdrpackWorkspace, IdrpackColumn);
PETSC_INTERN void           IdrpackStorageDetach(IdrpackWorkspace, IdrpackColumn);

/* Calls the function on the storage of each column, and on that in the pool. */
PETSC_INTERN PetscErrorCode IdrpackStorageForEach(IdrpackWorkspace, PetscErrorCode (*)(IdrpackWorkspace, IdrpackStorage));
PETSC_INTERN PetscErrorCode IdrpackStorageDestroyAll(IdrpackWorkspace);

/* Withdraws the queued inner products. */
PETSC_INTERN void IdrpackQueueDropSums(IdrpackWorkspace);

/* Runs all that is queued. */
PETSC_INTERN PetscErrorCode IdrpackQueueFlush(IdrpackWorkspace);

/* Runs the queued inner products, and the combinations that they, reading x, or changing y must wait for. */
PETSC_INTERN PetscErrorCode IdrpackQueueAdvance(IdrpackWorkspace, IdrpackColumn x, IdrpackColumn y);

/* Rows first to first + n - 1 of column j of the shadow space with this seed, as a byte for each real; or all of it into a Vec. */
PETSC_INTERN void           IdrpackShadowEntries(uint64_t seed, PetscInt j, PetscInt64 first, PetscInt n, int8_t entries[]);
PETSC_INTERN PetscErrorCode IdrpackShadowFill(uint64_t seed, PetscInt j, Vec);

/* Replaces the choice that a workspace on the fused back end has made. */
PETSC_INTERN PetscErrorCode IdrpackWorkspaceSetKernels(IdrpackWorkspace, const IdrpackKernels *);

/* sums += the sketch of local rows first to end - 1 of x. The first makes the signs that it needs. */
PETSC_INTERN PetscErrorCode IdrpackSketchSetUp(IdrpackWorkspace);
PETSC_INTERN void           IdrpackSketchRows(IdrpackWorkspace, const IdrpackKernels *, size_t first, size_t end, const PetscScalar x[], PetscScalar sums[]);
