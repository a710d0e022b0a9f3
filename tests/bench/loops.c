static const char help[] =
    "Loops of solves on one KSP, which the options configure. It prints what they took as a line of JSON.\n"
    "  -loop body   400 implicit steps of a closed box at 300 K, which a small source heats. The error is relative to the rise.\n"
    "  -loop box    20 solves of a closed box, which is singular, with no null space attached\n"
    "  -loop easy   solves on -n by -n points that Jacobi ends in one iteration\n"
    "  -loop sweep  -count frequencies from -first on, 0.04 apart, for the files -K, -C, -M and -b, with a shifted Laplacian to precondition.\n"
    "               -sources m takes points for b, each with a KSP of its own unless -matsolve is given.\n";

#include "../support/counters.h"
#include "../support/problems.h"

#define CELLS 40

typedef struct {
  long   failures, applications, collectives;
  double seconds, error;
} Tally;

static PetscErrorCode CreateKSP(KSP *ksp)
{
  PetscFunctionBeginUser;
  PetscCall(KSPCreate(PETSC_COMM_WORLD, ksp));
  PetscCall(KSPSetFromOptions(*ksp));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* With Vecs, or with dense Mats */
static PetscErrorCode Solve(KSP ksp, Mat A, Mat P, void *b, void *x, PetscBool block, Tally *tally)
{
  KSPConvergedReason reason;
  PC                 pc;

  PetscFunctionBeginUser;
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(CountApplications(pc));
  applicationCount = reductionCount = broadcastCount = 0;
  tally->seconds -= MPI_Wtime();
  PetscCall(KSPSetOperators(ksp, A, P));
  PetscCall(block ? KSPMatSolve(ksp, (Mat)b, (Mat)x) : KSPSolve(ksp, (Vec)b, (Vec)x));
  tally->seconds += MPI_Wtime();
  tally->applications += applicationCount;
  tally->collectives += reductionCount + broadcastCount;
  PetscCall(KSPGetConvergedReason(ksp, &reason));
  tally->failures += reason < 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static double Conductivity(double x, double y, double time)
{
  return 1.5 + sin(5 * x + time) * cos(4 * y - time);
}

/* Diffusion by finite volumes with closed walls, plus shift times the identity; and a source that moves */
static PetscErrorCode FillBox(double time, double shift, Mat A, Vec source)
{
  const int steps[4][2] = {{-1, 0}, {1, 0}, {0, -1}, {0, 1}};
  PetscInt  first, end;

  PetscFunctionBeginUser;
  PetscCall(MatGetOwnershipRange(A, &first, &end));
  for (PetscInt row = first; row < end; row++) {
    const PetscInt i = row % CELLS, j = row / CELLS;
    const double   x = (double)i / CELLS, y = (double)j / CELLS, dx = x - 0.5 - 0.3 * cos(time), dy = y - 0.5 - 0.3 * sin(time);
    double         diagonal = shift;

    for (int k = 0; k < 4; k++) {
      const PetscInt ii = i + steps[k][0], jj = j + steps[k][1];
      const double   face = Conductivity(x + 0.5 * steps[k][0] / CELLS, y + 0.5 * steps[k][1] / CELLS, time);

      if (ii < 0 || ii >= CELLS || jj < 0 || jj >= CELLS) continue;
      diagonal += face;
      PetscCall(MatSetValue(A, row, jj * CELLS + ii, (PetscReal)-face, INSERT_VALUES));
    }
    PetscCall(MatSetValue(A, row, row, (PetscReal)diagonal, INSERT_VALUES));
    PetscCall(VecSetValue(source, row, (PetscReal)(0.02 * exp(-30 * (dx * dx + dy * dy))), INSERT_VALUES));
  }
  PetscCall(Assemble(A));
  PetscCall(VecAssemblyBegin(source));
  PetscCall(VecAssemblyEnd(source));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* x becomes the rise of a heated body after its last step, or the last solution of a singular box. */
static PetscErrorCode RunBox(KSP ksp, PetscBool heated, Vec *x, Tally *tally)
{
  Mat A;
  Vec b, source;

  PetscFunctionBeginUser;
  PetscCall(CreateSparse(PETSC_COMM_WORLD, PETSC_DECIDE, (PetscInt)CELLS * CELLS, 5, &A));
  PetscCall(MatCreateVecs(A, x, &b));
  PetscCall(VecDuplicate(b, &source));
  PetscCall(VecSet(*x, 300));
  for (int step = 0; step < (heated ? 400 : 20); step++) {
    PetscCall(FillBox(0.01 * step, heated ? 4 : 0, A, source));
    if (!heated) PetscCall(SetScattered(source, step));
    PetscCall(heated ? VecWAXPY(b, 4, *x, source) : MatMult(A, source, b));
    PetscCall(Solve(ksp, A, A, b, *x, PETSC_FALSE, tally));
  }
  if (heated) PetscCall(VecShift(*x, -300));
  PetscCall(VecDestroy(&b));
  PetscCall(VecDestroy(&source));
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Box(PetscBool heated, Tally *tally)
{
  Tally     unused = {0};
  PetscReal error, size;
  KSP       ksp;
  PC        pc;
  Vec       x, exact;

  PetscFunctionBeginUser;
  PetscCall(CreateKSP(&ksp));
  PetscCall(RunBox(ksp, heated, &x, tally));
  PetscCall(KSPDestroy(&ksp));
  if (!heated) PetscFunctionReturn(VecDestroy(&x));
  PetscCall(KSPCreate(PETSC_COMM_WORLD, &ksp));
  PetscCall(KSPSetType(ksp, KSPPREONLY));
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(PCSetType(pc, PCREDUNDANT));
  PetscCall(RunBox(ksp, heated, &exact, &unused));
  PetscCall(VecAXPY(x, -1, exact));
  PetscCall(VecNorm(x, NORM_2, &error));
  PetscCall(VecNorm(exact, NORM_2, &size));
  tally->error = (double)(error / size);
  PetscCall(VecDestroy(&x));
  PetscCall(VecDestroy(&exact));
  PetscCall(KSPDestroy(&ksp));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Easy(Tally *tally)
{
  Equation equation = {.dim = 2, .n = 100};
  Mat      A;
  Vec      b, x;
  KSP      ksp;

  PetscFunctionBeginUser;
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-n", &equation.n, NULL));
  PetscCall(CreateStencil(PETSC_COMM_WORLD, &equation, &A));
  PetscCall(MatShift(A, (PetscReal)1e7));
  PetscCall(MatCreateVecs(A, &x, &b));
  PetscCall(CreateKSP(&ksp));
  for (PetscInt k = 0; k < 40 + 10000000 / (equation.n * equation.n); k++) {
    PetscCall(SetScattered(b, k));
    PetscCall(Solve(ksp, A, A, b, x, PETSC_FALSE, tally));
  }
  PetscCall(KSPDestroy(&ksp));
  PetscCall(VecDestroy(&b));
  PetscCall(VecDestroy(&x));
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A = K + i omega C - (1 - i shift) omega^2 M */
static PetscErrorCode FillHelmholtz(const Mat terms[3], double frequency, double shift, Mat A)
{
  const PetscScalar unit = PetscSqrtScalar((PetscScalar)-1), omega = (PetscReal)(2 * PETSC_PI * frequency);

  PetscFunctionBeginUser;
  PetscCall(MatCopy(terms[0], A, SAME_NONZERO_PATTERN));
  PetscCall(MatAXPY(A, unit * omega, terms[1], SUBSET_NONZERO_PATTERN));
  PetscCall(MatAXPY(A, -(1 - (PetscReal)shift * unit) * omega * omega, terms[2], SUBSET_NONZERO_PATTERN));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Sweep(Tally *tally)
{
  const char *const options[] = {"-K", "-C", "-M", "-b"};
  char              paths[4][PETSC_MAX_PATH_LEN];
  Problem           problem = {0};
  PetscInt          count = 101, sources = 0;
  PetscReal         first = 12;
  PetscBool         block;
  Mat               terms[3], P, B, X;
  KSP               ksps[MAX_SYSTEMS];
  Vec               x;

  PetscFunctionBeginUser;
  for (int k = 0; k < 4; k++) PetscCall(PetscOptionsGetString(NULL, NULL, options[k], paths[k], sizeof(paths[k]), NULL));
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-count", &count, NULL));
  PetscCall(PetscOptionsGetReal(NULL, NULL, "-first", &first, NULL));
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-sources", &sources, NULL));
  PetscCall(PetscOptionsHasName(NULL, NULL, "-matsolve", &block));
  PetscCall(LoadFiles(PETSC_COMM_WORLD, paths[0], paths[3], &problem.A, &problem));
  for (int k = 1; k < 3; k++) PetscCall(LoadFiles(PETSC_COMM_WORLD, paths[k], NULL, &terms[k], NULL));
  for (int k = 1; k < 3; k++) PetscCall(MatAXPY(problem.A, 0, terms[k], DIFFERENT_NONZERO_PATTERN));
  PetscCall(MatDuplicate(problem.A, MAT_COPY_VALUES, &terms[0]));
  PetscCall(MatDuplicate(problem.A, MAT_COPY_VALUES, &P));
  if (sources) PetscCall(MakePointSources(&problem, sources));
  PetscCall(CreateColumns(problem.count, problem.b, 0, &B));
  PetscCall(MatDuplicate(B, MAT_DO_NOT_COPY_VALUES, &X));
  for (PetscInt j = 0; j < problem.count; j++) PetscCall(CreateKSP(&ksps[j]));
  for (PetscInt k = 0; k < count; k++) {
    PetscCall(FillHelmholtz(terms, first + 0.04 * (double)k, 0, problem.A));
    PetscCall(FillHelmholtz(terms, first + 0.04 * (double)k, 0.5, P));
    if (block) PetscCall(Solve(ksps[0], problem.A, P, B, X, PETSC_TRUE, tally));
    for (PetscInt j = 0; j < problem.count && !block; j++) {
      PetscCall(MatDenseGetColumnVec(X, j, &x));
      PetscCall(Solve(ksps[j], problem.A, P, problem.b[j], x, PETSC_FALSE, tally));
      PetscCall(MatDenseRestoreColumnVec(X, j, &x));
    }
  }
  for (PetscInt j = 0; j < problem.count; j++) PetscCall(KSPDestroy(&ksps[j]));
  for (int k = 0; k < 3; k++) PetscCall(MatDestroy(&terms[k]));
  PetscCall(MatDestroy(&P));
  PetscCall(MatDestroy(&B));
  PetscCall(MatDestroy(&X));
  PetscCall(ProblemDestroy(&problem));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  const char *const loops[] = {"body", "box", "easy", "sweep"};
  Tally             tally   = {0};
  PetscInt          loop    = 0;

  PetscCall(PetscInitialize(&argc, &argv, NULL, help));
  PetscCall(IdrpackInitializePackage());
  PetscCall(PetscOptionsGetEList(NULL, NULL, "-loop", loops, 4, &loop, NULL));
  PetscCall(loop < 2 ? Box(IdrpackBool(!loop), &tally) : loop == 2 ? Easy(&tally) : Sweep(&tally));
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "{\"failures\": %ld, \"applications\": %ld, \"collectives\": %ld, \"seconds\": %.4e, \"error\": %.1e}\n",
                        tally.failures, tally.applications, tally.collectives, tally.seconds, tally.error));
  PetscCall(PetscFinalize());
  return 0;
}
