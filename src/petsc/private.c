#include "petsc/private.h"
#include <petsc/private/kspimpl.h>
#include <petsc/private/pcgamgimpl.h>
#include <petsc/private/vecimpl.h>

/* The default value of divtol in every supported PETSc */
#define DEFAULT_DIVTOL ((PetscReal)1e4)

void IdrpackKSPInstall(KSP ksp, const IdrpackKSPOps *ops, void *data)
{
  ksp->data           = data;
  ksp->setupnewmatrix = IdrpackBool(ops);
  if (!ops) return;
  ksp->ops->setup                        = ops->setUp;
  ksp->ops->solve                        = ops->solve;
  ksp->ops->matsolve                     = ops->solveColumns;
  ksp->ops->reset                        = ops->reset;
  ksp->ops->destroy                      = ops->destroy;
  ksp->ops->view                         = ops->view;
  ksp->ops->setfromoptions               = ops->setFromOptions;
  ksp->ops->buildsolution                = ops->buildSolution;
  ksp->ops->computeextremesingularvalues = ops->singularValues;
  ksp->ops->computeeigenvalues           = ops->eigenvalues;
}

void *IdrpackKSPData(KSP ksp)
{
  return ksp->data;
}

void IdrpackGuessInstall(KSPGuess guess, const IdrpackGuessOps *ops, void *data)
{
  guess->data = data;
  if (!ops) return;
  guess->ops->formguess      = ops->form;
  guess->ops->update         = ops->update;
  guess->ops->setfromoptions = ops->setFromOptions;
  guess->ops->view           = ops->view;
  guess->ops->destroy        = ops->destroy;
}

void *IdrpackGuessData(KSPGuess guess)
{
  return guess->data;
}

KSP IdrpackGuessKSP(KSPGuess guess)
{
  return guess->ksp;
}

PetscErrorCode IdrpackKSPGetSettings(KSP ksp, IdrpackSettings *settings)
{
  const KSPConvergedDefaultCtx *test    = ksp->converged == KSPConvergedDefault ? (KSPConvergedDefaultCtx *)ksp->cnvP : NULL;
  const PetscBool               byCount = IdrpackBool(ksp->normtype == KSP_NORM_NONE || ksp->converged == KSPConvergedSkip || (test && test->convmaxits));
  const PetscBool               lenient = IdrpackBool(ksp->divtol == DEFAULT_DIVTOL || ksp->divtol * PETSC_MACHINE_EPSILON > 1);
  PetscBool                     scaled;
  PC                            pc;

  PetscFunctionBegin;
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(IdrpackKSPHasDiagonalScale(ksp, &scaled));
  *settings = (IdrpackSettings){.b             = ksp->vec_rhs,
                                .x             = ksp->vec_sol,
                                .pc            = pc,
                                .transposed    = ksp->transpose_solve,
                                .zeroGuess     = ksp->guess_zero,
                                .estimates     = ksp->calc_sings,
                                .left          = IdrpackBool(ksp->pc_side == PC_LEFT),
                                .normIsChosen  = IdrpackBool(ksp->pc_side_set != PC_SIDE_DEFAULT || ksp->normtype_set != KSP_NORM_DEFAULT),
                                .noNorm        = IdrpackBool(ksp->normtype == KSP_NORM_NONE),
                                .defaultTest   = IdrpackBool(test),
                                .endsByCount   = byCount,
                                .plainTest     = IdrpackBool(test && !byCount && !test->initialrtol && !test->mininitialrtol && lenient),
                                .changesSystem = IdrpackBool(scaled || pc->ops->presolve),
                                .hasCallbacks  = IdrpackBool(ksp->guess || ksp->guess_knoll || ksp->presolve || ksp->postsolve),
                                .pcFailed      = IdrpackBool(ksp->reason == KSP_DIVERGED_PC_FAILED)};
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscBool IdrpackKSPHasDefaultDivtol(KSP ksp)
{
  return IdrpackBool(ksp->divtol == DEFAULT_DIVTOL);
}

PetscReal IdrpackKSPReferenceNorm(KSP ksp)
{
  return ksp->rnorm0;
}

void IdrpackKSPSetResult(KSP ksp, PetscInt its, PetscReal rnorm, KSPConvergedReason reason)
{
  ksp->its    = its;
  ksp->rnorm  = ksp->normtype == KSP_NORM_NONE ? 0 : rnorm;
  ksp->reason = reason;
}

PetscErrorCode IdrpackKSPMonitor(KSP ksp, PetscInt its, PetscReal rnorm)
{
  PetscFunctionBegin;
  if (!its) ksp->rnorm0 = rnorm; /* unless the convergence test knows better */
  IdrpackKSPSetResult(ksp, its, rnorm, KSP_CONVERGED_ITERATING);
  PetscCall(KSPLogResidualHistory(ksp, ksp->rnorm));
  if (ksp->err_hist) PetscCall(KSPLogErrorHistory(ksp));
  PetscCall(KSPMonitor(ksp, its, ksp->rnorm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackKSPTest(KSP ksp, PetscInt its, PetscReal rnorm, KSPConvergedReason *reason)
{
  PetscFunctionBegin;
  IdrpackKSPSetResult(ksp, its, rnorm, KSP_CONVERGED_ITERATING);
  PetscCall((*ksp->converged)(ksp, its, ksp->rnorm, &ksp->reason, ksp->cnvP));
  *reason     = ksp->reason;
  ksp->reason = KSP_CONVERGED_ITERATING;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackKSPAbort(KSP ksp, PetscInt its)
{
  const PetscReal rnorm = (PetscReal)NAN;

  PetscFunctionBegin;
  ksp->its = its;
  KSPCheckNorm(ksp, rnorm);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* KSPSolve() empties the error history before it calls KSPSetUp(), also if there is none. 3.26 calls the set-up of the type only for a new Amat. */
PetscErrorCode IdrpackKSPAwaitSolve(KSP ksp)
{
  PetscFunctionBegin;
#if PETSC_VERSION_GE(3, 26, 0)
  PetscCall(MatStateInvalidate(ksp->amatstate));
#endif
  if (ksp->err_hist) PetscFunctionReturn(PETSC_SUCCESS);
  ksp->err_hist_reset = PETSC_TRUE;
  ksp->err_hist_len   = 1;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscBool IdrpackKSPIsSolving(KSP ksp)
{
  return IdrpackBool(!ksp->err_hist && !ksp->err_hist_len);
}

/* 3.18 has no transposed KSPMatSolve(), and leaves the flag as the last solve has set it. 3.26 clears it for an explicit transpose. */
PetscBool IdrpackKSPBeginColumns(KSP ksp)
{
#if PETSC_VERSION_LT(3, 19, 0)
  return ksp->transpose_solve = PETSC_FALSE;
#elif PETSC_VERSION_LT(3, 26, 0)
  return ksp->transpose_solve;
#else
  return ksp->transpose.solve_requested;
#endif
}

/* An active DM would compute a right-hand side of its own. All is put back also after an error, which is how -ksp_error_if_not_converged ends a solve. */
PetscErrorCode IdrpackKSPSolveColumn(KSP ksp, PetscBool transposed, PetscBool keepHistories, Vec b, Vec x)
{
  const PetscBool resets = ksp->res_hist_reset, resetsErrors = ksp->err_hist_reset, zeroGuess = ksp->guess_zero;
  const int       active = (int)ksp->dmActive;
  PetscErrorCode  error;

  PetscFunctionBegin;
  ksp->dmActive = 0;
  if (keepHistories) ksp->res_hist_reset = PETSC_FALSE;
  if (keepHistories && ksp->err_hist) ksp->err_hist_reset = PETSC_FALSE;
  error               = (transposed ? KSPSolveTranspose : KSPSolve)(ksp, b, x);
  ksp->dmActive       = active;
  ksp->guess_zero     = zeroGuess;
  ksp->res_hist_reset = resets;
  if (ksp->err_hist) ksp->err_hist_reset = resetsErrors;
  PetscCall(error);
  PetscFunctionReturn(PETSC_SUCCESS);
}

void IdrpackKSPResetHistories(KSP ksp)
{
  if (ksp->res_hist_reset) ksp->res_hist_len = 0;
  if (ksp->err_hist_reset) ksp->err_hist_len = 0;
}

void IdrpackKSPExchangeRHS(KSP ksp, Vec *b)
{
  Vec old = ksp->vec_rhs;

  ksp->vec_rhs = *b;
  *b           = old;
}

PetscErrorCode IdrpackKSPMark(KSP ksp)
{
  PetscBool scaled;

  PetscFunctionBegin;
  PetscCall(IdrpackKSPHasDiagonalScale(ksp, &scaled));
  if (!scaled && !ksp->dmActive) ksp->setupstage = KSP_SETUP_NEWMATRIX;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscBool IdrpackKSPIsMarked(KSP ksp)
{
  return IdrpackBool(ksp->setupstage == KSP_SETUP_NEWMATRIX);
}

PetscBool IdrpackKSPHasMonitors(KSP ksp)
{
  return IdrpackBool(ksp->numbermonitors);
}

#if PETSC_VERSION_LT(3, 26, 0)
  #define ScalingOf(ksp)          ((ksp)->dscale && !((ksp)->dscalefix && (ksp)->dscalefix2) ? (ksp)->diagonal : NULL)
  #define RecordOf(pc)            ((IdrpackPCRecord){(pc)->matstate, (pc)->matnonzerostate})
  #define PutRecord(pc, record)   ((pc)->matstate = (record).state, (pc)->matnonzerostate = (record).pattern)
  #define GetMatState(mat, state) PetscObjectStateGet((PetscObject)(mat), state)
  #define SameState(a, b)         ((a) == (b))
  #define IsVoid(a)               ((a) == -1)
#else
  #define ScalingOf(ksp)          NULL
  #define RecordOf(pc)            ((IdrpackPCRecord){(pc)->matstate})
  #define PutRecord(pc, record)   ((pc)->matstate = (record).state)
  #define GetMatState(mat, state) MatGetState(mat, state)
  #define SameState(a, b)         ((a).id == (b).id && (a).state == (b).state && (a).nonzerostate == (b).nonzerostate)
  #define IsVoid(a)               ((a).state == -1)
#endif

Vec IdrpackKSPScaling(PETSC_UNUSED KSP ksp)
{
  return ScalingOf(ksp);
}

PetscErrorCode IdrpackPCGetFacts(PC pc, IdrpackPCFacts *facts)
{
  IdrpackPCRecord now = RecordOf(pc);

  PetscFunctionBegin;
  if (pc->pmat) PetscCall(GetMatState(pc->pmat, &now.state));
  *facts = (IdrpackPCFacts){.isSetUp      = IdrpackBool(pc->setupcalled),
                            .isCurrent    = IdrpackBool(pc->setupcalled && SameState(now.state, pc->matstate)),
                            .hasOtherMat  = IdrpackBool(IsVoid(pc->matstate)),
                            .hasCallbacks = IdrpackBool(pc->modifysubmatrices),
                            .raisesErrors = pc->erroriffailure,
                            .hasFailed    = IdrpackBool(pc->failedreason)};
#if PETSC_VERSION_GE(3, 23, 0)
  if (pc->postsetup) facts->hasCallbacks = PETSC_TRUE;
#endif
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscBool IdrpackPCKeepsInterpolation(PC gamg)
{
  return ((PC_GAMG *)((PC_MG *)gamg->data)->innerctx)->reuse_prol;
}

PetscBool IdrpackPCUpdateRecord(PC pc, IdrpackPCRecord *record)
{
  const PetscBool differs = IdrpackBool(!SameState(record->state, pc->matstate) && !IsVoid(pc->matstate));

  *record = RecordOf(pc);
  return differs;
}

typedef struct {
  PetscErrorCode (*setUp)(PC), (*agrees)(void *, PetscBool *);
  void           *context;
  IdrpackPCRecord record;
} Question;

static PetscErrorCode GetQuestion(PC pc, PetscContainer *container, Question **question)
{
  PetscFunctionBegin;
  *question = NULL;
  PetscCall(PetscObjectQuery((PetscObject)pc, "IdrpackQuestion", (PetscObject *)container));
  if (*container) PetscCall(PetscContainerGetPointer(*container, (void **)question));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* PCSetUp() has already overwritten its record when it calls this. */
static PetscErrorCode AskAndSetUp(PC pc)
{
  PetscContainer container;
  Question      *question;
  PetscBool      agrees = PETSC_TRUE;

  PetscFunctionBegin;
  PetscCall(GetQuestion(pc, &container, &question));
  PetscCheck(question, PETSC_COMM_SELF, PETSC_ERR_PLIB, "The PC has lost what it was to ask before its set-up");
  if (pc->setupcalled) PetscCall(question->agrees(question->context, &agrees));
  else PetscCall(IdrpackPCAskBeforeSetUp(pc, NULL, NULL));
  if (agrees) PetscUseTypeMethod(pc, setup);
  else PutRecord(pc, question->record);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A new type of the PC has put its own set-up in the place of the question. */
PetscErrorCode IdrpackPCAskBeforeSetUp(PC pc, PetscErrorCode (*agrees)(void *, PetscBool *), void *context)
{
  PetscContainer container;
  Question      *question;

  PetscFunctionBegin;
  PetscCall(GetQuestion(pc, &container, &question));
  if (question && pc->ops->setup == AskAndSetUp) pc->ops->setup = question->setUp;
  if (question) PetscCall(PetscObjectCompose((PetscObject)pc, "IdrpackQuestion", NULL));
  PetscCall(PetscFree(question));
  if (!agrees || !pc->ops->setup) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscNew(&question));
  *question = (Question){pc->ops->setup, agrees, context, RecordOf(pc)};
  PetscCall(PetscContainerCreate(PETSC_COMM_SELF, &container));
  PetscCall(PetscContainerSetPointer(container, question));
  PetscCall(PetscObjectCompose((PetscObject)pc, "IdrpackQuestion", (PetscObject)container));
  PetscCall(PetscContainerDestroy(&container));
  pc->ops->setup = AskAndSetUp;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A copy of the first Vec of VecDuplicateVecs() inherits its refusal to replace an array, although it owns its own. Both types have the same function for that. */
PetscErrorCode IdrpackVecDropArray(Vec vec)
{
  static PetscErrorCode (*replace)(Vec, const PetscScalar *); /* found once, since a Vec on another communicator costs as much as a small solve */
  PetscScalar *stub;
  Vec          plain = NULL;

  PetscFunctionBegin;
  if (!replace) PetscCall(VecCreateSeq(PETSC_COMM_SELF, 0, &plain));
  vec->ops->replacearray = replace = plain ? plain->ops->replacearray : replace;
  PetscCall(VecDestroy(&plain));
  PetscCall(PetscMalloc1(1, &stub));
  PetscCall(VecReplaceArray(vec, stub));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscBool IdrpackVecHasArray(Vec vec)
{
  return IdrpackBool(vec->petscnative || vec->ops->getarray);
}

PetscBool IdrpackVecHasPointwiseMult(Vec vec)
{
  return IdrpackBool(vec->ops->pointwisemult);
}

PetscErrorCode IdrpackVecLocalDots(Vec x, PetscInt m, const Vec V[], PetscBool singly, PetscScalar dots[])
{
  PetscMPIInt rank;

  PetscFunctionBegin;
  if (singly) {
    for (PetscInt j = 0; j < m; j++) PetscUseTypeMethod(x, dot_local, V[j], &dots[j]);
  } else if (x->ops->mdot_local) PetscUseTypeMethod(x, mdot_local, m, V, dots);
  else {
    PetscCall(VecMDot(x, m, V, dots));
    PetscCallMPI(MPI_Comm_rank(PetscObjectComm((PetscObject)x), &rank));
    if (rank) PetscCall(PetscArrayzero(dots, m));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
