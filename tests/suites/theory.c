/* Solves checked against theory, and against other solvers. */
#include "../support/random.h"
#include "vectors/workspaceimpl.h"

#define MAX_ORDER 40

static PetscErrorCode RandomSystemsAgreeWithLU(KSPType type)
{
  uint64_t state = 2024;

  PetscFunctionBeginUser;
  for (PetscInt trial = 0; trial < 100; trial++) {
    const PetscInt  n      = 1 + Pick(&state, MAX_ORDER);
    const PetscReal scale  = (PetscReal)pow(10, (SINGLE ? 3 : 20) * (2 * Uniform(&state) - 1));
    PetscInt        nlocal = 0;
    PetscReal       error, size;
    System          s, lu;
    Mat             A;

    PetscCall(RandomLayout(&state, n, &nlocal));
    PetscCall(CreateRandom(&state, nlocal, n, trial % 2 ? 1.5 : -1.5, &A));
    PetscCall(MatScale(A, scale));
    PetscCall(PetscObjectReference((PetscObject)A));
    PetscCall(SystemCreate(A, type, "", &s));
    PetscCall(ConfigureAtRandom(&state, &s));
    PetscCall(SystemCreate(A, KSPPREONLY, "-pc_type redundant -redundant_pc_factor_zeropivot 0", &lu));
    for (PetscInt k = 0; k < 2; k++) {
      PetscCall(SetScattered(s.b, trial + k));
      PetscCall(SetScattered(s.x, trial + 2));
      PetscCall(VecScale(s.x, 1 / scale));
      PetscCall(SystemExpectSolved(&s, 5 * RTOL)); /* on the left, Jacobi weighs the rows */
      PetscCall(KSPSolve(lu.ksp, s.b, lu.x));
      PetscCall(Distance(s.x, lu.x, &error));
      PetscCall(VecNorm(lu.x, NORM_2, &size));
      ExpectAtMost(error, 30 * RTOL * size);
    }
    PetscCall(SystemDestroy(&lu));
    PetscCall(SystemDestroy(&s));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Sonneveld and van Gijzen (2008), Corollary 3.2. The spectrum surrounds the origin, so nothing converges sooner. */
static PetscErrorCode GenericSystemEndsWithinNPlusNOverS(KSPType type)
{
  const PetscInt n     = SINGLE ? 8 : 16;
  uint64_t       state = 7;
  System         s;
  Mat            A;

  PetscFunctionBeginUser;
  for (int shadows = SINGLE ? 4 : 2; shadows <= 8; shadows *= 2) {
    PetscCall(CreateRandom(&state, PETSC_DECIDE, n, 0, &A));
    PetscCall(SystemCreate(A, type, "", &s));
    PetscCall(SystemConfigure(&s, "@opening 0 @s %d @ell 1 -ksp_rtol %g", shadows, (double)PetscSqrtReal(RTOL)));
    PetscCall(SystemExpectSolved(&s, PetscSqrtReal(RTOL)));
    Expect(s.its >= n);
    ExpectAtMost(s.products, (double)n + (double)n / shadows + 1);
    PetscCall(SystemDestroy(&s));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* PETSc's Bi-CGSTAB takes b as its shadow vector, so b is made ours. One of its iterations is two products. */
static PetscErrorCode OneShadowVectorGivesBiCGSTAB(KSPType type)
{
  const PetscReal *history[2];
  System           s[2];

  PetscFunctionBeginUser;
  for (int k = 0; k < 2; k++) {
    PetscCall(SystemCreateFlow(12, k ? KSPBCGS : type, "@opening 0 @s 1 @n 1 @ell 1 @kappa 0 -ksp_pc_side right -pc_type jacobi", &s[k]));
    PetscCall(IdrpackShadowFill(IDRPACK_POSITIVE_SHADOW, 0, s[k].b));
    PetscCall(KSPSetResidualHistory(s[k].ksp, NULL, 1000, PETSC_TRUE));
    PetscCall(SystemSolve(&s[k]));
    PetscCall(KSPGetResidualHistory(s[k].ksp, &history[k], NULL));
  }
  for (size_t it = 0; it <= (SINGLE ? 3 : 10); it++) ExpectAtMost(PetscAbsReal(history[0][2 * it] / history[1][it] - 1), 100 * RTOL);
  for (int k = 0; k < 2; k++) PetscCall(SystemDestroy(&s[k]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode RanksDoNotChangeTheIterates(KSPType type)
{
  System s[2];
  Mat    A;

  PetscFunctionBeginUser;
  for (int k = 0; k < 2; k++) {
    PetscCall(CreateTridiagonal(k ? PETSC_COMM_SELF : PETSC_COMM_WORLD, PETSC_DECIDE, 101, -1, 3, -1.5, &A));
    PetscCall(SystemCreate(A, type, "-ksp_max_it 6 @smoothing", &s[k]));
    PetscCall(SetScattered(s[k].b, 1));
    PetscCall(SystemSolve(&s[k]));
  }
  ExpectAtMost(PetscAbsReal(s[0].residual / s[1].residual - 1), 100 * RTOL);
  for (int k = 0; k < 2; k++) PetscCall(SystemDestroy(&s[k]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AdjointProductsWaitUntilTheyAreNeeded(KSPType type)
{
  System s;

  PetscFunctionBeginUser;
  PetscCall(SystemCreateFlow(12, type, "-pc_type redundant", &s));
  PetscCall(SystemExpectSolved(&s, RTOL));
  ExpectAtMost(s.products, 3);
  PetscCall(SystemDestroy(&s));
  PetscFunctionReturn(PETSC_SUCCESS);
}

SUITE(FOR_ALL(RandomSystemsAgreeWithLU), FOR_ONE(GenericSystemEndsWithinNPlusNOverS, KSPIDRS), FOR_ONE(GenericSystemEndsWithinNPlusNOverS, KSPIDRSTAB),
      FOR_ALL(OneShadowVectorGivesBiCGSTAB), FOR_ALL(RanksDoNotChangeTheIterates), FOR_ONE(AdjointProductsWaitUntilTheyAreNeeded, KSPMLBCGST))
