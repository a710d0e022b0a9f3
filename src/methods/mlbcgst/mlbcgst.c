/*
  KSPMLBCGST: ML(n)BiCGStabt of Yeung (2014), Algorithm 4.1 on the preconditioned operator A.

  His Q is the shadow space P, and F = A^H P. Each of his two loops over the earlier directions takes an inner product and an update
  in turn. As P^H W is lower triangular, each loop is a forward substitution with it, and needs just one block of inner products.
  Every W[k] is a product A G[k] that is never updated, which is the point of the method: r keeps close to the true residual.
*/
#include "ksp/type.h"
#include "recurrence/polynomial.h"
#include "recurrence/projection.h"

/* The share of an inner product that rounding cannot explain: 1e-6 in double precision, and 3e-3 in single. */
#define MISMATCH PetscPowReal(PETSC_MACHINE_EPSILON, (PetscReal)0.375)

static const PetscScalar none[IDRPACK_MAX_SHADOWS];

typedef struct {
  IdrpackColumn     G[IDRPACK_MAX_SHADOWS], W[IDRPACK_MAX_SHADOWS], F[IDRPACK_MAX_SHADOWS], t;
  PetscInt          formed;     /* columns of F, in the run in hand */
  IdrpackProjection projection; /* M = P^H W */
  PetscScalar       M[IDRPACK_MAX_SHADOWS * IDRPACK_MAX_SHADOWS], omega;
} MLBCGST;

static PetscErrorCode RequireTransposes(const IdrpackOperator *op)
{
  PetscBool mat, pc;

  PetscFunctionBegin;
  PetscCall(IdrpackOperatorHasTransposes(op, &mat, &pc));
  PetscCheck(mat && pc, PetscObjectComm((PetscObject)op->ksp), PETSC_ERR_SUP,
             "KSP type mlbcgst needs the transpose of the %s, and this one (type %s) has none. Use -ksp_type idrstab, which needs none", mat ? "PC" : "Mat",
             (mat ? (PetscObject)op->ksp->pc : (PetscObject)op->mat)->type_name);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Line 2, for the first k columns. They are formed as they are needed, so a short solve makes few products with the transpose. */
static PetscErrorCode FormF(IdrpackRun run, MLBCGST *ml, PetscInt k)
{
  PetscFunctionBegin;
  PetscCall(IdrpackWorkspaceRequire(run->workspace, 1, &ml->t));
  PetscCall(IdrpackWorkspaceRequire(run->workspace, k, ml->F));
  for (; ml->formed < k; ml->formed++) {
    PetscCall(RequireTransposes(run->op));
    PetscCall(IdrpackShadowCopy(run->workspace, ml->formed, ml->F[ml->formed]));
    PetscCall(IdrpackOperatorApplyAdjoint(run->op, PETSC_TRUE, ml->F[ml->formed], ml->t));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Prepare(IdrpackRun run, PetscInt *k, const IdrpackColumn **F)
{
  MLBCGST *ml = (MLBCGST *)run->data;

  *k = run->parameters->s - 1;
  *F = ml->F;
  return FormF(run, ml, *k);
}

/* Renews direction k, and makes r orthogonal to P[k]. */
static PetscErrorCode RenewColumn(IdrpackRun run, MLBCGST *ml, PetscInt k)
{
  IdrpackWorkspace workspace = run->workspace;
  IdrpackColumn   *G = ml->G, *W = ml->W;
  const PetscInt   n = run->parameters->s;
  PetscScalar      c[IDRPACK_MAX_SHADOWS], e[IDRPACK_MAX_SHADOWS], a[IDRPACK_MAX_SHADOWS], t[IDRPACK_MAX_SHADOWS], alpha;

  PetscFunctionBegin;
  if (k > ml->formed) PetscCall(IdrpackReduceEarly(run, ml->t)); /* the last iteration may have been enough */
  if (!IdrpackRunning(run)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(FormF(run, ml, k));

  /* Lines 8 to 14 and 24 to 30: G[k] = r - W[k:n] c + G[k:n] c / omega */
  IdrpackProjectionSolveOld(&ml->projection, k, c);
  PetscCall(IdrpackCombine(workspace, G[k], 1, run->iterate.r, 1 / ml->omega, n - k, G + k, c));
  PetscCall(IdrpackSubtract(workspace, G[k], G[k], n - k, W + k, c));

  /* Lines 15 to 18: G[k] -= G[0:k] a, so that A G[k] is orthogonal to P[0:k] */
  if (k) {
    PetscCall(IdrpackDot(workspace, k, ml->F, G[k], e));
    PetscCall(IdrpackReduceEarly(run, ml->t));
    if (!IdrpackRunning(run)) PetscFunctionReturn(PETSC_SUCCESS);
    IdrpackProjectionSolveNew(&ml->projection, k, e, a);
    PetscCall(IdrpackSubtract(workspace, G[k], G[k], k, G, a));
  } else PetscCall(IdrpackShadowProject(workspace, run->iterate.r, ml->projection.f)); /* afresh, or its error would stay in r */

  /* Line 32: W[k] = A G[k] */
  PetscCall(IdrpackMultiply(run, (IdrpackProduct){.input = G[k], .output = W[k], .divisor = 1}));
  PetscCall(IdrpackShadowProject(workspace, W[k], t));
  PetscCall(IdrpackReduce(run));
  if (!IdrpackRunning(run)) PetscFunctionReturn(PETSC_SUCCESS);

  IdrpackProjectionEnter(&ml->projection, k, t, none);
  if (!IdrpackProjectionStep(&ml->projection, k, &alpha)) IdrpackRunEnd(run, IDRPACK_BREAKDOWN);
  else {
    /* Lines 5 and 7 */
    PetscCall(IdrpackAXPY(workspace, run->iterate.z, alpha, G[k]));
    PetscCall(IdrpackAXPY(workspace, run->iterate.r, -alpha, W[k]));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Iterate(IdrpackRun run)
{
  MLBCGST       *ml = (MLBCGST *)run->data;
  const PetscInt n  = run->parameters->s;

  PetscFunctionBegin;
  PetscCall(IdrpackWorkspaceRequire(run->workspace, n, ml->G));
  PetscCall(IdrpackWorkspaceRequire(run->workspace, n, ml->W));

  IdrpackProjectionStart(&ml->projection, n, ml->M, n);
  ml->omega = 1;
  while (IdrpackRunning(run)) {
    for (PetscInt k = 0; k < n && IdrpackRunning(run); k++) PetscCall(RenewColumn(run, ml, k));
    if (IdrpackRunning(run)) PetscCall(IdrpackLinearStep(run, ml->t, ml->projection.f, &ml->omega)); /* Lines 22 and 23 */
  }
  ml->formed = 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*
  An inexact transpose may do, so it is blamed only for a failure: if F[0]^H v is far from P[0]^H A v, although A is linear.
  With v = P[0] + P[1], the first product gives the one, and all three the other.
*/
static PetscErrorCode Explain(IdrpackRun run)
{
  MLBCGST         *ml        = (MLBCGST *)run->data;
  IdrpackWorkspace workspace = run->workspace;
  IdrpackColumn    v = ml->G[0], u = ml->G[1], w = ml->W[0];
  PetscScalar      adjoint, forward[IDRPACK_MAX_SHADOWS], size, defect;

  PetscFunctionBegin;
  if (run->parameters->s < 2 || run->its < 2 * run->parameters->s || !v) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(FormF(run, ml, 1));
  ml->formed = 0;
  PetscCall(IdrpackShadowCopy(workspace, 0, v));
  PetscCall(IdrpackShadowCopy(workspace, 1, u));
  PetscCall(IdrpackAXPY(workspace, v, 1, u));
  PetscCall(IdrpackOperatorApply(run->op, v, w));
  PetscCall(IdrpackDot(workspace, 1, ml->F, v, &adjoint));
  PetscCall(IdrpackShadowProject(workspace, w, forward));
  PetscCall(IdrpackDot(workspace, 1, &w, w, &size));
  for (PetscInt j = 0; j < 2; j++) {
    PetscCall(IdrpackShadowCopy(workspace, j, u));
    PetscCall(IdrpackOperatorApply(run->op, u, ml->t));
    PetscCall(IdrpackAXPY(workspace, w, -1, ml->t));
  }
  PetscCall(IdrpackDot(workspace, 1, &w, w, &defect));
  PetscCall(IdrpackWorkspaceReduce(workspace, NULL));
  if (IdrpackRoot(defect) > PETSC_SQRT_MACHINE_EPSILON * IdrpackRoot(size)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCheck(
      !(PetscAbsScalar(adjoint - forward[0]) > MISMATCH * IdrpackShadowNorm(workspace) * IdrpackRoot(size)), PetscObjectComm((PetscObject)run->op->ksp),
      PETSC_ERR_ARG_WRONG,
      "KSP type mlbcgst has failed because the transpose of the Mat or of the PC is not its adjoint. Mend it, or use -ksp_type idrstab, which needs none");
  PetscFunctionReturn(PETSC_SUCCESS);
}

static const IdrpackDescription description = {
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
    .method     = {.size = sizeof(MLBCGST), .iterate = Iterate, .prepare = Prepare, .explain = Explain},
};

PETSC_INTERN PetscErrorCode KSPCreate_MLBCGST(KSP ksp)
{
  return IdrpackCreate(ksp, &description);
}

IDRPACK_ACCESSORS(MLBCGST, N, PetscInt, IDRPACK_N)
IDRPACK_COMMON_ACCESSORS(MLBCGST)
