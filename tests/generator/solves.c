#include "allocations.h"
#include "program.h"
#include "../support/problems.h"

#define MAX_COLUMNS 8

static PetscErrorCode ReadSettings(const Program *program, Result *result)
{
  char      name[64];
  PetscBool left, right;

  PetscFunctionBeginUser;
  PetscCall(KSPGetTolerances(program->ksp, &result->rtol, NULL, NULL, NULL));
  PetscCall(PetscOptionsGetString(NULL, program->prefix, "-ksp_pc_side", name, sizeof(name), &right));
  left         = right && !strcmp(name, "left") ? PETSC_TRUE : PETSC_FALSE;
  result->side = left ? PC_LEFT : right ? PC_RIGHT : PC_SIDE_DEFAULT;
  PetscCall(PetscSNPrintf(name, sizeof(name), "-ksp_%s_verify", program->type));
  PetscCall(PetscOptionsGetBool(NULL, program->prefix, name, &result->verifies, NULL));
  PetscCall(PetscSNPrintf(name, sizeof(name), "-ksp_%s_strict", program->type));
  PetscCall(PetscOptionsGetBool(NULL, program->prefix, name, &result->strict, NULL));
  PetscCall(PetscSNPrintf(name, sizeof(name), "-ksp_%s_max_vectors", program->type));
  PetscCall(PetscOptionsGetInt(NULL, program->prefix, name, &result->maxVectors, NULL));
  result->ownTest   = program->ownTest;
  result->remembers = program->remembers;
  result->lags      = program->lags;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode NextResult(Program *program, Result **result)
{
  PetscFunctionBeginUser;
  PetscCheck(program->judged < MAX_RESULTS, PETSC_COMM_WORLD, PETSC_ERR_USER_INPUT, "The program has more than %d results", MAX_RESULTS);
  *result = &program->results->results[program->judged++];
  if (program->solver == DIRECT) **result = (Result){.line = program->line, .verifies = PETSC_TRUE};
  if (program->solver == OURS) PetscCall(ReadSettings(program, *result));
  program->results->count = program->judged;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* On a singular system b has to be in the range. */
static PetscErrorCode SetRightSide(Program *program, const char kind[], PetscBool transposed, PetscInt seed, Vec b)
{
  Model    model = program->model;
  PetscInt N;
  Vec      u;

  PetscFunctionBeginUser;
  PetscCall(VecGetSize(b, &N));
  PetscCall(VecDuplicate(b, &u));
  model.time += (double)(seed % MAX_COLUMNS);
  if (strstr(kind, "zero")) PetscCall(VecSet(u, 0));
  else if (strstr(kind, "point")) PetscCall(SetUnitVector(u, 37 * seed % N));
  else if (strstr(kind, "random")) PetscCall(SetScattered(u, seed));
  else PetscCall(ModelLoad(&model, NULL, u));
  if (ModelFloats(&model) || (model.off && (strstr(kind, "point") || strstr(kind, "random"))))
    PetscCall((transposed ? MatMultTranspose : MatMult)(program->op.stored, u, b));
  else PetscCall(VecCopy(u, b));
  PetscCall(VecDestroy(&u));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SetGuess(const Program *program, Vec x)
{
  PetscFunctionBeginUser;
  PetscCall(KSPSetInitialGuessNonzero(program->ksp, program->guess == ZERO_GUESS ? PETSC_FALSE : PETSC_TRUE));
  if (program->guess != LAST_GUESS) PetscCall(VecSet(x, program->guess == UNIFORM_GUESS));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* One system, as the program has posed it */
typedef struct {
  PetscBool transposed;
  Vec       b, x;
  Vec       scale; /* what the tolerance is relative to: b, or the residual of the guess if b is zero */
} System;

static PetscErrorCode SystemCreate(const Program *program, PetscBool transposed, Vec b, Vec x, System *system)
{
  PetscReal norm;

  PetscFunctionBeginUser;
  *system = (System){transposed, b, x, NULL};
  PetscCall(VecDuplicate(b, &system->scale));
  PetscCall(VecNorm(b, NORM_2, &norm));
  PetscCall(norm > 0 ? VecCopy(b, system->scale) : (transposed ? MatMultTranspose : MatMult)(program->op.A, x, system->scale));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Precondition(const Program *program, PC pc, PetscBool transposed, Vec v, Vec w, PetscReal *norm)
{
  MatNullSpace space;

  PetscFunctionBeginUser;
  PetscCall((transposed ? PCApplyTranspose : PCApply)(pc, v, w));
  PetscCall((transposed ? MatGetTransposeNullSpace : MatGetNullSpace)(program->op.A, &space));
  if (space) PetscCall(MatNullSpaceRemove(space, w));
  PetscCall(VecNorm(w, NORM_2, norm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscReal OverTolerance(const Program *program, PetscReal norm, PetscReal scale)
{
  PetscReal rtol, atol;

  (void)KSPGetTolerances(program->ksp, &rtol, &atol, NULL, NULL);
  return PetscIsInfOrNanReal(norm) ? PETSC_MAX_REAL : norm > 0 ? norm / PetscMax(rtol * scale, atol) : 0;
}

/*
  B counts as fixed if it is linear on b and a multiple of r of the same size. Only the r of ours decides that, since rounding may hide it for another.
  It overwrites r.
*/
static PetscErrorCode MeasurePreconditioned(const Program *program, const System *system, Vec r, PetscReal factor, PetscReal *ratio)
{
  PetscReal norms[3], defect;
  Vec      *images;
  PC        pc;

  PetscFunctionBeginUser;
  PetscCall(ProgramCreatePC(program, &pc));
  PetscCall(PCSetUp(pc));
  PetscCall(PCSetUpOnBlocks(pc));
  PetscCall(VecDuplicateVecs(r, 3, &images));
  PetscCall(Precondition(program, pc, system->transposed, r, images[0], &norms[0]));
  PetscCall(Precondition(program, pc, system->transposed, system->scale, images[1], &norms[1]));
  *ratio = OverTolerance(program, norms[0], norms[1]);
  if (program->solver == OURS) {
    PetscCall(VecAYPX(r, factor, system->scale));
    PetscCall(Precondition(program, pc, system->transposed, r, images[2], &norms[2]));
    PetscCall(VecAXPBYPCZ(images[2], -factor, -1, 1, images[0], images[1]));
    PetscCall(VecNorm(images[2], NORM_2, &defect));
    if (!(defect <= 1e4 * PETSC_MACHINE_EPSILON * PetscMin(factor * norms[0], norms[1]))) *ratio = 0;
  }
  PetscCall(VecDestroyVecs(3, &images));
  PetscCall(PCDestroy(&pc));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Adds the solve to the outcome, and destroys the system. fgmres has no claim on the preconditioned residual. */
static PetscErrorCode Measure(const Program *program, System *system, PetscBool preconditioned, Outcome *outcome)
{
  KSPConvergedReason reason;
  PetscReal          rnorm, scale, ratio = 0;
  Vec                r;

  PetscFunctionBeginUser;
  PetscCall(KSPGetConvergedReason(program->ksp, &reason));
  PetscCall(KSPGetIterationNumber(program->ksp, &outcome->iterations));
  PetscCall(VecDuplicate(system->b, &r));
  PetscCall((system->transposed ? MatMultTranspose : MatMult)(program->op.A, system->x, r));
  PetscCall(VecAYPX(r, -1, system->b));
  PetscCall(VecNorm(r, NORM_2, &rnorm));
  PetscCall(VecNorm(system->scale, NORM_2, &scale));
  if (preconditioned && reason > 0 && rnorm > 0 && program->solver != FGMRES && !program->ownPC)
    PetscCall(MeasurePreconditioned(program, system, r, scale / rnorm, &ratio));
  if (outcome->reason >= 0 && (reason < 0 || outcome->reason != KSP_CONVERGED_HAPPY_BREAKDOWN)) outcome->reason = reason;
  outcome->residual       = PetscMax(outcome->residual, OverTolerance(program, rnorm, scale));
  outcome->preconditioned = PetscMax(outcome->preconditioned, ratio);
  PetscCall(VecDestroy(&r));
  PetscCall(VecDestroy(&system->scale));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Solve(Program *program, PetscBool transposed, PetscBool preconditioned, Result *result)
{
  System system;

  PetscFunctionBeginUser;
  PetscCall(SetGuess(program, program->x));
  if (program->solver == DIRECT) {
    const PetscReal gathered = result->reference.uncertainty;

    PetscCall(ReferenceDestroy(&result->reference));
    PetscCall(ReferenceSolve(&program->model, transposed, program->b, program->x, &result->reference));
    result->reference.uncertainty += gathered;
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  PetscCall(SystemCreate(program, transposed, program->b, program->x, &system));
  PetscCall((transposed ? KSPSolveTranspose : KSPSolve)(program->ksp, program->b, program->x));
  PetscCall(Measure(program, &system, preconditioned, &result->outcomes[program->solver]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* After a failure the program goes on from the true solution, so that one fault is not counted twice. So it does after one of gmres, for an equal start. */
static PetscErrorCode Conclude(const Program *program, Result *result, Vec x)
{
  Outcome *outcome = &result->outcomes[program->solver];

  PetscFunctionBeginUser;
  PetscCall(ReferenceNormalize(&result->reference, x));
  PetscCall(ReferenceError(&result->reference, x, &outcome->error));
  if (result->maxVectors) result->vectors = AllocationsMost();
  if (!Works(outcome) || !Works(&result->outcomes[GMRES])) PetscCall(VecCopy(result->reference.x, x));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* solve KIND [transposed] */
PetscErrorCode CallSolve(Program *program, const char arguments[])
{
  const PetscBool transposed = strstr(arguments, "transposed") ? PETSC_TRUE : PETSC_FALSE;
  Result         *result;

  PetscFunctionBeginUser;
  PetscCall(ProgramAssemble(program));
  PetscCall(NextResult(program, &result));
  PetscCall(SetRightSide(program, arguments, transposed, MAX_COLUMNS * program->judged, program->b));
  PetscCall(Solve(program, transposed, PETSC_TRUE, result));
  PetscCall(Conclude(program, result, program->x));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* short STEPS: a solve that max_it stops after so many products, of which an iteration of bcgs has two */
PetscErrorCode CallShort(Program *program, const char arguments[])
{
  const PetscInt steps = (PetscInt)strtol(arguments, NULL, 10);
  PetscInt       most;

  PetscFunctionBeginUser;
  PetscCall(KSPGetTolerances(program->ksp, NULL, NULL, NULL, &most));
  PetscCall(ProgramAssemble(program));
  PetscCall(KSPSetTolerances(program->ksp, PETSC_DEFAULT, PETSC_DEFAULT, PETSC_DEFAULT, program->solver == BCGS ? (steps + 1) / 2 : steps));
  PetscCall(CallSolve(program, "source"));
  PetscCall(KSPSetTolerances(program->ksp, PETSC_DEFAULT, PETSC_DEFAULT, PETSC_DEFAULT, most));
  program->results->results[program->judged - 1].limited = PETSC_TRUE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* PETSc's own types report only the last column of a block, so they solve the columns one by one. */
static PetscErrorCode SolveColumns(Program *program, PetscInt count, System systems[], Result *const results[])
{
  Vec b[MAX_COLUMNS], x[MAX_COLUMNS];
  Mat B, X = NULL;

  PetscFunctionBeginUser;
  for (PetscInt j = 0; j < count; j++) {
    b[j] = systems[j].b;
    x[j] = systems[j].x;
  }
  if (program->solver == OURS) {
    PetscCall(CreateColumns(count, b, 0, &B));
    PetscCall(CreateColumns(count, x, 0, &X));
    PetscCall(KSPMatSolve(program->ksp, B, X));
    PetscCall(MatDestroy(&B));
  }
  for (PetscInt j = 0; j < count; j++) {
    PetscCall(X ? MatGetColumnVector(X, x[j], j) : KSPSolve(program->ksp, b[j], x[j]));
    PetscCall(Measure(program, &systems[j], PETSC_TRUE, &results[j]->outcomes[program->solver]));
    PetscCall(Conclude(program, results[j], x[j]));
  }
  PetscCall(MatDestroy(&X));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A block has one reason for all its columns: that of the worst. */
static void ShareReason(Solver solver, PetscInt count, Result *const results[])
{
  for (PetscInt j = 0; j < count; j++) {
    const Outcome *outcome = &results[j]->outcomes[solver];

    for (PetscInt i = 0; i < count && (outcome->reason < 0 || outcome->error > USELESS); i++) results[i]->outcomes[solver].reason = KSP_DIVERGED_BREAKDOWN;
  }
}

/* block COLUMNS KIND */
PetscErrorCode CallBlock(Program *program, const char arguments[])
{
  const PetscInt count = PetscClipInterval((PetscInt)strtol(arguments, NULL, 10), 1, MAX_COLUMNS);
  Result        *results[MAX_COLUMNS];
  System         systems[MAX_COLUMNS];
  Vec           *b, *x;

  PetscFunctionBeginUser;
  PetscCall(ProgramAssemble(program));
  PetscCall(SetGuess(program, program->x));
  PetscCall(VecDuplicateVecs(program->x, count, &b));
  PetscCall(VecDuplicateVecs(program->x, count, &x));
  for (PetscInt j = 0; j < count; j++) {
    PetscCall(NextResult(program, &results[j]));
    PetscCall(SetRightSide(program, arguments, PETSC_FALSE, MAX_COLUMNS * program->judged + j, b[j]));
    PetscCall(VecCopy(program->x, x[j]));
    if (program->solver == DIRECT) PetscCall(ReferenceSolve(&program->model, PETSC_FALSE, b[j], x[j], &results[j]->reference));
    else PetscCall(SystemCreate(program, PETSC_FALSE, b[j], x[j], &systems[j]));
  }
  if (program->solver != DIRECT) PetscCall(SolveColumns(program, count, systems, results));
  if (program->solver != DIRECT && program->solver != OURS) ShareReason(program->solver, count, results);
  PetscCall(VecDestroyVecs(count, &b));
  PetscCall(VecDestroyVecs(count, &x));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* loop STEPS MASS DRIFT START: implicit steps from a uniform state, which the walls have too. The error is relative to the change of the state. */
PetscErrorCode CallLoop(Program *program, const char arguments[])
{
  const Model before = program->model;
  char       *rest;
  const long  steps = strtol(arguments, &rest, 10);
  double      drift, time = before.time;
  Result     *result;

  PetscFunctionBeginUser;
  program->model.shift = strtod(rest, &rest);
  drift                = strtod(rest, &rest);
  program->model.wall  = strtod(rest, &rest);
  ProgramNoteChange(program, VALUES);
  PetscCall(ProgramAssemble(program));
  PetscCall(NextResult(program, &result));
  result->isLoop = PETSC_TRUE;
  PetscCall(VecSet(program->x, (PetscReal)program->model.wall));
  for (long step = 0; step < steps && result->outcomes[program->solver].reason >= 0; step++) {
    Model moving;

    if (drift != 0) ProgramNoteChange(program, VALUES);
    program->model.time += drift;
    PetscCall(ProgramAssemble(program));
    moving      = program->model;
    moving.time = time += 0.02;
    PetscCall(ModelLoad(&moving, program->x, program->b));
    PetscCall(Solve(program, PETSC_FALSE, step == steps - 1 ? PETSC_TRUE : PETSC_FALSE, result));
  }
  if (program->solver == DIRECT) {
    PetscCall(VecCopy(program->x, program->b));
    PetscCall(VecShift(program->b, (PetscReal)-program->model.wall));
    PetscCall(VecNorm(program->b, NORM_2, &result->reference.size));
  }
  PetscCall(Conclude(program, result, program->x));
  program->model      = before;
  program->model.time = before.time + (double)steps * drift;
  ProgramNoteChange(program, VALUES);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The program applies the PC itself. Its error is the distance from what a new PC gives. */
PetscErrorCode CallApply(Program *program, PETSC_UNUSED const char arguments[])
{
  Reference fresh = {0};
  Result   *result;
  Vec       y;
  PC        pc;

  PetscFunctionBeginUser;
  PetscCall(ProgramAssemble(program));
  PetscCall(NextResult(program, &result));
  result->isApplication = PETSC_TRUE;
  if (program->solver == DIRECT) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(SetRightSide(program, "random", PETSC_FALSE, program->judged, program->b));
  PetscCall(MatCreateVecs(program->op.stored, &y, &fresh.x));
  PetscCall(ProgramCreatePC(program, &pc));
  PetscCall(PCApply(pc, program->b, fresh.x));
  PetscCall(PCDestroy(&pc));
  PetscCall(VecNorm(fresh.x, NORM_2, &fresh.size));
  PetscCall(KSPGetPC(program->ksp, &pc));
  PetscCall(PCApply(pc, program->b, y));
  PetscCall(ReferenceError(&fresh, y, &result->outcomes[program->solver].error));
  PetscCall(ReferenceDestroy(&fresh));
  PetscCall(VecDestroy(&y));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* fail nan|max-it: a solve that cannot succeed, and whose result the program throws away */
PetscErrorCode CallFail(Program *program, const char arguments[])
{
  PetscInt most;
  Vec      x;

  PetscFunctionBeginUser;
  PetscCall(ProgramAssemble(program));
  if (program->solver == DIRECT) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(SetRightSide(program, "random", PETSC_FALSE, program->judged, program->b));
  if (!strcmp(arguments, "nan")) PetscCall(VecShift(program->b, (PetscReal)NAN));
  PetscCall(VecDuplicate(program->x, &x));
  PetscCall(KSPGetTolerances(program->ksp, NULL, NULL, NULL, &most));
  PetscCall(KSPSetTolerances(program->ksp, PETSC_DEFAULT, PETSC_DEFAULT, PETSC_DEFAULT, 1));
  PetscCall(KSPSolve(program->ksp, program->b, x));
  PetscCall(KSPSetTolerances(program->ksp, PETSC_DEFAULT, PETSC_DEFAULT, PETSC_DEFAULT, most));
  PetscCall(VecDestroy(&x));
  PetscFunctionReturn(PETSC_SUCCESS);
}
