/* One run of a random program with one solver: the objects that it holds, and its calls. Any subsequence of a program's lines is a program too. */
#pragma once

#include "judge.h"
#include "operators.h"

#define MAX_RESULTS 256
#define MAX_LINE    512

typedef struct {
  int    count;
  Result results[MAX_RESULTS];
} Results;

/* How a changed matrix reaches the KSP */
typedef enum { IN_PLACE, QUIETLY /* without KSPSetOperators() */, NEW_MAT, IN_TURNS /* two Mats, of which the idle one is zeroed */ } Update;

/* What has changed since the KSP last got a matrix. Each includes those before it. */
typedef enum { NOTHING, VALUES, PATTERN, EVERYTHING } Change;

typedef enum { ZERO_GUESS, LAST_GUESS, UNIFORM_GUESS } Guess;

typedef struct {
  Solver   solver;
  KSPType  type;
  Results *results;
  int      line, judged; /* the line in hand, and the results before it */
  char     prefix[32];

  Model     model;
  int       kind;
  Update    update;
  Change    change;
  PetscBool nullSpace;
  Operator  op, idle;

  KSP       ksp;
  char      pcOptions[MAX_LINE], options[8 * MAX_LINE];
  PetscBool ownPC; /* the program has kept or altered the PC, so a new one would be another */
  PetscBool ownTest;
  PetscBool remembers, lags; /* as in a Result */
  Guess     guess;
  Vec       b, x;
} Program;

/* program.c: the KSP and its operators */
PetscErrorCode ProgramCreate(Solver, KSPType, Results *, Program *);
PetscErrorCode ProgramCall(Program *, const char line[]);
PetscErrorCode ProgramDestroy(Program *);

/* Brings the matrix and the KSP up to date. The second creates a PC with the program's options, for its matrix in hand. */
PetscErrorCode ProgramAssemble(Program *);
PetscErrorCode ProgramCreatePC(const Program *, PC *);

static inline void ProgramNoteChange(Program *program, Change change)
{
  program->change = PetscMax(program->change, change);
}

/* convergence.c: gives the KSP a test that builds x, and passes when that has stopped changing and its residual is small */
PetscErrorCode SetOwnTest(KSP);

/* solves.c: the calls that have results */
PetscErrorCode CallSolve(Program *, const char arguments[]);
PetscErrorCode CallShort(Program *, const char arguments[]);
PetscErrorCode CallBlock(Program *, const char arguments[]);
PetscErrorCode CallLoop(Program *, const char arguments[]);
PetscErrorCode CallApply(Program *, const char arguments[]);
PetscErrorCode CallFail(Program *, const char arguments[]);
