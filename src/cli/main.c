/* idrpack-solve: its arguments, its errors and its exit status. */
#include <idrpack.h>
#include "cli/input/progress.h"
#include "cli/solve.h"

static const char usage[] = "Usage: idrpack-solve A.mtx [b.mtx] [-o x.mtx] [-matsolve] [PETSc options]\n"
                            "       idrpack-solve -sequence FILE [-o x.mtx] [-matsolve] [PETSc options]\n"
                            "\n"
                            "Solves A x = b, with -ksp_type idrstab unless told otherwise. It runs under mpiexec too.\n"
                            "\n"
                            "  A.mtx           a square matrix: Matrix Market, Harwell- or Rutherford-Boeing, PETSc's binary, ASCII or MATLAB views,\n"
                            "                  hypre's IJ text, triplets, or a dense table; plain, compressed, or in an archive such as those of SuiteSparse\n"
                            "  b.mtx           right-hand sides, in the same formats or as a plain column; the default is those that come with A,\n"
                            "                  or else A times ones\n"
                            "  -sequence FILE  solve the systems that FILE lists in order, with one solver; each line names a matrix and perhaps its b\n"
                            "  -matsolve       solve all columns of b together, by KSPMatSolve()\n"
                            "  -o x.mtx        write the solutions as a Matrix Market array\n"
                            "  -binary_scalars single, double, quad, complex-single or complex-double: those of a PETSc binary file, where that is in doubt\n"
                            "  -matrix_table   dense or indexed: whether a table as A has only values, or triplets, where that is in doubt\n"
                            "  -rhs_table      the same for b\n"
                            "  -mat_block_size the block size of A, where its file does not give one\n"
                            "  -help           after A.mtx: list PETSc's options, and those of the solver\n"
                            "  --help          show this text\n"
                            "  --version       show the versions of idrpack and PETSc\n"
                            "\n"
                            "Exit status: 0 converged with a small true residual, 1 not so, 2 bad input or a failed write.\n";

typedef enum { STATUS_CONVERGED, STATUS_NOT_CONVERGED, STATUS_BAD_INPUT } Status;

typedef struct {
  const char *paths[2];
  char        listPath[PETSC_MAX_PATH_LEN], outputPath[PETSC_MAX_PATH_LEN];
  Loader      loader;
  Solver      solver;
  Output      output;
  Status      status;
} Run;

/* One line in place of a traceback. An error that only some ranks have met has to end the others too. */
static PetscErrorCode ReportError(MPI_Comm comm, PETSC_UNUSED int line, const char *function, PETSC_UNUSED const char *file, PetscErrorCode code,
                                  PetscErrorType type, const char *message, void *context)
{
  Run            *run  = (Run *)context;
  PetscMPIInt     rank = 0, size = 1, all = 1;
  const PetscBool memory = code == PETSC_ERR_MEM || (function && strstr(function, "allocAlign")) ? PETSC_TRUE : PETSC_FALSE; /* 3.18 gives another code */

  if (type != PETSC_ERROR_INITIAL) return code;
  run->status = !memory && (code == PETSC_ERR_NOT_CONVERGED || code == PETSC_ERR_MAT_LU_ZRPVT) ? STATUS_NOT_CONVERGED : STATUS_BAD_INPUT;
  (void)MPI_Comm_rank(comm, &rank);
  (void)MPI_Comm_size(comm, &size);
  (void)MPI_Comm_size(PETSC_COMM_WORLD, &all);
  ProgressEnd();
  if (!rank) (void)fprintf(stderr, "idrpack-solve: %s%s\n", memory ? "out of memory: " : "", message);
  OutputAbandon(&run->output);
  if (size < all) (void)MPI_Abort(PETSC_COMM_WORLD, (int)run->status);
  return code;
}

/* A file is an argument that is neither an option nor the value of one. -matsolve takes none, so a file may follow it. */
static PetscErrorCode ParseArguments(int argc, char **argv, Run *run)
{
  PetscBool option = PETSC_FALSE, isValue, write, list;
  int       n      = 0;

  PetscFunctionBegin;
  for (int k = 1; k < argc; k++) {
    isValue = option && strcmp(argv[k - 1], "-matsolve") != 0 ? PETSC_TRUE : PETSC_FALSE;
    PetscCall(PetscOptionsValidKey(argv[k], &option));
    if (option || isValue) continue;
    PetscCheck(n < 2, PETSC_COMM_WORLD, PETSC_ERR_USER_INPUT, "%s: one file too many; see --help", argv[k]);
    run->paths[n++] = argv[k];
  }
  PetscCall(PetscOptionsGetString(NULL, NULL, "-sequence", run->listPath, sizeof(run->listPath), &list));
  PetscCheck(!list || (*run->listPath && !n), PETSC_COMM_WORLD, PETSC_ERR_USER_INPUT,
             "-sequence needs the name of a list, and takes the place of the other files");
  PetscCheck(list || n, PETSC_COMM_WORLD, PETSC_ERR_USER_INPUT, "no matrix file comes before the options\n%s", usage);
  PetscCall(PetscOptionsGetString(NULL, NULL, "-o", run->outputPath, sizeof(run->outputPath), &write));
  PetscCheck(!write || *run->outputPath, PETSC_COMM_WORLD, PETSC_ERR_USER_INPUT, "-o needs the name of a file");
  PetscCall(PetscOptionsHasName(NULL, NULL, "-matsolve", &run->solver.together));
  if (write) run->solver.output = &run->output;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SolveAll(Run *run)
{
  Output       *output = run->solver.output;
  PetscBool     found;
  PetscLogEvent load;

  PetscFunctionBegin;
  PetscCall(IdrpackInitializePackage());
  PetscCall(PetscLogEventRegister("IdrpackLoad", MAT_CLASSID, &load));
  PetscCall(PetscLogEventBegin(load, 0, 0, 0, 0));
  PetscCall(LoaderCreate(PETSC_COMM_WORLD, *run->listPath ? run->listPath : NULL, run->paths[0], run->paths[1], &run->loader));
  PetscCall(LoaderNext(&run->loader, &found));
  PetscCall(PetscLogEventEnd(load, 0, 0, 0, 0));
  if (output) PetscCall(OutputOpen(output, PETSC_COMM_WORLD, run->outputPath));
  while (found) {
    PetscCall(SolverSolveStep(&run->solver, &run->loader));
    PetscCall(LoaderNext(&run->loader, &found));
  }
  if (run->solver.failure) run->status = STATUS_NOT_CONVERGED;
  if (output) PetscCall(OutputClose(output, run->solver.failure ? PETSC_FALSE : PETSC_TRUE));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* PETSc does not test its writes to standard output. */
static int Finish(Status status)
{
  if (!fflush(stdout) && !ferror(stdout)) return (int)status;
  (void)fputs("idrpack-solve: standard output: cannot write it\n", stderr);
  return STATUS_BAD_INPUT;
}

static int Print(const char text[])
{
  (void)fputs(text, stdout);
  return Finish(STATUS_CONVERGED);
}

#define VERSION(package) PetscStringize(package##_VERSION_MAJOR) "." PetscStringize(package##_VERSION_MINOR) "." PetscStringize(package##_VERSION_SUBMINOR)

int main(int argc, char **argv)
{
  Run run = {0};

  for (int k = 1; k < argc; k++) {
    if (!strcmp(argv[k], "--help") || (argc == 2 && (!strcmp(argv[k], "-help") || !strcmp(argv[k], "-h")))) return Print(usage);
    if (!strcmp(argv[k], "--version")) return Print("idrpack-solve " VERSION(IDRPACK) ", built for PETSc " VERSION(PETSC) "\n");
  }
  if (PetscInitialize(&argc, &argv, NULL, usage)) return STATUS_BAD_INPUT;
  PetscCall(PetscPushErrorHandler(ReportError, &run));
  if ((ParseArguments(argc, argv, &run) || SolveAll(&run)) && !run.status) run.status = STATUS_BAD_INPUT;
  PetscCall(PetscPopErrorHandler());
  if (SolverDestroy(&run.solver) || LoaderDestroy(&run.loader) || PetscFinalize()) return Finish(run.status ? run.status : STATUS_BAD_INPUT);
  return Finish(run.status);
}
