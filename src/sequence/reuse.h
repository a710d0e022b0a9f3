/* The reuse of the preconditioner: what it has been built from, whether a solve may keep it, and its set-up when the solve may not. */
#pragma once

#include "sequence/change.h"
#include "sequence/hold.h"
#include "sequence/keepable.h"
#include "sequence/policy.h"
#include "solve/solve.h"

typedef struct {
  IdrpackHold        hold;
  IdrpackDetector    detector;
  IdrpackReusePolicy policy;
  IdrpackTrial       trial; /* an old B is on trial, so that its failure leaves no trace */

  /* At its last set-up */
  IdrpackPCRecord record;
  PetscObjectId   pc, mats[2];
  char            type[32];
  PetscBool       judged; /* so that its matrix is remembered, and the next two are known */
  IdrpackKeepable keepable;
  PetscBool       global;

  PetscBool      programLags; /* it has set the flag for reuse itself, at some time */
  IdrpackStamp   stamp;       /* of Pmat in the last solve, */
  PetscBool      saved;       /* and whether a set-up for that counts as saved */
  PetscBool      saves;       /* it is the solve in hand that has saved it */
  const char    *why;         /* B was last rebuilt, or would have been */
  PetscLogDouble since;       /* when a set-up may have begun, if that is timed */
} IdrpackReuse;

/* What has changed since the last solve, on any rank */
typedef struct {
  IdrpackChange matrix;
  PetscBool     kindOfPC;
} IdrpackNews;

/* In KSPSetUp(), before PETSc comes to the PC. It does not communicate. */
PETSC_INTERN PetscErrorCode IdrpackReuseSetUp(IdrpackReuse *, IdrpackSolver);

/* Decides whether B is kept, and sets up the solver. why, unless NULL, rules that out. Without room to watch the matrix, every change is a new structure. */
PETSC_INTERN PetscErrorCode IdrpackReuseOpen(IdrpackReuse *, IdrpackSolver, const char *why, PetscBool watches, IdrpackNews *);

static inline PetscBool IdrpackReuseIsOld(const IdrpackReuse *reuse)
{
  return IdrpackBool(reuse->hold.state == IDRPACK_PC_HELD);
}

static inline PetscBool IdrpackReuseIsGlobal(const IdrpackReuse *reuse)
{
  return reuse->global;
}

/* After iteration 0: fills in what a request needs to know of B, and lowers the budget to that of an old one. */
PETSC_INTERN PetscErrorCode IdrpackReuseRequest(IdrpackReuse *, IdrpackSolver, IdrpackRequest *, IdrpackBudget *);

/* During a solve; lost has its iterations so far, and the digits that it keeps of them; or it is NULL. */
PETSC_INTERN PetscErrorCode IdrpackReuseRebuild(IdrpackReuse *, IdrpackSolver, const char *why, const IdrpackRate *lost);

PETSC_INTERN PetscErrorCode IdrpackReuseClose(IdrpackReuse *, IdrpackSolver, const IdrpackOutcome *);

/* The iterations that a new B takes for a digit; 0 if that is not known */
static inline PetscReal IdrpackReuseRate(const IdrpackReuse *reuse)
{
  return reuse->policy.perDigit;
}

/* The first has B rebuilt for the next matrix. The second lets go of the PC, and remembers only the outline of the matrix and what a new B achieves. */
PETSC_INTERN void           IdrpackReuseForget(IdrpackReuse *);
PETSC_INTERN PetscErrorCode IdrpackReuseLeave(IdrpackReuse *);
PETSC_INTERN PetscErrorCode IdrpackReuseReset(IdrpackReuse *);
PETSC_INTERN PetscErrorCode IdrpackReuseView(const IdrpackReuse *, IdrpackSolver, PetscViewer);
