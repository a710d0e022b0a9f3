/* Decides which of the queued operations a result waits for, and runs those in one pass. The others stay in the queue for a later one. */
#include "vectors/workspaceimpl.h"

static PetscLogEvent PassEvent;
PetscLogEvent        IdrpackDotEvent, IdrpackReduceEvent, IdrpackWaitEvent;

PetscErrorCode IdrpackWorkspaceRegisterEvents(void)
{
  PetscFunctionBegin;
  PetscCall(PetscLogEventRegister("IdrpackPass", KSP_CLASSID, &PassEvent));
  PetscCall(PetscLogEventRegister("IdrpackReduce", KSP_CLASSID, &IdrpackReduceEvent));
  PetscCall(PetscLogEventRegister("IdrpackWait", KSP_CLASSID, &IdrpackWaitEvent));
  PetscCall(PetscLogEventRegister("IdrpackDot", KSP_CLASSID, &IdrpackDotEvent));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A panel holds together only as far as its operations are all due, or all not. */
static void SplitPanels(IdrpackWorkspace workspace)
{
  for (PetscInt i = workspace->nqueued - 2; i >= 0; i--) {
    IdrpackOperation *op = &workspace->queue[i];

    if (op->followers) op->followers = op[0].due == op[1].due ? op[1].followers + 1 : 0;
  }
}

static void RemoveDue(IdrpackWorkspace workspace)
{
  PetscInt kept = 0;

  SplitPanels(workspace);
  for (PetscInt i = 0; i < workspace->nqueued; i++) {
    if (!workspace->queue[i].due) workspace->queue[kept++] = workspace->queue[i];
  }
  workspace->nqueued = kept;
  workspace->nterms  = kept ? (PetscInt)(workspace->queue[kept - 1].operand - workspace->operands) + workspace->queue[kept - 1].m : 0;
}

static PetscErrorCode RunOnRows(IdrpackWorkspace workspace, PetscInt n, const IdrpackOperation *const ops[])
{
  PetscFunctionBegin;
  PetscCall(PetscLogEventBegin(PassEvent, 0, 0, 0, 0));
  for (PetscInt i = 0; i < n; i++) {
    if (!ops[i]->column->storage) PetscCall(IdrpackStorageAttach(workspace, ops[i]->column));
    for (PetscInt j = 0; j < ops[i]->m; j++) {
      if (!ops[i]->operand[j]->storage) PetscCall(IdrpackStorageAttach(workspace, ops[i]->operand[j]));
    }
  }
  PetscCall(workspace->backend->run(workspace, n, ops));
  PetscCall(PetscLogEventEnd(PassEvent, 0, 0, 0, 0));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Runs the operations that are marked due, in the order of their calls. */
static PetscErrorCode RunDue(IdrpackWorkspace workspace)
{
  const IdrpackOperation *due[IDRPACK_MAX_OPERATIONS];
  PetscInt                ndue = 0;

  PetscFunctionBegin;
  for (PetscInt i = 0; i < workspace->nqueued; i++) {
    if (workspace->queue[i].due) due[ndue++] = &workspace->queue[i];
  }
  if (!ndue) PetscFunctionReturn(PETSC_SUCCESS);
  SplitPanels(workspace);
  PetscCall(workspace->replica ? workspace->replica->run(workspace, ndue, due) : RunOnRows(workspace, ndue, due));
  RemoveDue(workspace);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A combination can wait unless the pass touches the column that it writes, or changes one that it reads. */
static PetscBool MustPrecede(const IdrpackOperation *op, uint64_t pass)
{
  if (op->kind != IDRPACK_COMBINE || op->column->used == pass) return PETSC_TRUE;
  for (PetscInt j = 0; j < op->m; j++) {
    if (op->operand[j]->written == pass) return PETSC_TRUE;
  }
  return PETSC_FALSE;
}

/* Runs the inner products, and what must precede the columns that are marked for workspace->pass. */
static PetscErrorCode RunMarked(IdrpackWorkspace workspace)
{
  const uint64_t pass = workspace->pass;

  PetscFunctionBegin;
  for (PetscInt i = workspace->nqueued - 1; i >= 0; i--) {
    IdrpackOperation *op = &workspace->queue[i];

    op->due = MustPrecede(op, pass);
    if (!op->due) continue;
    op->column->used = pass;
    if (op->kind == IDRPACK_COMBINE) op->column->written = pass;
    for (PetscInt j = 0; j < op->m; j++) op->operand[j]->used = pass;
  }
  PetscCall(RunDue(workspace));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackQueueAdvance(IdrpackWorkspace workspace, IdrpackColumn x, IdrpackColumn y)
{
  if (!workspace->nqueued) return PETSC_SUCCESS;
  workspace->pass++;
  if (x) x->used = workspace->pass;
  if (y) y->used = y->written = workspace->pass;
  return RunMarked(workspace);
}

PetscErrorCode IdrpackQueueFlush(IdrpackWorkspace workspace)
{
  for (PetscInt i = 0; i < workspace->nqueued; i++) workspace->queue[i].due = PETSC_TRUE;
  return RunDue(workspace);
}

/*
  Before the columns that are marked as written in workspace->pass are released: withdraws the combinations whose results nothing reads.
  If another operation still needs one of those columns, the queue runs.
*/
static PetscErrorCode FinishWithMarked(IdrpackWorkspace workspace)
{
  const uint64_t mark   = workspace->pass;
  PetscBool      needed = PETSC_FALSE;

  for (PetscInt i = workspace->nqueued - 1; i >= 0; i--) {
    IdrpackOperation *op = &workspace->queue[i];

    op->due = IdrpackBool(op->kind == IDRPACK_COMBINE && op->column->written == mark && op->column->used != mark);
    for (PetscInt j = 0; j <= op->m && !op->due; j++) {
      IdrpackColumn column = j < op->m ? op->operand[j] : op->column;

      column->used = mark;
      if (column->written == mark) needed = PETSC_TRUE;
    }
  }
  RemoveDue(workspace);
  return needed ? IdrpackQueueFlush(workspace) : PETSC_SUCCESS;
}

PetscErrorCode IdrpackWorkspaceRelease(IdrpackWorkspace workspace, PetscInt m, const IdrpackColumn V[])
{
  PetscFunctionBegin;
  workspace->pass++;
  for (PetscInt j = 0; j < m; j++) {
    if (V[j]) V[j]->written = workspace->pass;
  }
  PetscCall(FinishWithMarked(workspace));
  for (PetscInt j = 0; j < m; j++) {
    if (V[j]) IdrpackStorageDetach(workspace, V[j]);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackWorkspaceReleaseAllBut(IdrpackWorkspace workspace, IdrpackColumn kept)
{
  PetscFunctionBegin;
  workspace->pass++;
  for (IdrpackColumn column = workspace->columns; column && workspace->nqueued; column = column->next) {
    if (column != kept && !column->lasting) column->written = workspace->pass;
  }
  PetscCall(FinishWithMarked(workspace));
  for (IdrpackColumn column = workspace->columns; column; column = column->next) {
    if (column->storage && column != kept && !column->lasting) IdrpackStorageDetach(workspace, column);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackWorkspaceRename(IdrpackWorkspace workspace, IdrpackColumn x, IdrpackColumn y)
{
  PetscFunctionBegin;
  PetscCall(IdrpackWorkspaceRelease(workspace, 1, &y));
  PetscCall(IdrpackQueueAdvance(workspace, NULL, x));
  y->storage = x->storage;
  x->storage = NULL;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackWorkspaceComplete(IdrpackWorkspace workspace, PetscInt m, const IdrpackColumn V[])
{
  PetscFunctionBegin;
  workspace->pass++;
  for (PetscInt j = 0; j < m; j++) V[j]->used = workspace->pass;
  PetscCall(RunMarked(workspace));
  PetscFunctionReturn(PETSC_SUCCESS);
}

void IdrpackQueueDropSums(IdrpackWorkspace workspace)
{
  for (PetscInt i = 0; i < workspace->nqueued; i++) workspace->queue[i].due = workspace->queue[i].kind != IDRPACK_COMBINE ? PETSC_TRUE : PETSC_FALSE;
  RemoveDue(workspace);
}
