/* All that idrpack reads or writes of PETSc's private state. Each function stands in for a public one that PETSc does not have. */
#pragma once

#include "compat.h"

/* The operations of a KSP type, and of a KSPGuess type */
typedef struct {
  PetscErrorCode (*setUp)(KSP), (*solve)(KSP), (*solveColumns)(KSP, Mat, Mat), (*reset)(KSP), (*destroy)(KSP), (*view)(KSP, PetscViewer);
  PetscErrorCode (*setFromOptions)(KSP, IdrpackOptionItems), (*buildSolution)(KSP, Vec, Vec *);
  PetscErrorCode (*singularValues)(KSP, PetscReal *, PetscReal *), (*eigenvalues)(KSP, PetscInt, PetscReal *, PetscReal *, PetscInt *);
} IdrpackKSPOps;

typedef struct {
  PetscErrorCode (*form)(KSPGuess, Vec, Vec), (*update)(KSPGuess, Vec, Vec), (*setFromOptions)(KSPGuess), (*view)(KSPGuess, PetscViewer), (*destroy)(KSPGuess);
} IdrpackGuessOps;

/* The set-up is called again for each new matrix. NULL operations only replace the data. */
PETSC_INTERN void  IdrpackKSPInstall(KSP, const IdrpackKSPOps *, void *data);
PETSC_INTERN void *IdrpackKSPData(KSP);
PETSC_INTERN void  IdrpackGuessInstall(KSPGuess, const IdrpackGuessOps *, void *data);
PETSC_INTERN void *IdrpackGuessData(KSPGuess);
PETSC_INTERN KSP   IdrpackGuessKSP(KSPGuess);

/* What the program has asked of the solve in hand */
typedef struct {
  Vec       b, x;
  PC        pc;
  PetscBool transposed, zeroGuess, estimates;
  PetscBool left, normIsChosen; /* the side of the preconditioner; and whether the program has set that or the norm */
  PetscBool noNorm;
  PetscBool defaultTest;
  PetscBool endsByCount;   /* the solve is to end well at max_it, wherever the residual stands */
  PetscBool plainTest;     /* it is to end just when the residual is below rtol times that of x = 0, or atol */
  PetscBool changesSystem; /* KSPSolve() or the PC scales or transforms the system first */
  PetscBool hasCallbacks;  /* KSPSolve() forms a guess, or calls the program before or after the solve */
  PetscBool pcFailed;      /* in its set-up, perhaps on this rank alone */
} IdrpackSettings;

PETSC_INTERN PetscErrorCode IdrpackKSPGetSettings(KSP, IdrpackSettings *);

/* Whether divtol has PETSc's default value; and the norm to which the convergence test has made its tolerance relative */
PETSC_INTERN PetscBool IdrpackKSPHasDefaultDivtol(KSP);
PETSC_INTERN PetscReal IdrpackKSPReferenceNorm(KSP);

/* Show an iteration to the histories and the monitors; and to the convergence test. The KSP has no reason afterwards. */
PETSC_INTERN PetscErrorCode IdrpackKSPMonitor(KSP, PetscInt its, PetscReal rnorm);
PETSC_INTERN PetscErrorCode IdrpackKSPTest(KSP, PetscInt its, PetscReal rnorm, KSPConvergedReason *);

/* End a solve. The second is for NaN or Inf: it tells a failed preconditioner from bad data, and treats x, as GMRES does. */
PETSC_INTERN void           IdrpackKSPSetResult(KSP, PetscInt its, PetscReal rnorm, KSPConvergedReason);
PETSC_INTERN PetscErrorCode IdrpackKSPAbort(KSP, PetscInt its);

/*
  After a solve, the first has the next KSPSetUp() call the type's set-up if it comes to the PC at all. The second then tells whether that KSPSetUp() is part of
  a KSPSolve(). It says no if it cannot tell.
*/
PETSC_INTERN PetscErrorCode IdrpackKSPAwaitSolve(KSP);
PETSC_INTERN PetscBool      IdrpackKSPIsSolving(KSP);

/* Within KSPMatSolve(): its direction; a KSPSolve() for one column, which may go on with the histories; and new histories, if the program wants such. */
PETSC_INTERN PetscBool      IdrpackKSPBeginColumns(KSP);
PETSC_INTERN PetscErrorCode IdrpackKSPSolveColumn(KSP, PetscBool transposed, PetscBool keepHistories, Vec b, Vec x);
PETSC_INTERN void           IdrpackKSPResetHistories(KSP);
PETSC_INTERN void           IdrpackKSPExchangeRHS(KSP, Vec *b);

/* Leaves a mark that the next KSPSetUp() clears, unless another set-up would change the system. */
PETSC_INTERN PetscErrorCode IdrpackKSPMark(KSP);
PETSC_INTERN PetscBool      IdrpackKSPIsMarked(KSP);

PETSC_INTERN PetscBool IdrpackKSPHasMonitors(KSP);

/* The D by which -ksp_diagonal_scale has replaced A with D A D at present, or NULL */
PETSC_INTERN Vec IdrpackKSPScaling(KSP);

/* What a PC has recorded of its matrix at its last set-up */
typedef struct {
#if PETSC_VERSION_LT(3, 26, 0)
  PetscObjectState state, pattern;
#else
  MatState state;
#endif
} IdrpackPCRecord;

typedef struct {
  PetscBool isSetUp, isCurrent; /* at all; and so that PCSetUp() would do nothing on this rank, whatever its flag for reuse */
  PetscBool hasOtherMat;        /* it has been given one since its set-up, and perhaps the first again */
  PetscBool hasCallbacks;       /* its set-up calls the program */
  PetscBool raisesErrors;       /* for a failure of an inner solver */
  PetscBool hasFailed;          /* on this rank */
} IdrpackPCFacts;

PETSC_INTERN PetscErrorCode IdrpackPCGetFacts(PC, IdrpackPCFacts *);
PETSC_INTERN PetscBool      IdrpackPCKeepsInterpolation(PC gamg);

/* Brings the record up to date, and tells whether the PC has been set up since. */
PETSC_INTERN PetscBool IdrpackPCUpdateRecord(PC, IdrpackPCRecord *);

/*
  Has the PC ask before each set-up, until that is withdrawn with a NULL function. A set-up that is refused leaves the PC as old as it was, and it knows that.
  The function must withdraw itself if it agrees.
*/
PETSC_INTERN PetscErrorCode IdrpackPCAskBeforeSetUp(PC, PetscErrorCode (*agrees)(void *context, PetscBool *), void *context);

/* Frees the array of a VECSEQ or VECMPI that VecDuplicate() has made. It is then good only for VecPlaceArray(). */
PETSC_INTERN PetscErrorCode IdrpackVecDropArray(Vec);

PETSC_INTERN PetscBool IdrpackVecHasArray(Vec);
PETSC_INTERN PetscBool IdrpackVecHasPointwiseMult(Vec);

/* This rank's share of V[0:m]^H x, one by one if asked. A type without such a function gives rank 0 the whole. */
PETSC_INTERN PetscErrorCode IdrpackVecLocalDots(Vec x, PetscInt m, const Vec V[], PetscBool singly, PetscScalar dots[]);
