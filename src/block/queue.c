/* The queue of a block: records operations, picks those that a result waits for, and sums inner products over the ranks. */
#include "block/blockimpl.h"

static PetscLogEvent PassEvent, ReduceEvent;

PetscErrorCode IdrpackBlockRegisterEvents(void)
{
  PetscFunctionBegin;
  PetscCall(PetscLogEventRegister("IdrpackPass", KSP_CLASSID, &PassEvent));
  PetscCall(PetscLogEventRegister("IdrpackReduce", KSP_CLASSID, &ReduceEvent));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void RemoveDue(IdrpackBlock block)
{
  PetscInt kept = 0;

  for (PetscInt i = 0; i < block->nqueued; i++) {
    if (!block->queue[i].due) block->queue[kept++] = block->queue[i];
  }
  block->nqueued = kept;
  block->nterms  = kept ? (PetscInt)(block->queue[kept - 1].operand - block->operands) + block->queue[kept - 1].m : 0;
}

/* Runs the operations that are marked due, in the order of their calls. */
static PetscErrorCode RunDue(IdrpackBlock block)
{
  const IdrpackOperation *due[IDRPACK_MAX_OPERATIONS];
  PetscInt                ndue = 0;

  PetscFunctionBegin;
  for (PetscInt i = 0; i < block->nqueued; i++) {
    if (block->queue[i].due) due[ndue++] = &block->queue[i];
  }
  if (!ndue) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscLogEventBegin(PassEvent, 0, 0, 0, 0));
  PetscCall(block->backend->run(block, ndue, due));
  PetscCall(PetscLogEventEnd(PassEvent, 0, 0, 0, 0));
  RemoveDue(block);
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

PetscErrorCode IdrpackBlockAdvance(IdrpackBlock block, IdrpackColumn x, IdrpackColumn y)
{
  const uint64_t pass = ++block->pass;

  PetscFunctionBegin;
  if (x) x->used = pass;
  if (y) y->used = y->written = pass;
  for (PetscInt i = block->nqueued - 1; i >= 0; i--) {
    IdrpackOperation *op = &block->queue[i];

    op->due = MustPrecede(op, pass);
    if (!op->due) continue;
    op->column->used = pass;
    if (op->kind == IDRPACK_COMBINE) op->column->written = pass;
    for (PetscInt j = 0; j < op->m; j++) op->operand[j]->used = pass;
  }
  PetscCall(RunDue(block));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Appends an operation with no operands yet, and room for the most that one can have. */
static PetscErrorCode Append(IdrpackBlock block, IdrpackOperationKind kind, IdrpackColumn column, IdrpackOperation **op)
{
  PetscFunctionBegin;
  if (block->nqueued == IDRPACK_MAX_OPERATIONS || block->nterms + IDRPACK_MAX_S + 1 > IDRPACK_MAX_TERMS) {
    for (PetscInt i = 0; i < block->nqueued; i++) block->queue[i].due = PETSC_TRUE;
    PetscCall(RunDue(block));
  }
  *op  = &block->queue[block->nqueued++];
  **op = (IdrpackOperation){.kind = kind, .column = column, .operand = block->operands + block->nterms, .coefficient = block->coefficients + block->nterms};
  PetscFunctionReturn(PETSC_SUCCESS);
}

static inline void AddTerm(IdrpackBlock block, IdrpackOperation *op, PetscScalar coefficient, IdrpackColumn operand)
{
  if (coefficient == (PetscScalar)0) return;
  op->coefficient[op->m] = coefficient;
  op->operand[op->m++]   = operand;
  block->nterms++;
}

static PetscErrorCode ReserveSums(IdrpackBlock block, IdrpackOperation *op, PetscInt m, PetscScalar result[])
{
  PetscFunctionBegin;
  PetscCheck(block->nsums + m <= IDRPACK_MAX_SUMS, PETSC_COMM_SELF, PETSC_ERR_PLIB, "More than %d inner products in one reduction", IDRPACK_MAX_SUMS);
  op->sums = block->sums + block->nsums;
  for (PetscInt j = 0; j < m; j++) {
    op->sums[j]                         = 0;
    block->destinations[block->nsums++] = &result[j];
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackBlockCombine(IdrpackBlock block, IdrpackColumn y, PetscScalar alpha, IdrpackColumn x, PetscScalar beta, PetscInt m,
                                   const IdrpackColumn V[], const PetscScalar c[])
{
  IdrpackOperation *op;

  PetscFunctionBegin;
  if (!m && x == y && alpha == (PetscScalar)1) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(Append(block, IDRPACK_COMBINE, y, &op));
  AddTerm(block, op, alpha, x);
  for (PetscInt j = 0; j < m; j++) AddTerm(block, op, beta * c[j], V[j]);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackBlockDot(IdrpackBlock block, PetscInt m, const IdrpackColumn V[], IdrpackColumn x, PetscScalar result[])
{
  IdrpackOperation *op;

  PetscFunctionBegin;
  if (!m) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(Append(block, IDRPACK_DOT, x, &op));
  for (PetscInt j = 0; j < m; j++) AddTerm(block, op, 1, V[j]);
  PetscCall(ReserveSums(block, op, m, result));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackBlockProject(IdrpackBlock block, IdrpackColumn x, PetscScalar result[])
{
  IdrpackOperation *op;

  PetscFunctionBegin;
  PetscCall(Append(block, IDRPACK_PROJECT, x, &op));
  PetscCall(ReserveSums(block, op, block->s, result));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackBlockReduce(IdrpackBlock block, PetscBool *finite)
{
  const PetscMPIInt n = (PetscMPIInt)block->nsums;

  PetscFunctionBegin;
  if (finite) *finite = PETSC_TRUE;
  if (!n) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(IdrpackBlockAdvance(block, NULL, NULL));
  for (PetscMPIInt j = 0; block->poisoned && j < n; j++) block->sums[j] = (PetscReal)INFINITY;
  if (block->ranks > 1) {
    PetscCall(PetscLogEventBegin(ReduceEvent, 0, 0, 0, 0));
    PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, block->sums, n, MPIU_SCALAR, MPIU_SUM, block->comm));
    PetscCall(PetscLogEventEnd(ReduceEvent, 0, 0, 0, 0));
  }
  for (PetscMPIInt j = 0; j < n; j++) {
    *block->destinations[j] = block->sums[j];
    if (finite && PetscIsInfOrNanScalar(block->sums[j])) *finite = PETSC_FALSE;
  }
  block->nsums    = 0;
  block->poisoned = PETSC_FALSE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackBlockPoison(IdrpackBlock block)
{
  PetscFunctionBegin;
  block->poisoned = PETSC_TRUE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackBlockCancelSums(IdrpackBlock block)
{
  PetscFunctionBegin;
  for (PetscInt i = 0; i < block->nqueued; i++) block->queue[i].due = block->queue[i].kind != IDRPACK_COMBINE ? PETSC_TRUE : PETSC_FALSE;
  RemoveDue(block);
  block->nsums = 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackBlockSettle(IdrpackBlock block, PetscInt m, const IdrpackColumn V[])
{
  PetscFunctionBegin;
  for (PetscInt j = 0; j < m; j++) PetscCall(IdrpackBlockAdvance(block, V[j], NULL));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackBlockDiscard(IdrpackBlock block)
{
  PetscFunctionBegin;
  block->nqueued = block->nterms = block->nsums = 0;
  block->poisoned                               = PETSC_FALSE;
  PetscFunctionReturn(PETSC_SUCCESS);
}
