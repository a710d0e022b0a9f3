static const char help[] = "Runs several solvers on one problem with one preconditioner, and prints what each took as a line of JSON.\n"
                           "  -solvers 'type options; type options'  the solvers\n"
                           "  -each 'ksp_option value ...'           options for all of them, without the first dash\n"
                           "  -systems n   solve only the first n systems\n"
                           "  -repeat n    report the best time of n rounds; -min_time t goes on for t seconds\n"
                           "  -drift d     change the diagonal of A by the share d after each system; with -rough, by random shares up to d\n"
                           "  -latency t   let no reduction end sooner than t seconds after it began\n"
                           "  -matsolve    hand all systems to KSPMatSolve(); each is then charged an equal share\n"
                           "  -transposed  solve with the transposes\n"
                           "  -new_ksp     give each system a KSP of its own\n"
                           "  -convert t   convert the matrix to baij, with blocks of 2, or to shell\n"
                           "  -sparse_type t  the type of the matrices, such as aijcusparse\n"
                           "  -table       print a table instead\n"
                           "With -malloc_debug it also counts the vectors that each solver holds, at the end and at its peak.\n";

#include "../support/counters.h"
#include "../support/problems.h"
#include "vectors/private.h"

#define MAX_SOLVERS 64

typedef struct {
  const char  *name;
  PetscOptions options;
  double       products[MAX_SYSTEMS], applications[MAX_SYSTEMS], iterations[MAX_SYSTEMS], reasons[MAX_SYSTEMS], residuals[MAX_SYSTEMS];
  double       reductions, overlapped, broadcasts, vectors, peak, seconds;
} Solver;

typedef struct {
  Problem   problem;
  PetscInt  systems;
  PetscReal drift, latency;
  PC        pc;
  PetscBool rough, matsolve, transposed, newKSP;
  Vec       x, diagonal;
} Setting;

static PetscErrorCode Drift(Setting *setting, PetscInt k)
{
  Vec diagonal;

  PetscFunctionBeginUser;
  PetscCall(VecDuplicate(setting->x, &diagonal));
  PetscCall(setting->rough ? SetScattered(diagonal, 1) : VecSet(diagonal, 1));
  PetscCall(VecPointwiseMult(diagonal, diagonal, setting->diagonal));
  PetscCall(VecAYPX(diagonal, (PetscReal)k * setting->drift, setting->diagonal));
  PetscCall(MatDiagonalSet(setting->problem.A, diagonal, INSERT_VALUES));
  PetscCall(VecDestroy(&diagonal));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Sets up the preconditioner for this matrix, outside the timing. */
static PetscErrorCode UseMatrix(Setting *setting, Mat A)
{
  Vec y;

  PetscFunctionBeginUser;
  PetscCall(CountProducts(A));
  PetscCall(PCSetOperators(setting->pc, A, A));
  PetscCall(PCSetUp(setting->pc));
  PetscCall(PCSetUpOnBlocks(setting->pc));
  PetscCall(VecDuplicate(setting->x, &y));
  PetscCall(PCApply(setting->pc, setting->x, y)); /* some finish their set-up only now */
  PetscCall(VecDestroy(&y));
  PetscCall(CountApplications(setting->pc));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode StartCounting(const Setting *setting, double *seconds)
{
  PetscFunctionBeginUser;
  PetscCall(IdrpackWaitForDevice());
  PetscCallMPI(MPI_Barrier(PETSC_COMM_WORLD));
  productCount = applicationCount = reductionCount = overlappedCount = broadcastCount = 0;
  simulatedLatency                                                                    = (double)setting->latency;
  *seconds -= MPI_Wtime();
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Charges the counts to so many systems from the first. */
static PetscErrorCode StopCounting(KSP ksp, PetscInt first, PetscInt count, Solver *solver, double *seconds)
{
  KSPConvergedReason reason;
  PetscInt           iterations;

  PetscFunctionBeginUser;
  PetscCall(IdrpackWaitForDevice());
  *seconds += MPI_Wtime();
  simulatedLatency = 0;
  solver->reductions += (double)reductionCount;
  solver->overlapped += (double)overlappedCount;
  solver->broadcasts += (double)broadcastCount;
  PetscCall(KSPGetConvergedReason(ksp, &reason));
  PetscCall(KSPGetIterationNumber(ksp, &iterations));
  for (PetscInt k = first; k < first + count; k++) {
    solver->products[k]     = (double)productCount / (double)count;
    solver->applications[k] = (double)applicationCount / (double)count;
    solver->reasons[k]      = reason;
    solver->iterations[k]   = (double)iterations;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode RecordResidual(const Setting *setting, PetscInt k, Solver *solver)
{
  Mat       A = ProblemMatrix(&setting->problem, k);
  PetscReal residual;

  PetscFunctionBeginUser;
  if (setting->transposed) PetscCall(MatCreateTranspose(A, &A));
  PetscCall(RelativeResidual(A, setting->problem.b[k], setting->x, &residual));
  if (setting->transposed) PetscCall(MatDestroy(&A));
  solver->residuals[k] = PetscIsInfOrNanReal(residual) ? 1e300 : (double)residual;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode RenewKSP(const Setting *setting, const Solver *solver, KSP *ksp)
{
  PetscFunctionBeginUser;
  PetscCall(KSPDestroy(ksp));
  PetscCall(KSPCreate(PETSC_COMM_WORLD, ksp));
  PetscCall(KSPSetPC(*ksp, setting->pc));
  PetscCall(KSPSetSkipPCSetFromOptions(*ksp, PETSC_TRUE));
  PetscCall(PetscOptionsPush(solver->options));
  PetscCall(KSPSetFromOptions(*ksp));
  PetscCall(PetscOptionsPop());
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SolveInTurn(Setting *setting, KSP *ksp, Solver *solver, double *seconds)
{
  const Problem *problem = &setting->problem;

  PetscFunctionBeginUser;
  for (PetscInt k = 0; k < setting->systems; k++) {
    if (k && problem->feedback != 0) PetscCall(VecAXPBY(problem->b[k], problem->feedback, 0, setting->x));
    if (setting->drift != 0) PetscCall(Drift(setting, k));
    if (problem->later[1]) PetscCall(UseMatrix(setting, ProblemMatrix(problem, k)));
    PetscCall(StartCounting(setting, seconds));
    if (setting->newKSP) PetscCall(RenewKSP(setting, solver, ksp));
    PetscCall((setting->transposed ? KSPSolveTranspose : KSPSolve)(*ksp, problem->b[k], setting->x));
    PetscCall(StopCounting(*ksp, k, 1, solver, seconds));
    PetscCall(RecordResidual(setting, k, solver));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SolveAtOnce(Setting *setting, KSP ksp, Solver *solver, double *seconds)
{
  Mat B, X;

  PetscFunctionBeginUser;
  PetscCall(CreateColumns(setting->systems, setting->problem.b, 0, &B));
  PetscCall(MatDuplicate(B, MAT_COPY_VALUES, &X));
  PetscCall(StartCounting(setting, seconds));
  PetscCall(KSPMatSolve(ksp, B, X));
  PetscCall(StopCounting(ksp, 0, setting->systems, solver, seconds));
  for (PetscInt k = 0; k < setting->systems; k++) {
    PetscCall(MatGetColumnVector(X, setting->x, k));
    PetscCall(RecordResidual(setting, k, solver));
  }
  PetscCall(MatDestroy(&B));
  PetscCall(MatDestroy(&X));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The preconditioner is already set up. The solver's own set-up is timed, since the KSP is new. */
static PetscErrorCode Measure(Setting *setting, Solver *solver)
{
  KSP            ksp = NULL;
  PetscLogDouble before, after, peak;
  PetscInt       n;
  double         seconds = 0;

  PetscFunctionBeginUser;
  PetscCall(VecSet(setting->x, 0));
  PetscCall(PetscMallocGetCurrentUsage(&before));
  PetscCall(PetscMallocPushMaximumUsage(0));
  PetscCall(RenewKSP(setting, solver, &ksp));
  solver->reductions = solver->overlapped = solver->broadcasts = 0;
  PetscCall(setting->matsolve ? SolveAtOnce(setting, ksp, solver, &seconds) : SolveInTurn(setting, &ksp, solver, &seconds));
  PetscCall(PetscMallocGetCurrentUsage(&after));
  PetscCall(PetscMallocPopMaximumUsage(0, &peak));
  PetscCall(VecGetLocalSize(setting->x, &n));
  PetscCall(KSPDestroy(&ksp));
  solver->vectors = (after - before) / (double)(sizeof(PetscScalar) * (size_t)PetscMax(n, 1));
  solver->peak    = (peak - before) / (double)(sizeof(PetscScalar) * (size_t)PetscMax(n, 1));
  solver->seconds = PetscMin(solver->seconds, seconds);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode PrintList(const char name[], PetscInt n, const double values[])
{
  PetscFunctionBeginUser;
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, ", \"%s\": [", name));
  for (PetscInt k = 0; k < n; k++) PetscCall(PetscPrintf(PETSC_COMM_WORLD, "%s%.9e", k ? ", " : "", values[k]));
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "]"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode PrintJSON(const Solver *solver, PetscInt systems)
{
  PetscFunctionBeginUser;
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "{\"solver\": \"%s\", \"seconds\": %e, \"reductions\": %.0f, \"vectors\": %e, \"peak\": %e", solver->name,
                        solver->seconds, solver->reductions, solver->vectors, solver->peak));
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, ", \"overlapped\": %.0f, \"broadcasts\": %.0f", solver->overlapped, solver->broadcasts));
  PetscCall(PrintList("products", systems, solver->products));
  PetscCall(PrintList("applications", systems, solver->applications));
  PetscCall(PrintList("iterations", systems, solver->iterations));
  PetscCall(PrintList("reasons", systems, solver->reasons));
  PetscCall(PrintList("residuals", systems, solver->residuals));
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "}\n"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode PrintTable(const Solver solvers[], int count, PetscInt systems)
{
  PetscFunctionBeginUser;
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "  %-10s %9s %14s %9s  %s\n", "solver", "products", "true residual", "seconds", "reason"));
  for (const Solver *solver = solvers; solver < solvers + count; solver++) {
    for (PetscInt k = 0; k < systems; k++)
      PetscCall(PetscPrintf(PETSC_COMM_WORLD, "  %-10s %9.0f %14.1e %9.3f  %s\n", solver->name, solver->products[k], solver->residuals[k], solver->seconds,
                            KSPConvergedReasons[(int)solver->reasons[k]]));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ParseSolvers(char list[], Solver solvers[], int *count)
{
  char each[1024] = "options_left 0", line[2048];

  PetscFunctionBeginUser;
  PetscCall(PetscOptionsGetString(NULL, NULL, "-each", each, sizeof(each), NULL));
  for (char *name = strtok(list, ";"); name && *count < MAX_SOLVERS; name = strtok(NULL, ";")) {
    Solver *solver = &solvers[(*count)++];

    *solver = (Solver){.name = name + strspn(name, " "), .seconds = HUGE_VAL};
    PetscCall(PetscSNPrintf(line, sizeof(line), "-%s -ksp_type %s", each, name));
    PetscCall(PetscOptionsCreate(&solver->options));
    PetscCall(PetscOptionsInsertString(solver->options, line));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Convert(MatType type, Mat *A)
{
  Mat old = *A;

  PetscFunctionBeginUser;
  if (!strcmp(type, MATBAIJ)) PetscCall(MatSetBlockSize(old, 2));
  PetscCall(MatConvert(old, type, MAT_INITIAL_MATRIX, A));
  PetscCall(MatDestroy(&old));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SettingCreate(Setting *setting)
{
  char      type[32];
  PetscBool convert;

  PetscFunctionBeginUser;
  PetscCall(SetSparseTypeFromOptions());
  PetscCall(ProblemCreateFromOptions(PETSC_COMM_WORLD, &setting->problem));
  PetscCall(PetscOptionsGetString(NULL, NULL, "-convert", type, sizeof(type), &convert));
  if (convert) PetscCall(Convert(type, &setting->problem.A));
  setting->systems = setting->problem.count;
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-systems", &setting->systems, NULL));
  setting->systems = PetscMin(setting->systems, setting->problem.count);
  PetscCall(PetscOptionsGetReal(NULL, NULL, "-drift", &setting->drift, NULL));
  PetscCall(PetscOptionsHasName(NULL, NULL, "-rough", &setting->rough));
  PetscCall(PetscOptionsHasName(NULL, NULL, "-matsolve", &setting->matsolve));
  PetscCall(PetscOptionsHasName(NULL, NULL, "-transposed", &setting->transposed));
  PetscCall(PetscOptionsHasName(NULL, NULL, "-new_ksp", &setting->newKSP));
  PetscCall(PetscOptionsGetReal(NULL, NULL, "-latency", &setting->latency, NULL));
  PetscCall(MatCreateVecs(setting->problem.A, &setting->x, &setting->diagonal));
  PetscCall(PCCreate(PETSC_COMM_WORLD, &setting->pc));
  PetscCall(PCSetOperators(setting->pc, setting->problem.A, setting->problem.A));
  PetscCall(PCSetType(setting->pc, PCNONE));
  PetscCall(PCSetFromOptions(setting->pc));
  PetscCall(UseMatrix(setting, setting->problem.A));
  PetscCall(MatGetDiagonal(setting->problem.A, setting->diagonal));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  static Solver solvers[MAX_SOLVERS];
  static char   list[8192] = "idrstab";
  Setting       setting    = {0};
  PetscInt      repeat     = 1;
  PetscReal     minTime    = 0;
  PetscBool     table;
  int           count = 0, again = 1;
  double        start;

  PetscCall(PetscInitialize(&argc, &argv, NULL, help));
  PetscCall(IdrpackInitializePackage());
  PetscCall(PetscOptionsGetString(NULL, NULL, "-solvers", list, sizeof(list), NULL));
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-repeat", &repeat, NULL));
  PetscCall(PetscOptionsGetReal(NULL, NULL, "-min_time", &minTime, NULL));
  PetscCall(PetscOptionsHasName(NULL, NULL, "-table", &table));
  PetscCall(PetscOptionsHasName(NULL, NULL, "-malloc_debug", &PetscLogMemory)); /* PETSc keeps no peaks without it */
  PetscCall(ParseSolvers(list, solvers, &count));
  PetscCall(SettingCreate(&setting));

  /* The solvers take turns, so that a slow spell of the machine hits them alike. A long failure is not repeated. */
  start = MPI_Wtime();
  for (PetscInt round = 1; again; round++) {
    for (int k = 0; k < count; k++) {
      if (round == 1 || solvers[k].reasons[0] > 0 || solvers[k].seconds < 0.2) PetscCall(Measure(&setting, &solvers[k]));
    }
    again = round < repeat || MPI_Wtime() - start < minTime;
    PetscCallMPI(MPI_Bcast(&again, 1, MPI_INT, 0, PETSC_COMM_WORLD));
  }
  if (table) PetscCall(PrintTable(solvers, count, setting.systems));
  for (int k = 0; k < count; k++) {
    if (!table) PetscCall(PrintJSON(&solvers[k], setting.systems));
    PetscCall(PetscOptionsDestroy(&solvers[k].options));
  }
  PetscCall(VecDestroy(&setting.x));
  PetscCall(VecDestroy(&setting.diagonal));
  PetscCall(PCDestroy(&setting.pc));
  PetscCall(ProblemDestroy(&setting.problem));
  PetscCall(PetscFinalize());
  return 0;
}
