#include "suite.h"
#include "emulation.h"

static const KSPType types[] = {KSPIDRSTAB, KSPMSTAB, KSPIDRS, KSPABCGSL, KSPMLBCGST};

static PetscBool plain;
static char      caught[1024];

static PetscErrorCode Catch(PETSC_UNUSED MPI_Comm comm, PETSC_UNUSED int line, PETSC_UNUSED const char *function, PETSC_UNUSED const char *file,
                            PetscErrorCode code, PetscErrorType type, const char *message, PETSC_UNUSED void *context)
{
  if (type == PETSC_ERROR_INITIAL) (void)snprintf(caught, sizeof(caught), "%s", message);
  return code;
}

#if PetscDefined(USE_DEBUG)
static PetscStack stack; /* an error leaves its frames on PETSc's stack */
#endif

PetscErrorCode CatchErrors(void)
{
  *caught = 0;
#if PetscDefined(USE_DEBUG)
  stack = petscstack;
#endif
  return PetscPushErrorHandler(Catch, NULL);
}

PetscErrorCode CheckCaught(const char text[], const char more[])
{
#if PetscDefined(USE_DEBUG)
  petscstack = stack;
#endif
  PetscCall(PetscPopErrorHandler());
  PetscCheck(strstr(caught, text) && strstr(caught, more), PETSC_COMM_SELF, PETSC_ERR_PLIB, "Expected an error with '%s' and '%s', not '%s'", text, more,
             caught);
  return PETSC_SUCCESS;
}

/* A failure ends the program, since the ranks may no longer be in step. */
static PetscErrorCode RunBehaviour(const Behaviour *behaviour, KSPType type, const char filter[], PetscBool list)
{
  char         name[256];
  PetscOptions options;

  PetscFunctionBeginUser;
  PetscCall(PetscSNPrintf(name, sizeof(name), "%s-%s", behaviour->name, type));
  if (!strstr(name, filter)) PetscFunctionReturn(PETSC_SUCCESS);
  if (!list) {
    PetscCall(PetscOptionsCreate(&options));
    PetscCall(PetscOptionsPush(options));
    PetscCall(behaviour->run(type));
    PetscCall(PetscOptionsPop());
    PetscCall(PetscOptionsDestroy(&options));
    PetscCallMPI(MPI_Barrier(PETSC_COMM_WORLD));
  }
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "%s %s\n", list ? "test" : "ok", name));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int RunSuite(int argc, char **argv, const Behaviour behaviours[], size_t count)
{
  char      filter[256] = "";
  PetscBool list, emulated;

  PetscCall(PetscInitialize(&argc, &argv, NULL, NULL));
  PetscCall(IdrpackInitializePackage());
  PetscCall(PetscOptionsGetString(NULL, NULL, "-only", filter, sizeof(filter), NULL));
  PetscCall(PetscOptionsHasName(NULL, NULL, "-list", &list));
  PetscCall(PetscOptionsHasName(NULL, NULL, "-plain", &plain));
  PetscCall(PetscOptionsHasName(NULL, NULL, "-emulated", &emulated));
  if (emulated) IdrpackHostDevice = &emulatedDevice;
  PetscCall(SetSparseTypeFromOptions());
  for (const Behaviour *behaviour = behaviours; behaviour < behaviours + count; behaviour++) {
    if (behaviour->only) PetscCall(RunBehaviour(behaviour, behaviour->only, filter, list));
    for (size_t t = 0; !behaviour->only && t < PETSC_STATIC_ARRAY_LENGTH(types); t++) PetscCall(RunBehaviour(behaviour, types[t], filter, list));
  }
  PetscCall(PetscFinalize());
  return 0;
}

PetscErrorCode SystemConfigure(System *system, const char format[], ...)
{
  char    options[1024], expanded[4096] = "";
  va_list arguments;

  PetscFunctionBeginUser;
  va_start(arguments, format);
  (void)vsnprintf(options, sizeof(options), format, arguments);
  va_end(arguments);
  for (const char *c = options; *c; c++) {
    const size_t used = strlen(expanded);

    if (*c == '@') PetscCall(PetscSNPrintf(expanded + used, sizeof(expanded) - used, "-ksp_%s_", system->type));
    else expanded[used] = *c;
  }
  PetscCall(PetscOptionsClear(NULL));
  PetscCall(PetscOptionsInsertString(NULL, expanded));
  PetscCall(KSPSetFromOptions(system->ksp));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SystemReplaceMatrix(System *system, Mat A)
{
  PetscBool aij;

  PetscFunctionBeginUser;
  PetscCall(VecDestroy(&system->b));
  PetscCall(VecDestroy(&system->x));
  PetscCall(MatDestroy(&system->A));
  system->A = A;
  PetscCall(PetscObjectBaseTypeCompareAny((PetscObject)A, &aij, MATSEQAIJ, MATMPIAIJ, ""));
  if (aij) PetscCall(CountProducts(A));
  PetscCall(MatCreateVecs(A, &system->x, &system->b));
  PetscCall(SetRowSums(A, system->b));
  PetscCall(KSPSetOperators(system->ksp, A, A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SystemCreate(Mat A, KSPType type, const char options[], System *system)
{
  PetscFunctionBeginUser;
  *system = (System){.type = type};
  PetscCall(KSPCreate(PetscObjectComm((PetscObject)A), &system->ksp));
  PetscCall(SystemReplaceMatrix(system, A));
  PetscCall(SystemConfigure(system, "-ksp_type %s -pc_type none -ksp_rtol %g @fused %d %s", type, (double)RTOL, !plain, options));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SystemCreateDense(PetscInt n, const PetscScalar rows[], KSPType type, const char options[], System *system)
{
  Mat      A;
  PetscInt first, end;

  PetscFunctionBeginUser;
  PetscCall(CreateSparse(PETSC_COMM_WORLD, PETSC_DECIDE, n, n, &A));
  PetscCall(MatGetOwnershipRange(A, &first, &end));
  for (PetscInt k = first * n; k < end * n; k++) PetscCall(MatSetValue(A, k / n, k % n, rows[k], INSERT_VALUES));
  PetscCall(Assemble(A));
  PetscCall(SystemCreate(A, type, options, system));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SystemCreateConvection(KSPType type, const char options[], System *system)
{
  Mat A;

  PetscFunctionBeginUser;
  PetscCall(CreateTridiagonal(PETSC_COMM_WORLD, PETSC_DECIDE, 100, -1.5, 2, -0.5, &A));
  PetscCall(SystemCreate(A, type, options, system));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SystemCreateFlow(PetscInt n, KSPType type, const char options[], System *system)
{
  const Equation equation = {.dim = 2, .n = n, .wind = {10, -5}, .spread = 5};
  Mat            A;

  PetscFunctionBeginUser;
  PetscCall(CreateStencil(PETSC_COMM_WORLD, &equation, &A));
  PetscCall(SystemCreate(A, type, options, system));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SystemCreateNeumann(PetscInt n, PetscReal wind, PetscBool attach, KSPType type, const char options[], System *system)
{
  const Equation equation = {.dim = 2, .n = n, .wind = {wind}};
  MatNullSpace   constants;
  Mat            A;

  PetscFunctionBeginUser;
  PetscCall(CreateStencil(PETSC_COMM_WORLD, &equation, &A));
  PetscCall(SystemCreate(A, type, options, system));
  PetscCall(VecScale(system->b, -1));
  PetscCall(MatDiagonalSet(A, system->b, ADD_VALUES));
  PetscCall(SetScattered(system->x, 5));
  PetscCall(MatMult(A, system->x, system->b));
  PetscCall(MatNullSpaceCreate(PETSC_COMM_WORLD, PETSC_TRUE, 0, NULL, &constants));
  if (attach) PetscCall(MatSetNullSpace(A, constants));
  PetscCall(MatNullSpaceDestroy(&constants));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SystemSolve(System *system)
{
  Mat A = system->A;

  PetscFunctionBeginUser;
  productCount = 0;
  PetscCall((system->transposed ? KSPSolveTranspose : KSPSolve)(system->ksp, system->b, system->x));
  system->products = productCount;
  PetscCall(KSPGetConvergedReason(system->ksp, &system->reason));
  PetscCall(KSPGetIterationNumber(system->ksp, &system->its));
  if (system->transposed) PetscCall(MatTranspose(system->A, MAT_INITIAL_MATRIX, &A));
  PetscCall(RelativeResidual(A, system->b, system->x, &system->residual));
  if (system->transposed) PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SystemExpectSolved(System *system, PetscReal tolerance)
{
  PetscFunctionBeginUser;
  PetscCall(SystemSolve(system));
  PetscCheck(system->reason > 0 && system->residual <= 1.01 * tolerance, PETSC_COMM_SELF, PETSC_ERR_PLIB,
             "Expected a residual of %g, not %g and %s after %" PetscInt_FMT " iterations", (double)tolerance, (double)system->residual,
             KSPConvergedReasons[system->reason], system->its);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* By default gmres tests the preconditioned residual alone, so its true one may be larger. */
PetscErrorCode SystemSolveCounting(System *s, long *applications)
{
  PC        pc;
  PetscBool gmres;

  PetscFunctionBeginUser;
  PetscCall(PetscObjectTypeCompare((PetscObject)s->ksp, KSPGMRES, &gmres));
  PetscCall(KSPGetPC(s->ksp, &pc));
  PetscCall(KSPSetUp(s->ksp));
  PetscCall(CountApplications(pc));
  applicationCount = 0;
  PetscCall(SystemExpectSolved(s, gmres ? 10 * RTOL : RTOL));
  *applications = applicationCount;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SystemDestroy(System *system)
{
  PetscFunctionBeginUser;
  PetscCall(KSPDestroy(&system->ksp));
  PetscCall(VecDestroy(&system->b));
  PetscCall(VecDestroy(&system->x));
  PetscCall(MatDestroy(&system->A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode Distance(Vec x, Vec y, PetscReal *distance)
{
  Vec difference;

  PetscFunctionBeginUser;
  PetscCall(VecDuplicate(x, &difference));
  PetscCall(VecWAXPY(difference, -1, x, y));
  PetscCall(VecNorm(difference, NORM_2, distance));
  PetscCall(VecDestroy(&difference));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ViewContains(KSP ksp, const char text[], PetscBool *found)
{
  MPI_Comm    comm        = PetscObjectComm((PetscObject)ksp);
  char        view[16384] = "";
  FILE       *file        = tmpfile();
  PetscViewer viewer;
  int         contains;

  PetscFunctionBeginUser;
  Expect(file);
  PetscCall(PetscViewerASCIIOpenWithFILE(comm, file, &viewer));
  PetscCall(KSPView(ksp, viewer));
  PetscCall(PetscViewerDestroy(&viewer));
  rewind(file);
  contains = fread(view, 1, sizeof(view) - 1, file) && strstr(view, text);
  Expect(!fclose(file));
  PetscCallMPI(MPI_Bcast(&contains, 1, MPI_INT, 0, comm));
  *found = contains ? PETSC_TRUE : PETSC_FALSE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode MultiplyByContext(Mat shell, Vec x, Vec y)
{
  Mat A;

  PetscFunctionBeginUser;
  PetscCall(MatShellGetContext(shell, &A));
  PetscCall(MatMult(A, x, y));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode CreateShellAround(Mat A, Mat *shell)
{
  PetscInt n;
  VecType  type;

  PetscFunctionBeginUser;
  PetscCall(MatGetLocalSize(A, &n, NULL));
  PetscCall(MatCreateShell(PetscObjectComm((PetscObject)A), n, n, PETSC_DETERMINE, PETSC_DETERMINE, A, shell));
  PetscCall(MatGetVecType(A, &type));
  PetscCall(MatShellSetVecType(*shell, type));
  PetscCall(MatShellSetOperation(*shell, MATOP_MULT, (void (*)(void))MultiplyByContext));
  PetscFunctionReturn(PETSC_SUCCESS);
}
