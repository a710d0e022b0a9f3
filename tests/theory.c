/* Solves checked against theory, and against other solvers. */
#include "support/suite.h"
#include "block/blockimpl.h"

#define MAX_ORDER 40

static int Pick(uint64_t *state, int n)
{
  return (int)(Uniform(state) * n);
}

/* Entries in [-1, 1] / sqrt(n) have their eigenvalues in a disc of radius 0.6 to 0.8. The shift moves it. */
static PetscErrorCode CreateRandom(uint64_t *state, PetscInt localRows, PetscInt n, PetscScalar shift, Mat *A)
{
  PetscInt first, end;

  PetscFunctionBeginUser;
  PetscCall(CreateSparse(PETSC_COMM_WORLD, localRows, n, n, A));
  PetscCall(MatGetOwnershipRange(*A, &first, &end));
  for (PetscInt k = 0; k < n * n; k++) {
    PetscReal   parts[2];
    PetscScalar value;

    for (int p = 0; p < 2; p++) parts[p] = (PetscReal)((2 * Uniform(state) - 1) / sqrt((double)n));
    memcpy(&value, parts, sizeof(value));
    if (k / n >= first && k / n < end) PetscCall(MatSetValue(*A, k / n, k % n, value + (k / n == k % n ? shift : 0), INSERT_VALUES));
  }
  PetscCall(Assemble(*A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode RandomLayout(uint64_t *state, PetscInt n, PetscInt *localRows)
{
  PetscMPIInt rank, size;

  PetscFunctionBeginUser;
  PetscCallMPI(MPI_Comm_rank(PETSC_COMM_WORLD, &rank));
  PetscCallMPI(MPI_Comm_size(PETSC_COMM_WORLD, &size));
  for (PetscMPIInt r = 0; r < size; r++) {
    const PetscInt share = r == size - 1 ? n : Pick(state, (int)n + 1);

    if (r == rank) *localRows = share;
    n -= share;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ConfigureAtRandom(uint64_t *state, System *s)
{
  const char *const criteria[] = {"rho", "power", "leading"}, *const pcs[] = {"none", "jacobi"};
  const int choices[] = {12, 9, 8, 3, 11, 1000, 2, 4, 2, 2, 2, 4};
  int       c[PETSC_STATIC_ARRAY_LENGTH(choices)];

  PetscFunctionBeginUser;
  for (size_t k = 0; k < PETSC_STATIC_ARRAY_LENGTH(choices); k++) c[k] = Pick(state, choices[k]);
  PetscCall(SystemConfigure(s,
                            "@s %d @n %d @ell %d @ell_max %d @criterion %s @kappa %g @seed %d @smoothing %d @fused %d -pc_type %s -ksp_pc_side %s "
                            "-ksp_initial_guess_nonzero %d -ksp_atol 0 @opening %d",
                            c[0] + 1, c[0] + 1, c[1], c[2] + 1, criteria[c[3]], c[4] / 10.0, c[5], c[6], c[7] > 0, pcs[c[8]], c[9] ? "left" : "right", c[10],
                            c[11] * c[11] * c[11]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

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
    PetscCall(IdrpackShadowFill(0, 0, s[k].b));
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

static PetscErrorCode AdjointProductsAreKept(KSPType type)
{
  System s;
  long   first;

  PetscFunctionBeginUser;
  PetscCall(SystemCreateFlow(12, type, "-pc_type jacobi", &s));
  PetscCall(SystemExpectSolved(&s, RTOL));
  first = s.products;
  PetscCall(SystemExpectSolved(&s, RTOL));
  Expect(s.products == first - 7);
  PetscCall(MatScale(s.A, 2));
  PetscCall(SystemExpectSolved(&s, RTOL));
  Expect(s.products == first);
  PetscCall(SystemDestroy(&s));
  PetscFunctionReturn(PETSC_SUCCESS);
}

SUITE(FOR_ALL(RandomSystemsAgreeWithLU), FOR_ONE(GenericSystemEndsWithinNPlusNOverS, KSPIDRS), FOR_ONE(GenericSystemEndsWithinNPlusNOverS, KSPIDRSTAB),
      FOR_ALL(OneShadowVectorGivesBiCGSTAB), FOR_ALL(RanksDoNotChangeTheIterates), FOR_ONE(AdjointProductsAreKept, KSPMLBCGST))
