/* idrpack-solve: solves a linear system from files. */
#include <idrpack.h>
#include "cli/load.h"
#include "cli/output.h"

static const char usage[] = "Usage: idrpack-solve A.mtx [b.mtx] [-o x.mtx] [PETSc options]\n"
                            "\n"
                            "Solves A x = b, with -ksp_type idrstab unless told otherwise. It runs under mpiexec too.\n"
                            "\n"
                            "  A.mtx      a square matrix: Matrix Market or PETSc binary, plain or gzipped\n"
                            "  b.mtx      right-hand sides, in the same formats or as a plain column; the default is A times ones\n"
                            "  -o x.mtx   write the solutions as a Matrix Market array\n"
                            "  -help      after A.mtx: list PETSc's options, and those of the solver\n"
                            "  --help     show this text\n"
                            "  --version  show the versions of idrpack and PETSc\n"
                            "\n"
                            "Exit status: 0 converged, 1 not converged, 2 bad input.\n";

typedef enum { STATUS_CONVERGED, STATUS_NOT_CONVERGED, STATUS_BAD_INPUT } Status;

typedef struct {
  const char    *paths[2];
  char           outputPath[PETSC_MAX_PATH_LEN];
  Mat            A;
  RightHandSides sides;
  Vec            b, x, r;
  KSP            ksp;
  Output         output;
  Status         status;
} Run;

/* One line in place of a traceback. An error that only some ranks have met has to end the others too. */
static PetscErrorCode ReportError(MPI_Comm comm, PETSC_UNUSED int line, PETSC_UNUSED const char *function, PETSC_UNUSED const char *file, PetscErrorCode code,
                                  PetscErrorType type, const char *message, void *context)
{
  Run        *run  = (Run *)context;
  PetscMPIInt rank = 0, size = 1, all = 1;

  if (type != PETSC_ERROR_INITIAL) return code;
  run->status = code == PETSC_ERR_NOT_CONVERGED || code == PETSC_ERR_MAT_LU_ZRPVT ? STATUS_NOT_CONVERGED : STATUS_BAD_INPUT;
  (void)MPI_Comm_rank(comm, &rank);
  (void)MPI_Comm_size(comm, &size);
  (void)MPI_Comm_size(PETSC_COMM_WORLD, &all);
  if (!rank) (void)fprintf(stderr, "idrpack-solve: %s\n", message);
  OutputAbandon(&run->output);
  if (size < all) (void)MPI_Abort(PETSC_COMM_WORLD, (int)run->status);
  return code;
}

/* A file is an argument that is neither an option nor the value of one. */
static PetscErrorCode ParseArguments(int argc, char **argv, Run *run)
{
  PetscBool option = PETSC_FALSE, isValue, write;
  int       n      = 0;

  PetscFunctionBegin;
  for (int k = 1; k < argc; k++) {
    isValue = option;
    PetscCall(PetscOptionsValidKey(argv[k], &option));
    if (option || isValue) continue;
    PetscCheck(n < 2, PETSC_COMM_WORLD, PETSC_ERR_USER_INPUT, "%s: one file too many; see --help", argv[k]);
    run->paths[n++] = argv[k];
  }
  PetscCheck(n, PETSC_COMM_WORLD, PETSC_ERR_USER_INPUT, "no matrix file comes before the options\n%s", usage);
  PetscCall(PetscOptionsGetString(NULL, NULL, "-o", run->outputPath, sizeof(run->outputPath), &write));
  PetscCheck(!write || *run->outputPath, PETSC_COMM_WORLD, PETSC_ERR_USER_INPUT, "-o needs the name of a file");
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SolveSystem(Run *run, PetscInt k)
{
  KSPConvergedReason reason;
  PetscInt           iterations;
  PetscReal          rnorm, bnorm;
  PetscLogDouble     start, end;

  PetscFunctionBegin;
  if (run->paths[1]) PetscCall(RightHandSidesGet(&run->sides, k, run->b));
  else {
    PetscCall(VecSet(run->r, 1));
    PetscCall(MatMult(run->A, run->r, run->b));
  }
  PetscCall(PetscTime(&start));
  PetscCall(KSPSolve(run->ksp, run->b, run->x));
  PetscCall(PetscTime(&end));
  PetscCall(KSPGetConvergedReason(run->ksp, &reason));
  PetscCall(KSPGetIterationNumber(run->ksp, &iterations));
  PetscCall(MatResidual(run->A, run->b, run->x, run->r));
  PetscCall(VecNorm(run->r, NORM_2, &rnorm));
  PetscCall(VecNorm(run->b, NORM_2, &bnorm));
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "system %" PetscInt_FMT ": %s, %" PetscInt_FMT " iterations, true relative residual %.3e, %.3f s\n", k + 1,
                        KSPConvergedReasons[reason], iterations, (double)(bnorm > 0 ? rnorm / bnorm : rnorm), end - start));
  if (reason <= 0) run->status = STATUS_NOT_CONVERGED;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SolveAll(Run *run)
{
  PetscFunctionBegin;
  PetscCall(IdrpackInitializePackage());
  PetscCall(LoadMatrix(PETSC_COMM_WORLD, run->paths[0], &run->A));
  if (run->paths[1]) PetscCall(LoadRightHandSides(run->A, run->paths[1], &run->sides));
  PetscCall(MatCreateVecs(run->A, &run->x, &run->b));
  PetscCall(VecDuplicate(run->b, &run->r));
  PetscCall(KSPCreate(PETSC_COMM_WORLD, &run->ksp));
  PetscCall(KSPSetOperators(run->ksp, run->A, run->A));
  PetscCall(KSPSetType(run->ksp, KSPIDRSTAB));
  PetscCall(KSPSetFromOptions(run->ksp));
  if (*run->outputPath) PetscCall(OutputOpen(&run->output, run->outputPath, run->x, run->sides.count));
  for (PetscInt k = 0; k < run->sides.count; k++) {
    PetscCall(SolveSystem(run, k));
    if (*run->outputPath) PetscCall(OutputAppend(&run->output, run->x));
  }
  if (*run->outputPath) PetscCall(OutputClose(&run->output, run->status == STATUS_CONVERGED ? PETSC_TRUE : PETSC_FALSE));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode RunDestroy(Run *run)
{
  PetscFunctionBegin;
  PetscCall(KSPDestroy(&run->ksp));
  PetscCall(VecDestroy(&run->r));
  PetscCall(VecDestroy(&run->b));
  PetscCall(VecDestroy(&run->x));
  PetscCall(RightHandSidesDestroy(&run->sides));
  PetscCall(MatDestroy(&run->A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  Run run = {.sides.count = 1};

  for (int k = 1; k < argc; k++) {
    if (!strcmp(argv[k], "--help") || (argc == 2 && (!strcmp(argv[k], "-help") || !strcmp(argv[k], "-h")))) return fputs(usage, stdout) < 0;
    if (!strcmp(argv[k], "--version"))
      return printf("idrpack-solve %d.%d.%d, built for PETSc %d.%d.%d\n", IDRPACK_VERSION_MAJOR, IDRPACK_VERSION_MINOR, IDRPACK_VERSION_SUBMINOR,
                    PETSC_VERSION_MAJOR, PETSC_VERSION_MINOR, PETSC_VERSION_SUBMINOR) < 0;
  }
  if (PetscInitialize(&argc, &argv, NULL, usage)) return STATUS_BAD_INPUT;
  PetscCall(PetscPushErrorHandler(ReportError, &run));
  if ((ParseArguments(argc, argv, &run) || SolveAll(&run)) && !run.status) run.status = STATUS_BAD_INPUT;
  PetscCall(PetscPopErrorHandler());
  if (RunDestroy(&run) || PetscFinalize()) return run.status ? (int)run.status : STATUS_BAD_INPUT;
  return (int)run.status;
}
