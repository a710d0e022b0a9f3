/*
  KSPMLBCGST: ML(n)BiCGStabt of Yeung (2014), Algorithm 4.1 on the preconditioned operator A.

  His Q is the shadow space P, and F = A^H P. Each of his two loops over the earlier directions takes an inner product and an update
  in turn. As P^H W is lower triangular, each loop is a forward substitution with it, and needs just one block of inner products.
  Every W[k] is a product A G[k] that is never updated, which is the point of the method: r keeps close to the true residual.
*/
#include "core/polynomial.h"
#include "core/projection.h"

/* The share of an inner product that rounding cannot explain: 1e-6 in double precision, and 3e-3 in single. */
#define STALE PetscPowReal(PETSC_MACHINE_EPSILON, (PetscReal)0.375)

typedef struct {
  IdrpackColumn        G[IDRPACK_MAX_S], W[IDRPACK_MAX_S], F[IDRPACK_MAX_S], t;
  IdrpackProjection    projection; /* M = P^H W */
  PetscScalar          omega;
  IdrpackOperatorStamp stamp; /* F belongs to this operator, */
  uint64_t             seed;  /* and to this shadow space */
  PetscBool            haveF;
  PetscBool            fresh;     /* F was made for this run */
  PetscBool            unchecked; /* it has not been put to the test in this run */
  PetscBool            doubtful;  /* it has failed that although it was fresh */
} MLBCGST;

/* Line 2 */
static PetscErrorCode FormF(IdrpackCore core, PetscInt *k, const IdrpackColumn **F)
{
  MLBCGST              *ml = (MLBCGST *)core->data;
  IdrpackOperatorChange change;

  PetscFunctionBegin;
  *k = core->parameters.s - 1;
  *F = ml->F;
  PetscCall(IdrpackOperatorCompare(&core->op, &ml->stamp, &change));
  if (change != IDRPACK_OPERATOR_SAME) ml->haveF = PETSC_FALSE;
  PetscCall(IdrpackBlockRequire(core->block, 1, &ml->t));
  ml->fresh     = !ml->haveF || ml->seed != core->plan.seed ? PETSC_TRUE : PETSC_FALSE;
  ml->unchecked = PETSC_TRUE;
  if (!ml->fresh) PetscFunctionReturn(PETSC_SUCCESS);
  ml->haveF = ml->doubtful = PETSC_FALSE;
  PetscCall(IdrpackBlockRequireLasting(core->block, *k, ml->F));
  for (PetscInt j = 0; j < *k; j++) {
    PetscCall(IdrpackBlockCopyShadow(core->block, j, ml->t));
    PetscCall(IdrpackOperatorApplyAdjoint(&core->op, ml->t, ml->F[j]));
  }
  ml->haveF = PETSC_TRUE;
  ml->seed  = core->plan.seed;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Renews direction k, and makes r orthogonal to P[k]. */
static PetscErrorCode RenewColumn(IdrpackCore core, MLBCGST *ml, PetscInt k)
{
  IdrpackBlock      block = core->block;
  IdrpackColumn    *G = ml->G, *W = ml->W;
  const PetscInt    n                   = core->parameters.s;
  const PetscScalar none[IDRPACK_MAX_S] = {0};
  PetscScalar       c[IDRPACK_MAX_S], e[IDRPACK_MAX_S], a[IDRPACK_MAX_S], t[IDRPACK_MAX_S], alpha;

  PetscFunctionBegin;
  /* Lines 8 to 14 and 24 to 30: G[k] = r - W[k:n] c + G[k:n] c / omega */
  IdrpackProjectionSolveOld(&ml->projection, k, c);
  PetscCall(IdrpackBlockCombine(block, G[k], 1, core->iterate.r, 1 / ml->omega, n - k, G + k, c));
  PetscCall(IdrpackBlockSubtract(block, G[k], G[k], n - k, W + k, c));

  /* Lines 15 to 18: G[k] -= G[0:k] a, so that A G[k] is orthogonal to P[0:k] */
  if (k) {
    PetscCall(IdrpackBlockDot(block, k, ml->F, G[k], e));
    PetscCall(IdrpackReduceEarly(core, ml->t));
    if (!IdrpackRunning(core)) PetscFunctionReturn(PETSC_SUCCESS);
    IdrpackProjectionSolveNew(&ml->projection, k, e, a);
    PetscCall(IdrpackBlockSubtract(block, G[k], G[k], k, G, a));
  } else PetscCall(IdrpackBlockProject(block, core->iterate.r, ml->projection.f)); /* afresh, or its error would stay in r */

  /* Line 32: W[k] = A G[k] */
  PetscCall(IdrpackMultiply(core, G[k], 1, W[k]));
  PetscCall(IdrpackBlockProject(block, W[k], t));
  PetscCall(IdrpackReduce(core));
  if (!IdrpackRunning(core)) PetscFunctionReturn(PETSC_SUCCESS);

  /* A shell or a PC can change unseen. Then an old F fails to cancel t[0]: in the first cycle, or after a mere shift in the second. */
  if (k == 1 && ml->unchecked) {
    ml->unchecked = ml->projection.old ? PETSC_FALSE : PETSC_TRUE;
    if (PetscAbsScalar(t[0]) > STALE * (PetscAbsScalar(e[0]) + PetscAbsScalar(t[1]))) {
      ml->haveF    = ml->fresh;
      ml->doubtful = ml->fresh;
    }
  }
  IdrpackProjectionEnter(&ml->projection, k, t, none);
  if (!ml->haveF) IdrpackInterruptRun(core, IDRPACK_STALE);
  else if (!IdrpackProjectionStep(&ml->projection, k, &alpha)) IdrpackInterruptRun(core, IDRPACK_BREAKDOWN);
  else {
    /* Lines 5 and 7 */
    PetscCall(IdrpackBlockAXPY(block, core->iterate.z, alpha, G[k]));
    PetscCall(IdrpackBlockAXPY(block, core->iterate.r, -alpha, W[k]));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Iterate(IdrpackCore core)
{
  MLBCGST       *ml = (MLBCGST *)core->data;
  const PetscInt n  = core->parameters.s;

  PetscFunctionBegin;
  PetscCall(IdrpackBlockRequire(core->block, n, ml->G));
  PetscCall(IdrpackBlockRequire(core->block, n, ml->W));

  IdrpackProjectionStart(&ml->projection, n);
  ml->omega = 1;
  while (IdrpackRunning(core)) {
    for (PetscInt k = 0; k < n && IdrpackRunning(core); k++) PetscCall(RenewColumn(core, ml, k));
    if (IdrpackRunning(core)) PetscCall(IdrpackLinearStep(core, ml->t, ml->projection.f, &ml->omega)); /* Lines 22 and 23 */
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*
  An inexact transpose may do, so it is blamed only for a failure: if F[0]^H v is far from P[0]^H A v, although A is linear.
  With v = P[0] + P[1], the first product gives the one, and all three the other.
*/
static PetscErrorCode End(IdrpackCore core)
{
  MLBCGST      *ml    = (MLBCGST *)core->data;
  IdrpackBlock  block = core->block;
  IdrpackColumn v = ml->G[0], u = ml->G[1], w = ml->W[0];
  PetscScalar   adjoint, forward[IDRPACK_MAX_S], size, defect;

  PetscFunctionBegin;
  if (!ml->doubtful || core->ksp->reason > 0 || core->judge.aborted || core->ksp->its < 2 * core->parameters.s) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(IdrpackBlockCopyShadow(block, 0, v));
  PetscCall(IdrpackBlockCopyShadow(block, 1, u));
  PetscCall(IdrpackBlockAXPY(block, v, 1, u));
  PetscCall(IdrpackOperatorApplyAside(&core->op, v, w));
  PetscCall(IdrpackBlockDot(block, 1, ml->F, v, &adjoint));
  PetscCall(IdrpackBlockProject(block, w, forward));
  PetscCall(IdrpackBlockDot(block, 1, &w, w, &size));
  for (PetscInt j = 0; j < 2; j++) {
    PetscCall(IdrpackBlockCopyShadow(block, j, u));
    PetscCall(IdrpackOperatorApplyAside(&core->op, u, ml->t));
    PetscCall(IdrpackBlockAXPY(block, w, -1, ml->t));
  }
  PetscCall(IdrpackBlockDot(block, 1, &w, w, &defect));
  PetscCall(IdrpackBlockReduce(block, NULL));
  if (IdrpackRoot(defect) > STALE * IdrpackRoot(size)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCheck(
      !(PetscAbsScalar(adjoint - forward[0]) > STALE * IdrpackBlockShadowNorm(block) * IdrpackRoot(size)), PetscObjectComm((PetscObject)core->ksp),
      PETSC_ERR_ARG_WRONG,
      "KSP type mlbcgst has failed because the transpose of the Mat or of the PC is not its adjoint. Mend it, or use -ksp_type idrstab, which needs none");
  PetscFunctionReturn(PETSC_SUCCESS);
}

static const IdrpackMethod method = {
    .type       = KSPMLBCGST,
    .name       = "MLBCGST",
    .title      = "KSP ML(n)BiCGStabt options",
    .citation   = "@article{Yeung2014,\n"
                  "  author  = {Man-Chung Yeung},\n"
                  "  title   = {{ML($n$)BiCGStabt}: A {ML($n$)BiCGStab} variant with {A}-transpose},\n"
                  "  journal = {Journal of Computational and Applied Mathematics},\n"
                  "  year    = {2014}\n}\n",
    .parameters = IDRPACK_HAS(IDRPACK_N),
    .defaults   = {.s = 8, .kappa = (PetscReal)0.7, IDRPACK_COMMON_DEFAULTS},
    .size       = sizeof(MLBCGST),
    .iterate    = Iterate,
    .end        = End,
    .prepare    = FormF,
};

PETSC_INTERN PetscErrorCode KSPCreate_MLBCGST(KSP ksp)
{
  return IdrpackCreate(ksp, &method);
}

IDRPACK_ACCESSORS(MLBCGST, N, PetscInt, IDRPACK_N)
IDRPACK_COMMON_ACCESSORS(MLBCGST)
