#include "program.h"

static PetscErrorCode Choose(const char word[], const char *const names[], PetscInt count, PetscInt *choice)
{
  PetscBool found;

  PetscFunctionBeginUser;
  PetscCall(PetscEListFind(count, names, word, choice, &found));
  PetscCheck(found, PETSC_COMM_WORLD, PETSC_ERR_USER_INPUT, "Unknown word %s", word);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Each run has a prefix of its own, so that persist passes nothing from one to the next. */
static PetscErrorCode LoadOptions(const Program *program)
{
  PetscFunctionBeginUser;
  PetscCall(PetscOptionsClear(NULL));
  PetscCall(PetscOptionsPrefixPush(NULL, program->prefix));
  PetscCall(PetscOptionsInsertString(NULL, program->pcOptions));
  PetscCall(PetscOptionsInsertString(NULL, program->options));
  if (program->solver == FGMRES) PetscCall(PetscOptionsInsertString(NULL, "-ksp_pc_side right"));
  PetscCall(PetscOptionsPrefixPop(NULL));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CreateKSP(Program *program)
{
  PetscFunctionBeginUser;
  PetscCall(KSPDestroy(&program->ksp));
  PetscCall(KSPCreate(PETSC_COMM_WORLD, &program->ksp));
  PetscCall(KSPSetOptionsPrefix(program->ksp, program->prefix));
  PetscCall(KSPSetType(program->ksp, program->type));
  PetscCall(KSPSetFromOptions(program->ksp));
  program->ownPC = program->ownTest = PETSC_FALSE;
  ProgramNoteChange(program, VALUES);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ProgramCreate(Solver solver, KSPType type, Results *results, Program *program)
{
  static int runs;

  PetscFunctionBeginUser;
  *program = (Program){.solver = solver, .type = type, .results = results, .model = defaultModel, .change = EVERYTHING};
  PetscCall(PetscSNPrintf(program->prefix, sizeof(program->prefix), "run%d_", runs++));
  PetscCall(PetscStrncpy(program->pcOptions, "-pc_type none", sizeof(program->pcOptions)));
  PetscCall(PetscStrncpy(program->options, "-ksp_max_it 1000", sizeof(program->options)));
  PetscCall(LoadOptions(program));
  PetscCall(CreateKSP(program));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ProgramDestroy(Program *program)
{
  PetscFunctionBeginUser;
  PetscCall(KSPDestroy(&program->ksp));
  PetscCall(OperatorDestroy(&program->op));
  PetscCall(OperatorDestroy(&program->idle));
  PetscCall(VecDestroy(&program->b));
  PetscCall(VecDestroy(&program->x));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static Mat MatrixForPC(const Program *program)
{
  char type[32] = "";

  (void)sscanf(program->pcOptions, "-pc_type %31s", type);
  return OperatorForPC(&program->op, type);
}

PetscErrorCode ProgramCreatePC(const Program *program, PC *pc)
{
  PetscFunctionBeginUser;
  PetscCall(PCCreate(PETSC_COMM_WORLD, pc));
  PetscCall(PCSetOptionsPrefix(*pc, program->prefix));
  PetscCall(PCSetFromOptions(*pc));
  if (program->change == NOTHING) PetscCall(PCSetOperators(*pc, program->op.A, MatrixForPC(program)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Another PC, or the same object with a new type */
static PetscErrorCode RenewPC(Program *program, PetscBool newObject)
{
  PC pc;

  PetscFunctionBeginUser;
  ProgramNoteChange(program, VALUES);
  PetscCall(KSPSetReusePreconditioner(program->ksp, PETSC_FALSE));
  program->ownPC = PETSC_FALSE;
  if (newObject) {
    PetscCall(ProgramCreatePC(program, &pc));
    PetscCall(KSPSetPC(program->ksp, pc));
    PetscCall(PCDestroy(&pc));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  PetscCall(KSPGetPC(program->ksp, &pc));
  PetscCall(PCSetType(pc, PCSHELL));
  PetscCall(PCSetUseAmat(pc, PETSC_FALSE));
  PetscCall(PCSetFromOptions(pc));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* PETSc's PCs keep too much across KSPReset() to take another size or type of Mat. */
static PetscErrorCode BeginAgain(Program *program)
{
  PetscFunctionBeginUser;
  PetscCall(KSPReset(program->ksp));
  PetscCall(RenewPC(program, PETSC_TRUE));
  PetscCall(OperatorDestroy(&program->op));
  PetscCall(OperatorDestroy(&program->idle));
  PetscCall(VecDestroy(&program->b));
  PetscCall(VecDestroy(&program->x));
  PetscCall(OperatorCreate(&program->model, program->kind, &program->op));
  PetscCall(MatCreateVecs(program->op.stored, &program->x, &program->b));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A program that keeps its PC itself has to keep the Mat too. */
static PetscErrorCode UpdateMatrix(Program *program, Operator *old)
{
  const Update update = program->ownPC ? IN_PLACE : program->update;
  Operator     next   = program->idle;

  PetscFunctionBeginUser;
  if (update == IN_PLACE || update == QUIETLY) PetscFunctionReturn(OperatorFill(&program->model, &program->op));
  if (update == IN_TURNS && next.A) PetscCall(OperatorFill(&program->model, &next));
  else PetscCall(OperatorCreate(&program->model, program->kind, &next));
  if (update == IN_TURNS) PetscCall(MatZeroEntries(program->op.stored));
  *(update == IN_TURNS ? &program->idle : old) = program->op;
  program->op                                  = next;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ProgramAssemble(Program *program)
{
  Operator  old = {0};
  Mat       A = NULL, P = NULL;
  PetscBool has;

  PetscFunctionBeginUser;
  if (program->change == NOTHING) PetscFunctionReturn(PETSC_SUCCESS);
  if (program->change == EVERYTHING || (program->change == PATTERN && !OperatorMayGrow(&program->op))) PetscCall(BeginAgain(program));
  else PetscCall(UpdateMatrix(program, &old));
  program->change = NOTHING;
  PetscCall(ModelSetNullSpaces(&program->model, program->nullSpace, program->op.A));
  PetscCall(ModelSetNullSpaces(&program->model, program->nullSpace, program->op.stored));
  PetscCall(KSPGetOperatorsSet(program->ksp, &has, NULL));
  if (has) PetscCall(KSPGetOperators(program->ksp, &A, &P));
  if (program->update != QUIETLY || A != program->op.A || P != MatrixForPC(program))
    PetscCall(KSPSetOperators(program->ksp, program->op.A, MatrixForPC(program)));
  PetscCall(OperatorDestroy(&old));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CallSet(Program *program, const char arguments[])
{
  const Model before = program->model, *model = &program->model;
  char        name[32];
  int         length;

  PetscFunctionBeginUser;
  while (sscanf(arguments, "%31s%n", name, &length) == 1) {
    char *rest;

    PetscCall(ModelSet(&program->model, name, strtod(arguments + length, &rest)));
    arguments = rest;
  }
  ProgramNoteChange(program, model->nx != before.nx || model->ny != before.ny ? EVERYTHING : model->wide != before.wide ? PATTERN : VALUES);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CallDrift(Program *program, const char arguments[])
{
  program->model.time += strtod(arguments, NULL);
  ProgramNoteChange(program, VALUES);
  return PETSC_SUCCESS;
}

static PetscErrorCode CallMat(Program *program, const char arguments[])
{
  ProgramNoteChange(program, EVERYTHING);
  return OperatorFindKind(arguments, &program->kind);
}

static PetscErrorCode CallUpdate(Program *program, const char arguments[])
{
  static const char *const names[] = {"in-place", "quietly", "new-mat", "in-turns"};
  PetscInt                 choice;

  PetscFunctionBeginUser;
  PetscCall(Choose(arguments, names, 4, &choice));
  program->update = (Update)choice;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CallGuess(Program *program, const char arguments[])
{
  static const char *const names[] = {"zero", "last", "uniform"};
  PetscInt                 choice;

  PetscFunctionBeginUser;
  PetscCall(Choose(arguments, names, 3, &choice));
  program->guess = (Guess)choice;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CallNullSpace(Program *program, const char arguments[])
{
  ProgramNoteChange(program, VALUES);
  return PetscOptionsStringToBool(arguments, &program->nullSpace);
}

static PetscErrorCode ChangePC(Program *program, const char options[], PetscBool newObject)
{
  PetscFunctionBeginUser;
  PetscCall(PetscStrncpy(program->pcOptions, options, sizeof(program->pcOptions)));
  PetscCall(LoadOptions(program));
  PetscCall(RenewPC(program, newObject));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CallPC(Program *program, const char arguments[])
{
  return ChangePC(program, arguments, PETSC_FALSE);
}

static PetscErrorCode CallNewPC(Program *program, const char arguments[])
{
  return ChangePC(program, arguments, PETSC_TRUE);
}

static PetscErrorCode CallOptions(Program *program, const char arguments[])
{
  PetscFunctionBeginUser;
  PetscCall(PetscStrlcat(program->options, " ", sizeof(program->options)));
  PetscCall(PetscStrlcat(program->options, arguments, sizeof(program->options)));
  PetscCall(LoadOptions(program));
  PetscCall(KSPSetSkipPCSetFromOptions(program->ksp, PETSC_TRUE));
  PetscCall(KSPSetFromOptions(program->ksp));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CallOurOptions(Program *program, const char arguments[])
{
  if (strstr(arguments, "_reuse 1") || strstr(arguments, "_setup_cost")) program->lags = PETSC_TRUE;
  if (program->lags || strstr(arguments, "history") || strstr(arguments, "_deflate") || strstr(arguments, "_persist") || strstr(arguments, "_relaxed"))
    program->remembers = PETSC_TRUE;
  return program->solver == OURS ? CallOptions(program, arguments) : PETSC_SUCCESS;
}

static PetscErrorCode CallSetUp(Program *program, PETSC_UNUSED const char arguments[])
{
  PetscFunctionBeginUser;
  PetscCall(ProgramAssemble(program));
  if (program->solver != DIRECT) PetscCall(KSPSetUp(program->ksp));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CallReset(Program *program, PETSC_UNUSED const char arguments[])
{
  PetscFunctionBeginUser;
  PetscCall(KSPReset(program->ksp));
  PetscCall(RenewPC(program, PETSC_FALSE));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CallNewKSP(Program *program, PETSC_UNUSED const char arguments[])
{
  return CreateKSP(program);
}

static PetscErrorCode CallOwnTest(Program *program, PETSC_UNUSED const char arguments[])
{
  program->ownTest = PETSC_TRUE;
  return SetOwnTest(program->ksp);
}

static PetscErrorCode CallKeepPC(Program *program, const char arguments[])
{
  PetscBool keep;

  PetscFunctionBeginUser;
  PetscCall(PetscOptionsStringToBool(arguments, &keep));
  if (keep) PetscCall(CallSetUp(program, ""));
  PetscCall(KSPSetReusePreconditioner(program->ksp, keep));
  program->ownPC = PETSC_TRUE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Gives the solver of each block or field of the PC another type of PC. */
static PetscErrorCode CallBlocks(Program *program, const char arguments[])
{
  PC       pc;
  PCType   type;
  KSP     *blocks = NULL;
  PetscInt n      = 0;

  PetscFunctionBeginUser;
  PetscCall(CallSetUp(program, ""));
  if (program->solver == DIRECT) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(KSPGetPC(program->ksp, &pc));
  PetscCall(PCGetType(pc, &type));
  if (!strcmp(type, PCBJACOBI)) PetscCall(PCBJacobiGetSubKSP(pc, &n, NULL, &blocks));
  if (!strcmp(type, PCASM)) PetscCall(PCASMGetSubKSP(pc, &n, NULL, &blocks));
  if (!strcmp(type, PCGASM)) PetscCall(PCGASMGetSubKSP(pc, &n, NULL, &blocks));
  for (PetscInt i = 0; i < n; i++) {
    PetscCall(KSPGetPC(blocks[i], &pc));
    PetscCall(PCSetType(pc, arguments));
    program->ownPC = PETSC_TRUE;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ProgramCall(Program *program, const char line[])
{
  static const struct {
    const char *verb;
    PetscErrorCode (*call)(Program *, const char[]);
  } calls[]           = {{"set", CallSet},
                         {"drift", CallDrift},
                         {"mat", CallMat},
                         {"update", CallUpdate},
                         {"null-space", CallNullSpace},
                         {"pc", CallPC},
                         {"new-pc", CallNewPC},
                         {"blocks", CallBlocks},
                         {"keep-pc", CallKeepPC},
                         {"options", CallOptions},
                         {"ours", CallOurOptions},
                         {"new-ksp", CallNewKSP},
                         {"set-up", CallSetUp},
                         {"reset", CallReset},
                         {"guess", CallGuess},
                         {"solve", CallSolve},
                         {"block", CallBlock},
                         {"loop", CallLoop},
                         {"apply", CallApply},
                         {"fail", CallFail},
                         {"own-test", CallOwnTest},
                         {"short", CallShort}};
  const size_t length = strcspn(line, " ");

  program->line++;
  for (size_t k = 0; k < PETSC_STATIC_ARRAY_LENGTH(calls); k++) {
    if (strlen(calls[k].verb) == length && !strncmp(line, calls[k].verb, length)) return calls[k].call(program, line + length + (line[length] != 0));
  }
  SETERRQ(PETSC_COMM_WORLD, PETSC_ERR_USER_INPUT, "Unknown call: %s", line);
}
