/*
  KSPIDRS: the bi-orthogonal IDR(s) of van Gijzen and Sonneveld (2011), with one reduction for each product.

  It keeps the directions U in the space of x, and G = A U comes from a product with the Mat alone. So r stays the residual of x
  whatever the preconditioner B does from one call to the next.
*/
#include "ksp/type.h"
#include "recurrence/polynomial.h"
#include "recurrence/projection.h"

typedef struct {
  IdrpackColumn     U[IDRPACK_MAX_S], G[IDRPACK_MAX_S], t;
  IdrpackProjection projection; /* M = P^H G */
  PetscScalar       M[IDRPACK_MAX_S * IDRPACK_MAX_S], omega;
} IDRS;

/* Renews column k of U and G, and makes r orthogonal to P[k]. */
static PetscErrorCode RenewColumn(IdrpackRun run, IDRS *idrs, PetscInt k)
{
  IdrpackWorkspace workspace = run->workspace;
  IdrpackColumn   *U = idrs->U, *G = idrs->G;
  const PetscInt   s = run->parameters->s;
  PetscScalar      c[IDRPACK_MAX_S], t[IDRPACK_MAX_S], a[IDRPACK_MAX_S], beta;

  PetscFunctionBegin;
  /* v = r - G[k:s] c is orthogonal to P, and takes the place of the old G[k]; U[k] = omega B v + U[k:s] c */
  IdrpackProjectionSolveOld(&idrs->projection, k, c);
  PetscCall(IdrpackSubtract(workspace, G[k], run->iterate.r, s - k, G + k, c));
  if (!k) PetscCall(IdrpackShadowProject(workspace, run->iterate.r, idrs->projection.f)); /* afresh, or its error would stay in r */
  PetscCall(IdrpackPrecondition(run, G[k], idrs->t));
  PetscCall(IdrpackCombine(workspace, U[k], idrs->omega, IdrpackOperatorPreconditioned(run->op, G[k]), 1, s - k, U + k, c));

  /* G[k] = A U[k] and t = P^H G[k] */
  PetscCall(IdrpackMultiply(run, (IdrpackProduct){.input = U[k], .output = G[k], .divisor = 1, .preconditioned = PETSC_TRUE, .projection = t}));
  PetscCall(IdrpackReduce(run));
  if (!IdrpackRunning(run)) PetscFunctionReturn(PETSC_SUCCESS);

  /* G[k] -= G[0:k] a is orthogonal to P[0:k]; z += beta U[k] and r -= beta G[k] */
  IdrpackProjectionSolveNew(&idrs->projection, k, t, a);
  IdrpackProjectionEnter(&idrs->projection, k, t, a);
  if (!IdrpackProjectionStep(&idrs->projection, k, &beta)) {
    IdrpackRunEnd(run, IDRPACK_BREAKDOWN);
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  PetscCall(IdrpackSubtract(workspace, G[k], G[k], k, G, a));
  PetscCall(IdrpackSubtract(workspace, U[k], U[k], k, U, a));
  PetscCall(IdrpackAXPY(workspace, run->iterate.z, beta, U[k]));
  PetscCall(IdrpackAXPY(workspace, run->iterate.r, -beta, G[k]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Iterate(IdrpackRun run)
{
  IDRS          *idrs = (IDRS *)run->data;
  const PetscInt s    = run->parameters->s;

  PetscFunctionBegin;
  PetscCall(IdrpackWorkspaceRequire(run->workspace, s, idrs->U));
  PetscCall(IdrpackWorkspaceRequire(run->workspace, s, idrs->G));
  PetscCall(IdrpackWorkspaceRequire(run->workspace, 1, &idrs->t));
  IdrpackProjectionStart(&idrs->projection, s, idrs->M, s);
  idrs->omega = 1;
  while (IdrpackRunning(run)) {
    for (PetscInt k = 0; k < s && IdrpackRunning(run); k++) PetscCall(RenewColumn(run, idrs, k));
    if (IdrpackRunning(run)) PetscCall(IdrpackLinearStep(run, idrs->t, idrs->projection.f, &idrs->omega));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static const IdrpackDescription description = {
    .type       = KSPIDRS,
    .name       = "IDRS",
    .title      = "KSP IDR(s) options",
    .citation   = "@article{VanGijzenSonneveld2011,\n"
                  "  author  = {Martin B. van Gijzen and Peter Sonneveld},\n"
                  "  title   = {Algorithm 913: An elegant {IDR($s$)} variant that efficiently exploits biorthogonality properties},\n"
                  "  journal = {ACM Transactions on Mathematical Software},\n"
                  "  volume  = {38},\n"
                  "  pages   = {5:1--5:19},\n"
                  "  year    = {2011}\n}\n",
    .parameters = IDRPACK_HAS(IDRPACK_S) | IDRPACK_HAS(IDRPACK_OVERLAP),
    .defaults   = {.s = 4, .kappa = (PetscReal)0.7, IDRPACK_COMMON_DEFAULTS},
    .method     = {.size = sizeof(IDRS), .flexible = PETSC_TRUE, .iterate = Iterate},
};

PETSC_INTERN PetscErrorCode KSPCreate_IDRS(KSP ksp)
{
  return IdrpackCreate(ksp, &description);
}

IDRPACK_ACCESSORS(IDRS, S, PetscInt, IDRPACK_S)
IDRPACK_ACCESSORS(IDRS, Overlap, PetscBool, IDRPACK_OVERLAP)
IDRPACK_COMMON_ACCESSORS(IDRS)
