/*
  KSPMLBCGST: ML(n)BiCGStabt of Yeung (2014), Algorithm 4.1 on the preconditioned operator A.

  His Q is the shadow space P, and F = A^H P. Each of his two loops over the earlier directions takes an inner product and an update
  in turn. As P^H W is lower triangular, each loop is a forward substitution with it, and needs just one block of inner products.
  Every W[k] is a product A G[k] that is never updated, which is the point of the method: r keeps close to the true residual.
*/
#include "ksp/type.h"
#include "operator/adjoint.h"
#include "operator/change.h"
#include "recurrence/polynomial.h"
#include "recurrence/projection.h"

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
static PetscErrorCode FormF(IdrpackSolver solver, PetscInt *k, const IdrpackColumn **F)
{
  MLBCGST              *ml = (MLBCGST *)solver->data;
  IdrpackOperatorChange change;

  PetscFunctionBegin;
  *k = solver->parameters.s - 1;
  *F = ml->F;
  PetscCall(IdrpackOperatorCompare(&solver->op, &ml->stamp, &change));
  if (change != IDRPACK_OPERATOR_SAME) ml->haveF = PETSC_FALSE;
  PetscCall(IdrpackWorkspaceRequire(solver->workspace, 1, &ml->t));
  ml->fresh     = !ml->haveF || ml->seed != solver->plan.seed ? PETSC_TRUE : PETSC_FALSE;
  ml->unchecked = PETSC_TRUE;
  if (!ml->fresh) PetscFunctionReturn(PETSC_SUCCESS);
  ml->haveF = ml->doubtful = PETSC_FALSE;
  PetscCall(IdrpackWorkspaceRequireLasting(solver->workspace, *k, ml->F));
  for (PetscInt j = 0; j < *k; j++) {
    PetscCall(IdrpackShadowCopy(solver->workspace, j, ml->t));
    PetscCall(IdrpackOperatorApplyAdjoint(&solver->op, ml->t, ml->F[j]));
  }
  ml->haveF = PETSC_TRUE;
  ml->seed  = solver->plan.seed;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Renews direction k, and makes r orthogonal to P[k]. */
static PetscErrorCode RenewColumn(IdrpackSolver solver, MLBCGST *ml, PetscInt k)
{
  IdrpackWorkspace  workspace = solver->workspace;
  IdrpackColumn    *G = ml->G, *W = ml->W;
  const PetscInt    n                   = solver->parameters.s;
  const PetscScalar none[IDRPACK_MAX_S] = {0};
  PetscScalar       c[IDRPACK_MAX_S], e[IDRPACK_MAX_S], a[IDRPACK_MAX_S], t[IDRPACK_MAX_S], alpha;

  PetscFunctionBegin;
  /* Lines 8 to 14 and 24 to 30: G[k] = r - W[k:n] c + G[k:n] c / omega */
  IdrpackProjectionSolveOld(&ml->projection, k, c);
  PetscCall(IdrpackCombine(workspace, G[k], 1, solver->iterate.r, 1 / ml->omega, n - k, G + k, c));
  PetscCall(IdrpackSubtract(workspace, G[k], G[k], n - k, W + k, c));

  /* Lines 15 to 18: G[k] -= G[0:k] a, so that A G[k] is orthogonal to P[0:k] */
  if (k) {
    PetscCall(IdrpackDot(workspace, k, ml->F, G[k], e));
    PetscCall(IdrpackReduceEarly(solver, ml->t));
    if (!IdrpackRunning(solver)) PetscFunctionReturn(PETSC_SUCCESS);
    IdrpackProjectionSolveNew(&ml->projection, k, e, a);
    PetscCall(IdrpackSubtract(workspace, G[k], G[k], k, G, a));
  } else PetscCall(IdrpackShadowProject(workspace, solver->iterate.r, ml->projection.f)); /* afresh, or its error would stay in r */

  /* Line 32: W[k] = A G[k] */
  PetscCall(IdrpackMultiply(solver, G[k], 1, W[k]));
  PetscCall(IdrpackShadowProject(workspace, W[k], t));
  PetscCall(IdrpackReduce(solver));
  if (!IdrpackRunning(solver)) PetscFunctionReturn(PETSC_SUCCESS);

  /* A shell or a PC can change unseen. Then an old F fails to cancel t[0]: in the first cycle, or after a mere shift in the second. */
  if (k == 1 && ml->unchecked) {
    ml->unchecked = ml->projection.old ? PETSC_FALSE : PETSC_TRUE;
    if (PetscAbsScalar(t[0]) > STALE * (PetscAbsScalar(e[0]) + PetscAbsScalar(t[1]))) {
      ml->haveF    = ml->fresh;
      ml->doubtful = ml->fresh;
    }
  }
  IdrpackProjectionEnter(&ml->projection, k, t, none);
  if (!ml->haveF) IdrpackInterruptRun(solver, IDRPACK_STALE);
  else if (!IdrpackProjectionStep(&ml->projection, k, &alpha)) IdrpackInterruptRun(solver, IDRPACK_BREAKDOWN);
  else {
    /* Lines 5 and 7 */
    PetscCall(IdrpackAXPY(workspace, solver->iterate.z, alpha, G[k]));
    PetscCall(IdrpackAXPY(workspace, solver->iterate.r, -alpha, W[k]));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Iterate(IdrpackSolver solver)
{
  MLBCGST       *ml = (MLBCGST *)solver->data;
  const PetscInt n  = solver->parameters.s;

  PetscFunctionBegin;
  PetscCall(IdrpackWorkspaceRequire(solver->workspace, n, ml->G));
  PetscCall(IdrpackWorkspaceRequire(solver->workspace, n, ml->W));

  IdrpackProjectionStart(&ml->projection, n);
  ml->omega = 1;
  while (IdrpackRunning(solver)) {
    for (PetscInt k = 0; k < n && IdrpackRunning(solver); k++) PetscCall(RenewColumn(solver, ml, k));
    if (IdrpackRunning(solver)) PetscCall(IdrpackLinearStep(solver, ml->t, ml->projection.f, &ml->omega)); /* Lines 22 and 23 */
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*
  An inexact transpose may do, so it is blamed only for a failure: if F[0]^H v is far from P[0]^H A v, although A is linear.
  With v = P[0] + P[1], the first product gives the one, and all three the other.
*/
static PetscErrorCode End(IdrpackSolver solver)
{
  MLBCGST         *ml        = (MLBCGST *)solver->data;
  IdrpackWorkspace workspace = solver->workspace;
  IdrpackColumn    v = ml->G[0], u = ml->G[1], w = ml->W[0];
  PetscScalar      adjoint, forward[IDRPACK_MAX_S], size, defect;

  PetscFunctionBegin;
  if (!ml->doubtful || solver->ksp->reason > 0 || solver->control.report.aborted || solver->ksp->its < 2 * solver->parameters.s)
    PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(IdrpackShadowCopy(workspace, 0, v));
  PetscCall(IdrpackShadowCopy(workspace, 1, u));
  PetscCall(IdrpackAXPY(workspace, v, 1, u));
  PetscCall(IdrpackOperatorApplyExtra(&solver->op, v, w));
  PetscCall(IdrpackDot(workspace, 1, ml->F, v, &adjoint));
  PetscCall(IdrpackShadowProject(workspace, w, forward));
  PetscCall(IdrpackDot(workspace, 1, &w, w, &size));
  for (PetscInt j = 0; j < 2; j++) {
    PetscCall(IdrpackShadowCopy(workspace, j, u));
    PetscCall(IdrpackOperatorApplyExtra(&solver->op, u, ml->t));
    PetscCall(IdrpackAXPY(workspace, w, -1, ml->t));
  }
  PetscCall(IdrpackDot(workspace, 1, &w, w, &defect));
  PetscCall(IdrpackWorkspaceReduce(workspace, NULL));
  if (IdrpackRoot(defect) > STALE * IdrpackRoot(size)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCheck(
      !(PetscAbsScalar(adjoint - forward[0]) > STALE * IdrpackShadowNorm(workspace) * IdrpackRoot(size)), PetscObjectComm((PetscObject)solver->ksp),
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
