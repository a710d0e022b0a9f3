/* Table-driven tests in C. A program lists behaviours; each runs for every type, and prints a line that pytest reads. */
#pragma once

#include "counters.h"
#include "problems.h"

#define SINGLE (sizeof(PetscReal) == sizeof(float))
#define RTOL   ((PetscReal)(SINGLE ? 1e-4 : 1e-8))
#define SEEDS  5 /* for a median */
#define EXACT  (1000 * PETSC_MACHINE_EPSILON)

typedef struct {
  const char *name;
  PetscErrorCode (*run)(KSPType);
  const char *only; /* one type, or NULL for all */
} Behaviour;

#define FOR_ALL(function) \
  { \
    #function, function, NULL \
  }
#define FOR_ONE(function, type) \
  { \
    #function, function, type \
  }

#define FOR_MSTAB(function)         FOR_ONE(function, KSPMSTAB)
#define FOR_HYBRIDS(function)       FOR_ONE(function, KSPIDRSTAB), FOR_ONE(function, KSPMSTAB)
#define WITHOUT_TRANSPOSE(function) FOR_HYBRIDS(function), FOR_ONE(function, KSPIDRS), FOR_ONE(function, KSPABCGSL)

/* -list prints the names, -only selects those that contain a word, -plain forces the plain back end, -emulated that of CUDA on the host, and -sparse_type gives the type of the matrices. */
int RunSuite(int argc, char **argv, const Behaviour[], size_t count);

#define SUITE(...) \
  int main(int argc, char **argv) \
  { \
    static const Behaviour behaviours[] = {__VA_ARGS__}; \
    return RunSuite(argc, argv, behaviours, PETSC_STATIC_ARRAY_LENGTH(behaviours)); \
  }

#define Expect(condition) PetscCheck(condition, PETSC_COMM_SELF, PETSC_ERR_PLIB, "Expected %s", #condition)
#define ExpectAtMost(value, bound) \
  PetscCheck((value) <= (bound), PETSC_COMM_SELF, PETSC_ERR_PLIB, "Expected %s <= %s, but they are %g and %g", #value, #bound, (double)(value), (double)(bound))

/* The call must fail with a message that contains both texts. */
#define ExpectError(call, text, more) \
  do { \
    PetscCall(CatchErrors()); \
    (void)(call); \
    PetscCall(CheckCaught(text, more)); \
  } while (0)
PetscErrorCode CatchErrors(void);
PetscErrorCode CheckCaught(const char text[], const char more[]);

/* A solver with a system, and the outcome of the last solve. */
typedef struct {
  KSP                ksp;
  KSPType            type;
  Mat                A;
  Vec                b, x;
  PetscBool          transposed;
  KSPConvergedReason reason;
  PetscInt           its;
  long               products;
  PetscReal          residual; /* relative, and recomputed from x */
} System;

/* Takes over A, and sets b = A 1, no preconditioner and RTOL; then the options. In those, @ stands for -ksp_TYPE_. */
PetscErrorCode SystemCreate(Mat A, KSPType, const char options[], System *);
PetscErrorCode SystemCreateDense(PetscInt n, const PetscScalar rows[], KSPType, const char options[], System *);
PetscErrorCode SystemCreateConvection(KSPType, const char options[], System *);       /* tridiag(-1.5, 2, -0.5) of order 100 */
PetscErrorCode SystemCreateFlow(PetscInt n, KSPType, const char options[], System *); /* convection and diffusion on n by n points */
/* Diffusion and some wind on n by n points with natural boundaries, so that A 1 = 0; and a b in its range. The constants may be attached as its null space. */
PetscErrorCode SystemCreateNeumann(PetscInt n, PetscReal wind, PetscBool attach, KSPType, const char options[], System *);

PetscErrorCode SystemConfigure(System *, const char format[], ...);
PetscErrorCode SystemReplaceMatrix(System *, Mat A);
PetscErrorCode SystemSolve(System *);
PetscErrorCode SystemExpectSolved(System *, PetscReal tolerance); /* solves first */
PetscErrorCode SystemSolveCounting(System *, long *applications); /* of the preconditioner; it expects RTOL */
PetscErrorCode SystemDestroy(System *);

/* Whether -ksp_view would show this text. */
PetscErrorCode ViewContains(KSP, const char text[], PetscBool *);

#define ExpectView(ksp, text) \
  do { \
    PetscBool shown; \
    PetscCall(ViewContains(ksp, text, &shown)); \
    PetscCheck(shown, PETSC_COMM_SELF, PETSC_ERR_PLIB, "Expected the view to say '%s'", text); \
  } while (0)

/* The transposed product of cuSPARSE adds in no fixed order. */
static inline PetscBool RunsRepeat(KSPType type)
{
  return IdrpackBool(strcmp(sparseType, MATAIJCUSPARSE) != 0 || strcmp(type, KSPMLBCGST) != 0);
}

PetscErrorCode Distance(Vec x, Vec y, PetscReal *);

/* A shell that multiplies by A, and does not notice when that changes. A must outlive it. */
PetscErrorCode CreateShellAround(Mat A, Mat *shell);
