/* The parameters of all methods, and which of them the user has set. */
#pragma once

#include <idrpack.h>
#include "vectors/workspace.h"

#define IDRPACK_MAX_ELL     8
#define IDRPACK_MAX_OPENING 1000

#define IDRPACK_OPENING_LENGTH 30 /* the default length: GMRES's restart, in no more storage */

#define IDRPACK_DEFAULT_SETUP_COST 20 /* applications of the preconditioner */

/* Between the seeds of one run and the next. It is above any that a user is likely to set. */
#define IDRPACK_SEED_STRIDE (UINT64_C(1) << 40)

typedef struct {
  PetscInt         s;    /* also the n of ML(n) */
  PetscInt         sMax; /* 0 if the method does not choose s */
  PetscInt         ell, ellMax;
  IdrpackCriterion criterion;
  PetscReal        tau;
  PetscInt         p, deflate;
  PetscInt         history;
  PetscReal        kappa, setupCost;
  PetscBool        reuse, timed, persist, relaxed;
  PetscInt         maxVectors; /* 0 for no limit */
  PetscInt         seed, opening;
  PetscBool        block, overlap, verify, strict, smoothing, fused;
  unsigned         chosen; /* those that the user has set, by IDRPACK_HAS() */
} IdrpackParameters;

typedef enum {
  IDRPACK_S,
  IDRPACK_S_MAX,
  IDRPACK_N,
  IDRPACK_ELL,
  IDRPACK_ELL_MAX,
  IDRPACK_CRITERION,
  IDRPACK_TAU,
  IDRPACK_P,
  IDRPACK_DEFLATE,
  IDRPACK_HISTORY,
  IDRPACK_REUSE,
  IDRPACK_SETUP_COST,
  IDRPACK_TIMED,
  IDRPACK_PERSIST,
  IDRPACK_RELAXED,
  IDRPACK_MAX_VECTORS,
  IDRPACK_BLOCK,
  IDRPACK_OVERLAP,
  IDRPACK_KAPPA, /* every method has this one and those after it */
  IDRPACK_SEED,
  IDRPACK_VERIFY,
  IDRPACK_STRICT,
  IDRPACK_SMOOTHING,
  IDRPACK_FUSED,
  IDRPACK_OPENING,
  IDRPACK_NUM_PARAMETERS
} IdrpackParameter;

#define IDRPACK_HAS(parameter) (1U << (parameter))
#define IDRPACK_HAS_DEGREE     (IDRPACK_HAS(IDRPACK_ELL) | IDRPACK_HAS(IDRPACK_ELL_MAX) | IDRPACK_HAS(IDRPACK_CRITERION))

#define IDRPACK_COMMON_DEFAULTS .criterion = IDRPACK_CRITERION_LEADING, .verify = PETSC_TRUE, .fused = PETSC_TRUE

static inline PetscBool IdrpackIsChosen(const IdrpackParameters *parameters, IdrpackParameter parameter)
{
  return parameters->chosen & IDRPACK_HAS(parameter) ? PETSC_TRUE : PETSC_FALSE;
}

/* Whether the solver chooses s */
static inline PetscBool IdrpackChoosesS(const IdrpackParameters *parameters)
{
  return IdrpackBool(parameters->sMax && !IdrpackIsChosen(parameters, IDRPACK_S));
}

/*
  The residuals of a differential equation are often smooth, so their inner products with vectors of random signs cancel down to rounding errors.
  Kappa and a larger s each guard against that. Without either, a positive shadow vector does. It is not the rule, since it costs a recycled space half a digit.
*/
static inline uint64_t IdrpackFirstSeed(const IdrpackParameters *parameters)
{
  return (uint64_t)parameters->seed | (parameters->kappa == 0 && parameters->s <= 2 ? IDRPACK_POSITIVE_SHADOW : 0);
}
