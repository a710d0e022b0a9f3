/* KSPMatSolve() on many columns. Each must come out as if it had been solved alone, and together they must cost less. */
#include "../support/grids.h"
#include <petsc/private/kspimpl.h>
#include <petscdmshell.h>

#define POINTS 24
#define SHIFT  ((PetscReal)(SINGLE ? 0 : -0.4))
#define MOST   40
#define SHARE  0.7 /* of the applications that the columns take one by one */

typedef struct {
  System    s;
  PetscInt  count, padding;
  Vec       b[MOST], x[MOST];
  PetscReal residual[MOST];
  long      applications;
} Many;

/* Takes over the system, and gives it so many random right-hand sides. */
static PetscErrorCode Fill(PetscInt count, Many *many)
{
  PetscFunctionBeginUser;
  many->count   = count;
  many->padding = 0;
  for (PetscInt k = 0; k < count; k++) {
    PetscCall(MatCreateVecs(many->s.A, &many->x[k], &many->b[k]));
    PetscCall(SetScattered(many->b[k], k));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The shift gives it a few negative eigenvalues. They make for a slow start, which is what a block saves. */
static PetscErrorCode Create(KSPType type, const char options[], PetscInt count, Many *many)
{
  PetscFunctionBeginUser;
  PetscCall(SystemCreateFlow(POINTS, type, "-pc_type jacobi @block", &many->s));
  PetscCall(SystemConfigure(&many->s, "%s", options));
  PetscCall(MatShift(many->s.A, SHIFT));
#if defined(PETSC_USE_COMPLEX)
  PetscCall(MatShift(many->s.A, PetscCMPLX(0, 0.01)));
#endif
  PetscCall(Fill(count, many));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Destroy(Many *many)
{
  PetscFunctionBeginUser;
  for (PetscInt k = 0; k < many->count; k++) {
    PetscCall(VecDestroy(&many->b[k]));
    PetscCall(VecDestroy(&many->x[k]));
  }
  PetscCall(SystemDestroy(&many->s));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Solve(Many *many)
{
  System *s = &many->s;
  Mat     B, X, A = s->A;
  PC      pc;

  PetscFunctionBeginUser;
  PetscCall(CreateColumns(many->count, many->b, many->padding, &B));
  PetscCall(CreateColumns(many->count, many->x, 2 * many->padding, &X));
  PetscCall(KSPSetUp(s->ksp));
  PetscCall(KSPGetPC(s->ksp, &pc));
  PetscCall(CountApplications(pc));
  applicationCount = 0;
#if PETSC_VERSION_GE(3, 19, 0)
  PetscCall((s->transposed ? KSPMatSolveTranspose : KSPMatSolve)(s->ksp, B, X));
#else
  PetscCall(KSPMatSolve(s->ksp, B, X));
#endif
  many->applications = applicationCount;
  PetscCall(KSPGetConvergedReason(s->ksp, &s->reason));
  PetscCall(KSPGetIterationNumber(s->ksp, &s->its));
  if (s->transposed) PetscCall(MatTranspose(s->A, MAT_INITIAL_MATRIX, &A));
  for (PetscInt k = 0; k < many->count; k++) {
    PetscCall(MatGetColumnVector(X, many->x[k], k));
    PetscCall(RelativeResidual(A, many->b[k], many->x[k], &many->residual[k]));
  }
  if (s->transposed) PetscCall(MatDestroy(&A));
  PetscCall(MatDestroy(&B));
  PetscCall(MatDestroy(&X));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ExpectSolved(Many *many)
{
  PetscFunctionBeginUser;
  PetscCall(Solve(many));
  Expect(many->s.reason > 0);
  for (PetscInt k = 0; k < many->count; k++) ExpectAtMost(many->residual[k], 1.01 * RTOL);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Solves as the options say, and then one by one as idrstab does. It destroys the systems. Single precision has no blocks. */
static PetscErrorCode ExpectShare(Many *many, double share)
{
  Vec  guess[MOST] = {NULL};
  long together;

  PetscFunctionBeginUser;
  for (PetscInt k = 0; k < many->count; k++) {
    PetscCall(VecDuplicate(many->x[k], &guess[k]));
    PetscCall(VecCopy(many->x[k], guess[k]));
  }
  PetscCall(ExpectSolved(many));
  together = many->applications;
  for (PetscInt k = 0; k < many->count; k++) {
    PetscCall(VecCopy(guess[k], many->x[k]));
    PetscCall(VecDestroy(&guess[k]));
  }
  PetscCall(SystemConfigure(&many->s, "-ksp_type idrstab -ksp_idrstab_block 0"));
  PetscCall(ExpectSolved(many));
  ExpectAtMost(together, (SINGLE ? 1.5 : share) * (double)many->applications); /* there mstab goes one by one, and may have to restart */
  PetscCall(Destroy(many));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ColumnsShareTheirWork(KSPType type)
{
  const char *const settings[] = {
      "", "-pc_type bjacobi -sub_pc_type jacobi", "-ksp_pc_side right", "@s 1", "@ell 2", "@opening 0", "-ksp_matsolve_batch_size 9"};
  Many many;

  PetscFunctionBeginUser;
  for (size_t k = 0; k < PETSC_STATIC_ARRAY_LENGTH(settings); k++) {
    PetscCall(Create(type, settings[k], 18, &many));
    many.padding = (PetscInt)k;
    PetscCall(ExpectShare(&many, k == 3 ? 1 : SHARE));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode BatchesAreBounded(KSPType type)
{
  Many many;

  PetscFunctionBeginUser;
  PetscCall(Create(type, "", MOST, &many));
  PetscCall(ExpectSolved(&many));
  if (!SINGLE) ExpectView(many.s.ksp, "40 columns together, in 3 batches");
  PetscCall(SystemConfigure(&many.s, "-ksp_matsolve_batch_size 20"));
  PetscCall(ExpectSolved(&many));
  if (!SINGLE) ExpectView(many.s.ksp, "20 columns together");
  PetscCall(Destroy(&many));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The first is zero; then come a copy, a sum, one that differs from another by little, and sizes 1e12 apart. */
static PetscErrorCode ColumnsMayBeDependentOrOfAnySize(KSPType type)
{
  Many many;

  PetscFunctionBeginUser;
  PetscCall(Create(type, "", 12, &many));
  PetscCall(VecSet(many.b[0], 0));
  PetscCall(VecSet(many.b[5], 0));
  PetscCall(VecCopy(many.b[1], many.b[3]));
  PetscCall(VecWAXPY(many.b[4], -2, many.b[1], many.b[2]));
  PetscCall(VecAYPX(many.b[6], 10 * RTOL, many.b[2]));
  PetscCall(VecScale(many.b[7], (PetscReal)1e6));
  PetscCall(VecScale(many.b[8], (PetscReal)1e-6));
  PetscCall(ExpectShare(&many, SHARE));

  PetscCall(Create(type, "", 8, &many));
  for (PetscInt k = 1; k < 8; k++) PetscCall(VecCopy(many.b[0], many.b[k]));
  PetscCall(ExpectShare(&many, 0.35));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Point sources, and columns that lie in each other's Krylov spaces */
static PetscErrorCode StructuredColumnsAreSolved(KSPType type)
{
  Many many;

  PetscFunctionBeginUser;
  for (int kind = 0; kind < 3; kind++) {
    PetscCall(Create(type, "-pc_type none", 8, &many));
    for (PetscInt k = 0; k < 8; k++) {
      if (kind < 2) PetscCall(SetUnitVector(many.b[k], kind ? 67 * k : k));
      else if (k) PetscCall(MatMult(many.s.A, many.b[k - 1], many.b[k]));
    }
    PetscCall(ExpectSolved(&many));
    PetscCall(Destroy(&many));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ScaleChangesNoCount(KSPType type)
{
  Many     many;
  PetscInt its = 0;

  PetscFunctionBeginUser;
  for (int k = 0; k < 3; k++) {
    PetscCall(Create(type, "-pc_type none -ksp_atol 0", 6, &many));
    PetscCall(MatScale(many.s.A, (PetscReal)ldexp(1, (k - 1) * (SINGLE ? 20 : 100))));
    PetscCall(ExpectSolved(&many));
    if (!k) its = many.s.its;
    Expect(many.s.its == its);
    PetscCall(Destroy(&many));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* One column, two, and more than there are rows; and the last rank has all rows of the second system. */
static PetscErrorCode AnyShapeIsSolved(KSPType type)
{
  const PetscInt counts[] = {1, 2, MOST};
  Many           many;
  Mat            A;
  PetscMPIInt    rank, ranks;

  PetscFunctionBeginUser;
  PetscCallMPI(MPI_Comm_rank(PETSC_COMM_WORLD, &rank));
  PetscCallMPI(MPI_Comm_size(PETSC_COMM_WORLD, &ranks));
  for (int k = 0; k < 9; k++) {
    const PetscInt rows = k < 3 ? 3 : 30, own = rank == ranks - 1 ? rows : 0;

    PetscCall(CreateTridiagonal(PETSC_COMM_WORLD, k < 6 ? PETSC_DECIDE : own, rows, -1.25, 2, -0.75, &A));
    PetscCall(SystemCreate(A, type, "-pc_type jacobi @block", &many.s));
    PetscCall(Fill(counts[k % 3], &many));
    PetscCall(ExpectSolved(&many));
    PetscCall(Destroy(&many));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode GuessesAreUsed(KSPType type)
{
  Many     many;
  PetscInt its;

  PetscFunctionBeginUser;
  PetscCall(Create(type, "-ksp_initial_guess_nonzero", 10, &many));
  PetscCall(ExpectSolved(&many));
  its = many.s.its;
  PetscCall(ExpectSolved(&many));
  Expect(many.s.its == 0);
  for (PetscInt k = 1; k < 10; k++) PetscCall(VecScale(many.x[k], 1 + PetscSqrtReal(RTOL)));
  PetscCall(ExpectSolved(&many));
  ExpectAtMost(many.s.its, its - 1);
  for (PetscInt k = 0; k < 10; k++) PetscCall(SetScattered(many.x[k], 50 + k));
  PetscCall(ExpectShare(&many, SHARE));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Shifts the vectors that change sign when the rows are reversed. The constants stay a null space. */
static PetscErrorCode ShiftOddVectors(Mat A)
{
  PetscInt first, end;

  PetscFunctionBeginUser;
  PetscCall(MatSetOption(A, MAT_NEW_NONZERO_ALLOCATION_ERR, PETSC_FALSE));
  PetscCall(MatGetOwnershipRange(A, &first, &end));
  for (PetscInt i = first; i < end; i++) {
    PetscCall(MatSetValue(A, i, i, SHIFT, ADD_VALUES));
    PetscCall(MatSetValue(A, i, POINTS * POINTS - 1 - i, -SHIFT, ADD_VALUES));
  }
  PetscCall(MatAssemblyBegin(A, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(A, MAT_FINAL_ASSEMBLY));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode NullSpaceIsLeftOut(KSPType type)
{
  Many        many;
  PetscScalar sum;

  PetscFunctionBeginUser;
  for (int attach = 0; attach < 2; attach++) {
    PetscCall(SystemCreateNeumann(POINTS, 2, (PetscBool)attach, type, "-pc_type jacobi @block", &many.s));
    PetscCall(ShiftOddVectors(many.s.A));
    PetscCall(Fill(10, &many));
    for (PetscInt k = 0; k < 10; k++) {
      PetscCall(SetScattered(many.x[k], k));
      PetscCall(MatMult(many.s.A, many.x[k], many.b[k]));
    }
    PetscCall(ExpectSolved(&many));
    PetscCall(VecSum(many.x[9], &sum));
    if (attach) ExpectAtMost(PetscAbsScalar(sum), POINTS * POINTS * EXACT);
    PetscCall(ExpectShare(&many, SHARE));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ShellAndTransposeAreSolved(KSPType type)
{
  Many many;
  Mat  shell;

  PetscFunctionBeginUser;
  PetscCall(Create(type, "", 12, &many));
  PetscCall(CreateShellAround(many.s.A, &shell));
  PetscCall(KSPSetOperators(many.s.ksp, shell, many.s.A));
  PetscCall(MatDestroy(&shell));
  PetscCall(ExpectShare(&many, SHARE));

  PetscCall(Create(type, "", 12, &many));
  many.s.transposed = PETSC_TRUE;
  PetscCall(SystemExpectSolved(&many.s, RTOL));
  many.s.transposed = PETSC_VERSION_GE(3, 19, 0) ? PETSC_TRUE : PETSC_FALSE;
  PetscCall(ExpectShare(&many, SHARE));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AnyPreconditionerAndTestWork(KSPType type)
{
  const char *const settings[] = {"-pc_type ksp -ksp_ksp_type gmres -ksp_ksp_max_it 3 -ksp_pc_type jacobi", "-pc_type redundant",
                                  "-pc_type redundant -redundant_pc_type ilu -redundant_pc_factor_levels 4", "-ksp_divtol 1e6"};
  Many              many;
  PetscBool         together;

  PetscFunctionBeginUser;
  for (size_t k = 0; k < PETSC_STATIC_ARRAY_LENGTH(settings); k++) {
    PetscCall(Create(type, settings[k], 12, &many));
    if (k < 3) PetscCall(MatShift(many.s.A, -SHIFT)); /* these preconditioners are not for an indefinite matrix */
    PetscCall(ExpectSolved(&many));
    PetscCall(ViewContains(many.s.ksp, "columns together", &together));
    if (k == 3) Expect(!together);
    PetscCall(Destroy(&many));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* NaN in the first column or a later one, also in an early batch of PETSc's; then a column that is inconsistent. */
static PetscErrorCode OneBadColumnSpoilsNoOther(KSPType type)
{
  Many many;

  PetscFunctionBeginUser;
  for (PetscInt bad = 0; bad < 3; bad++) {
    PetscCall(Create(type, bad == 2 ? "-ksp_matsolve_batch_size 4" : "", 10, &many));
    PetscCall(VecSet(many.b[bad], (PetscReal)NAN));
    PetscCall(Solve(&many));
    Expect(many.s.reason == KSP_DIVERGED_NANORINF);
    for (PetscInt k = 0; k < 10; k++) Expect(k == bad || many.residual[k] <= 1.01 * RTOL);
    PetscCall(SetScattered(many.b[bad], 77));
    PetscCall(ExpectSolved(&many));
    PetscCall(Destroy(&many));
  }
  PetscCall(SystemCreateNeumann(12, 0, PETSC_FALSE, type, "@block", &many.s));
  PetscCall(Fill(6, &many));
  for (PetscInt k = 0; k < 6; k++) {
    PetscCall(SetScattered(many.x[k], k));
    PetscCall(MatMult(many.s.A, many.x[k], many.b[k]));
  }
  PetscCall(VecShift(many.b[3], (PetscReal)0.1));
  PetscCall(Solve(&many));
  Expect(many.s.reason < 0);
  for (PetscInt k = 0; k < 6; k++) ExpectAtMost(many.residual[k], k == 3 ? 1 : 1.01 * RTOL);
  PetscCall(Destroy(&many));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode MaxItIsExactAndHarmless(KSPType type)
{
  Many many;

  PetscFunctionBeginUser;
  for (int most = 15; most < 22; most++) {
    PetscCall(Create(type, "", 5, &many));
    PetscCall(SystemConfigure(&many.s, "-ksp_max_it %d", most));
    PetscCall(Solve(&many));
    Expect(many.s.reason == KSP_DIVERGED_ITS && many.s.its == most);
    for (PetscInt k = 0; k < 5; k++) ExpectAtMost(many.residual[k], 1);
    PetscCall(Destroy(&many));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The last column has no solution, so the batch falls behind. The monitor sees the batch, and then each of its columns. */
static PetscErrorCode CountIterations(PETSC_UNUSED KSP ksp, PetscInt its, PETSC_UNUSED PetscReal rnorm, void *context)
{
  PetscInt *counts = (PetscInt *)context;

  if (!its) counts[0]++;
  if (counts[0] < MOST) counts[counts[0]] = its;
  return PETSC_SUCCESS;
}

static PetscErrorCode BatchThatFallsBehindSharesMaxIt(KSPType type)
{
  enum { BATCH = 1, LAST = BATCH + 12 };
  Many     many;
  PetscInt counts[MOST] = {0}, most, first = 0;

  PetscFunctionBeginUser;
  PetscCall(Create(type, "-pc_type none", 12, &many));
  PetscCall(MatZeroRows(many.s.A, 1, &first, 0, NULL, NULL));
  for (PetscInt k = 0; k < 11; k++) PetscCall(MatMult(many.s.A, many.b[k + 1], many.b[k]));
  PetscCall(VecSet(many.b[11], 1));
  PetscCall(VecCopy(many.b[0], many.s.b));
  PetscCall(SystemExpectSolved(&many.s, RTOL));
  most = 5 * many.s.its / 2;
  PetscCall(SystemConfigure(&many.s, "-ksp_max_it %d", (int)most));
  PetscCall(KSPMonitorSet(many.s.ksp, CountIterations, counts, NULL));
  PetscCall(Solve(&many));
  Expect(many.s.reason < 0 && many.s.its <= most);
  for (PetscInt k = 0; k < 11; k++) ExpectAtMost(many.residual[k], 1.01 * RTOL);
  if (!SINGLE) {
    Expect(counts[0] == LAST);
    ExpectAtMost(counts[BATCH] + counts[LAST], most);
  }
  PetscCall(Destroy(&many));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CompareWithReported(KSP ksp, PETSC_UNUSED PetscInt its, PetscReal reported, void *calls)
{
  Vec       r;
  PetscReal norm;

  PetscFunctionBeginUser;
  PetscCall(KSPBuildResidual(ksp, NULL, NULL, &r));
  PetscCall(VecNorm(r, NORM_2, &norm));
  PetscCall(VecDestroy(&r));
  ExpectAtMost(PetscAbsReal(norm - reported), 0.01 * reported + (SINGLE ? 10 : 1) * POINTS * RTOL);
  ++*(PetscInt *)calls;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode MonitorsSeeTheBlockAndChangeNothing(KSPType type)
{
  Many      many[2];
  PetscInt  calls = 0;
  PetscBool same;

  PetscFunctionBeginUser;
  for (int watched = 0; watched < 2; watched++) {
    PetscCall(Create(SINGLE ? KSPIDRSTAB : type, "-ksp_pc_side right", 6, &many[watched])); /* there a recycled solve drifts */
    if (watched) PetscCall(KSPMonitorSet(many[watched].s.ksp, CompareWithReported, &calls, NULL));
    PetscCall(ExpectSolved(&many[watched]));
  }
  PetscCall(VecEqual(many[0].x[5], many[1].x[5], &same));
  Expect(same && calls > many[1].s.its);
  for (int watched = 0; watched < 2; watched++) PetscCall(Destroy(&many[watched]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode PreconditionerSeesWhatItWouldInKSPSolve(KSPType type)
{
  const char *const settings[] = {"-pc_type fieldsplit -pc_fieldsplit_type additive -fieldsplit_pc_type jacobi",
                                  "-pc_type fieldsplit -pc_fieldsplit_type additive -fieldsplit_pc_type jacobi -ksp_pc_side left",
                                  "-pc_type bjacobi -sub_pc_type jacobi -sub_ksp_type richardson -sub_ksp_max_it 2 -ksp_error_if_not_converged"};
  Many              many;
  Mat               A, blocked;

  PetscFunctionBeginUser;
  for (int k = 0; k < 3; k++) {
    PetscCall(CreateStencil(PETSC_COMM_WORLD, &(Equation){.dim = 2, .n = POINTS, .wind = {10}}, &A));
    PetscCall(MatDuplicate(A, MAT_COPY_VALUES, &blocked));
    PetscCall(MatDestroy(&A));
    PetscCall(MatSetBlockSize(blocked, 2));
    PetscCall(MatShift(blocked, SHIFT));
    PetscCall(SystemCreate(blocked, type, settings[k], &many.s));
    PetscCall(SystemConfigure(&many.s, "@block"));
    PetscCall(Fill(8, &many));
    PetscCall(ExpectSolved(&many));
    if (!SINGLE) ExpectView(many.s.ksp, "8 columns together");
    PetscCall(Destroy(&many));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode EachColumnPassesBothNorms(KSPType type)
{
  const Grid grid = {PENALTY_ON_EDGES, POINTS, .factor = SINGLE ? 1e6 : 1e10};
  Many       many;

  PetscFunctionBeginUser;
  PetscCall(SystemCreateGrid(grid, type, "-pc_type jacobi @block", &many.s));
  PetscCall(Fill(6, &many));
  for (PetscInt k = 1; k < 6; k += 2) PetscCall(VecAXPY(many.b[k], 1, many.s.b));
  PetscCall(ExpectSolved(&many));
  for (PetscInt k = 0; k < 6; k++) {
    PetscCall(VecCopy(many.b[k], many.s.b));
    PetscCall(VecCopy(many.x[k], many.s.x));
    PetscCall(ExpectErrorOfGMRES(&many.s, grid, "-pc_type jacobi", 100));
  }
  PetscCall(Destroy(&many));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The solutions of two calls lie side by side in one array, as the batches of one call do. */
static PetscErrorCode EachCallHasItsOwnReason(KSPType type)
{
  Many         many;
  Mat          B, X;
  PetscScalar *array;
  PetscInt     n;

  PetscFunctionBeginUser;
  PetscCall(Create(type, "-ksp_matsolve_batch_size 2", 8, &many));
  PetscCall(VecSet(many.b[0], (PetscReal)NAN));
  PetscCall(VecGetLocalSize(many.s.b, &n));
  PetscCall(PetscCalloc1(8 * n, &array));
  for (PetscInt call = 0; call < 2; call++) {
    PetscCall(CreateColumns(4, many.b + 4 * call, 0, &B));
    PetscCall(MatCreateDense(PETSC_COMM_WORLD, n, PETSC_DECIDE, PETSC_DETERMINE, 4, array + 4 * call * n, &X));
    PetscCall(KSPMatSolve(many.s.ksp, B, X));
    Expect(call ? many.s.ksp->reason > 0 : many.s.ksp->reason == KSP_DIVERGED_NANORINF);
    PetscCall(MatDestroy(&B));
    PetscCall(MatDestroy(&X));
  }
  PetscCall(PetscFree(array));
  PetscCall(Destroy(&many));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ComputeRHS(PETSC_UNUSED KSP ksp, Vec b, PETSC_UNUSED void *context)
{
  return VecSet(b, 1);
}

static PetscErrorCode ComputeOperators(PETSC_UNUSED KSP ksp, PETSC_UNUSED Mat A, PETSC_UNUSED Mat P, PETSC_UNUSED void *context)
{
  return PETSC_SUCCESS;
}

static PetscErrorCode TotalsAndHistoriesCoverTheBlock(KSPType type)
{
  Many     many;
  PetscInt total, length;
  DM       dm;

  PetscFunctionBeginUser;
  PetscCall(Create(type, "", 6, &many));
  PetscCall(KSPSetErrorHistory(many.s.ksp, NULL, 10000, PETSC_TRUE));
  PetscCall(ExpectSolved(&many));
  PetscCall(KSPGetTotalIterations(many.s.ksp, &total));
  PetscCall(KSPGetErrorHistory(many.s.ksp, NULL, &length));
  ExpectAtMost(2 * many.s.its, total);
  ExpectAtMost(total, 6 * many.s.its);
  Expect(5 * length > many.s.its);

  /* A callback for the right-hand side must not replace the columns. */
  PetscCall(DMShellCreate(PETSC_COMM_WORLD, &dm));
  PetscCall(KSPSetDM(many.s.ksp, dm));
  PetscCall(DMDestroy(&dm));
  PetscCall(KSPSetComputeRHS(many.s.ksp, ComputeRHS, NULL));
  PetscCall(KSPSetComputeOperators(many.s.ksp, ComputeOperators, NULL));
  PetscCall(ExpectSolved(&many));
  PetscCall(Destroy(&many));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode FailLate(KSP ksp, PetscInt its, PETSC_UNUSED PetscReal rnorm, PETSC_UNUSED void *context)
{
  PetscCheck(its < 5, PetscObjectComm((PetscObject)ksp), PETSC_ERR_USER, "The monitor has had enough");
  return PETSC_SUCCESS;
}

static PetscErrorCode SolverSurvivesAnErrorInABatch(KSPType type)
{
  Many many;
  Mat  B, X;
  Vec  x;

  PetscFunctionBeginUser;
  PetscCall(Create(type, "", 6, &many));
  PetscCall(CreateColumns(6, many.b, 0, &B));
  PetscCall(CreateColumns(6, many.x, 0, &X));
  PetscCall(KSPMonitorSet(many.s.ksp, FailLate, NULL, NULL));
  ExpectError(KSPMatSolve(many.s.ksp, B, X), "monitor", "enough");
  PetscCall(MatDestroy(&B));
  PetscCall(MatDestroy(&X));
  PetscCall(KSPBuildSolution(many.s.ksp, NULL, &x));
  PetscCall(KSPMonitorCancel(many.s.ksp));
  PetscCall(ExpectSolved(&many));
  PetscCall(Destroy(&many));
  PetscFunctionReturn(PETSC_SUCCESS);
}

SUITE(FOR_HYBRIDS(PreconditionerSeesWhatItWouldInKSPSolve), FOR_HYBRIDS(EachColumnPassesBothNorms), FOR_ALL(EachCallHasItsOwnReason),
      FOR_HYBRIDS(TotalsAndHistoriesCoverTheBlock), FOR_HYBRIDS(SolverSurvivesAnErrorInABatch), FOR_HYBRIDS(ColumnsShareTheirWork),
      FOR_HYBRIDS(BatchesAreBounded), FOR_HYBRIDS(ColumnsMayBeDependentOrOfAnySize), FOR_HYBRIDS(StructuredColumnsAreSolved), FOR_HYBRIDS(ScaleChangesNoCount),
      FOR_HYBRIDS(AnyShapeIsSolved), FOR_HYBRIDS(GuessesAreUsed), FOR_HYBRIDS(NullSpaceIsLeftOut), FOR_HYBRIDS(ShellAndTransposeAreSolved),
      FOR_HYBRIDS(AnyPreconditionerAndTestWork), FOR_HYBRIDS(OneBadColumnSpoilsNoOther), FOR_HYBRIDS(MaxItIsExactAndHarmless),
      FOR_ONE(BatchThatFallsBehindSharesMaxIt, KSPIDRSTAB), FOR_HYBRIDS(MonitorsSeeTheBlockAndChangeNothing))
