/* The queue of a block: records operations, picks those that a result waits for, and sums inner products over the ranks. */
#include "block/blockimpl.h"

static PetscLogEvent PassEvent, ReduceEvent;
PetscLogEvent        IdrpackDotEvent;

PetscErrorCode IdrpackBlockRegisterEvents(void)
{
  PetscFunctionBegin;
  PetscCall(PetscLogEventRegister("IdrpackPass", KSP_CLASSID, &PassEvent));
  PetscCall(PetscLogEventRegister("IdrpackReduce", KSP_CLASSID, &ReduceEvent));
  PetscCall(PetscLogEventRegister("IdrpackDot", KSP_CLASSID, &IdrpackDotEvent));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A panel holds together only as far as its operations are all due, or all not. */
static void SplitPanels(IdrpackBlock block)
{
  for (PetscInt i = block->nqueued - 2; i >= 0; i--) {
    IdrpackOperation *op = &block->queue[i];

    if (op->followers) op->followers = op[0].due == op[1].due ? op[1].followers + 1 : 0;
  }
}

static void RemoveDue(IdrpackBlock block)
{
  PetscInt kept = 0;

  SplitPanels(block);
  for (PetscInt i = 0; i < block->nqueued; i++) {
    if (!block->queue[i].due) block->queue[kept++] = block->queue[i];
  }
  block->nqueued = kept;
  block->nterms  = kept ? (PetscInt)(block->queue[kept - 1].operand - block->operands) + block->queue[kept - 1].m : 0;
}

static PetscErrorCode RunOnRows(IdrpackBlock block, PetscInt n, const IdrpackOperation *const ops[])
{
  PetscFunctionBegin;
  PetscCall(PetscLogEventBegin(PassEvent, 0, 0, 0, 0));
  for (PetscInt i = 0; i < n; i++) {
    if (!ops[i]->column->storage) PetscCall(IdrpackBlockAttach(block, ops[i]->column));
    for (PetscInt j = 0; j < ops[i]->m; j++) {
      if (!ops[i]->operand[j]->storage) PetscCall(IdrpackBlockAttach(block, ops[i]->operand[j]));
    }
  }
  PetscCall(block->backend->run(block, n, ops));
  PetscCall(PetscLogEventEnd(PassEvent, 0, 0, 0, 0));
  PetscFunctionReturn(PETSC_SUCCESS);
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
  SplitPanels(block);
  PetscCall(block->coordinates ? IdrpackCoordinatesRun(block, ndue, due) : RunOnRows(block, ndue, due));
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

/* Runs the inner products, and what must precede the columns that are marked for block->pass. */
static PetscErrorCode RunMarked(IdrpackBlock block)
{
  const uint64_t pass = block->pass;

  PetscFunctionBegin;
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

PetscErrorCode IdrpackBlockAdvance(IdrpackBlock block, IdrpackColumn x, IdrpackColumn y)
{
  block->pass++;
  if (x) x->used = block->pass;
  if (y) y->used = y->written = block->pass;
  return RunMarked(block);
}

PetscErrorCode IdrpackBlockFlush(IdrpackBlock block)
{
  for (PetscInt i = 0; i < block->nqueued; i++) block->queue[i].due = PETSC_TRUE;
  return RunDue(block);
}

/* Withdraws the combinations whose results nothing reads, given that the columns written in block->pass are not needed at the end. */
static void DropDeadWrites(IdrpackBlock block)
{
  for (PetscInt i = block->nqueued - 1; i >= 0; i--) {
    IdrpackOperation *op = &block->queue[i];

    op->due = op->kind == IDRPACK_COMBINE && op->column->written == block->pass && op->column->used != block->pass ? PETSC_TRUE : PETSC_FALSE;
    if (op->due) continue;
    op->column->used = block->pass;
    for (PetscInt j = 0; j < op->m; j++) op->operand[j]->used = block->pass;
  }
  RemoveDue(block);
}

/* Releases the columns that are marked as written in block->pass. */
static PetscErrorCode ReleaseMarked(IdrpackBlock block)
{
  const uint64_t mark = block->pass;
  PetscBool      read = PETSC_FALSE;

  PetscFunctionBegin;
  DropDeadWrites(block);
  for (IdrpackColumn column = block->columns; column; column = column->next) {
    if (column->written == mark && column->used == mark) read = PETSC_TRUE;
  }
  if (read) PetscCall(IdrpackBlockFlush(block));
  for (IdrpackColumn column = block->columns; column; column = column->next) {
    if (column->written == mark) IdrpackBlockDetach(block, column);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackBlockRelease(IdrpackBlock block, PetscInt m, const IdrpackColumn V[])
{
  block->pass++;
  for (PetscInt j = 0; j < m; j++) {
    if (V[j]) V[j]->written = block->pass;
  }
  return ReleaseMarked(block);
}

PetscErrorCode IdrpackBlockReleaseAllBut(IdrpackBlock block, IdrpackColumn kept)
{
  block->pass++;
  for (IdrpackColumn column = block->columns; column; column = column->next) {
    if (column != kept && !column->lasting) column->written = block->pass;
  }
  return ReleaseMarked(block);
}

/* Makes room for so many operations, each with the most operands that one can have. */
static PetscErrorCode MakeRoom(IdrpackBlock block, PetscInt count)
{
  if (block->nqueued + count <= IDRPACK_MAX_OPERATIONS && block->nterms + count * (IDRPACK_MAX_S + 1) <= IDRPACK_MAX_TERMS) return PETSC_SUCCESS;
  return IdrpackBlockFlush(block);
}

/* Appends an operation with no operands yet. */
static IdrpackOperation *Append(IdrpackBlock block, IdrpackOperationKind kind, IdrpackColumn column)
{
  IdrpackOperation *op = &block->queue[block->nqueued++];

  *op = (IdrpackOperation){.kind = kind, .column = column, .operand = block->operands + block->nterms, .coefficient = block->coefficients + block->nterms};
  return op;
}

static inline void AddTerm(IdrpackBlock block, IdrpackOperation *op, PetscScalar coefficient, IdrpackColumn operand)
{
  op->coefficient[op->m] = coefficient;
  op->operand[op->m++]   = operand;
  block->nterms++;
}

static PetscErrorCode ReserveSums(IdrpackBlock block, PetscInt m, PetscScalar result[])
{
  PetscFunctionBegin;
  if (block->nsums + m > block->maxSums) {
    block->maxSums = 2 * (block->nsums + m) + IDRPACK_MAX_S;
    PetscCall(PetscRealloc((size_t)block->maxSums * sizeof(*block->sums), &block->sums));
    PetscCall(PetscRealloc((size_t)block->maxSums * sizeof(*block->destinations), &block->destinations));
  }
  for (PetscInt j = 0; j < m; j++) {
    block->sums[block->nsums]           = 0;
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
  PetscCall(MakeRoom(block, 1));
  op = Append(block, IDRPACK_COMBINE, y);
  if (alpha != (PetscScalar)0) AddTerm(block, op, alpha, x);
  for (PetscInt j = 0; j < PetscMin(m, IDRPACK_MAX_S); j++) {
    if (beta * c[j] != (PetscScalar)0) AddTerm(block, op, beta * c[j], V[j]);
  }
  if (m > IDRPACK_MAX_S) PetscCall(IdrpackBlockCombine(block, y, 1, y, beta, m - IDRPACK_MAX_S, V + IDRPACK_MAX_S, c + IDRPACK_MAX_S));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackBlockCombineMany(IdrpackBlock block, PetscInt k, const IdrpackColumn Y[], PetscScalar alpha, const IdrpackColumn X[], PetscScalar beta,
                                       PetscInt m, const IdrpackColumn V[], const PetscScalar C[], PetscInt ld)
{
  const PetscInt shared = PetscMin(m, IDRPACK_MAX_S);

  PetscFunctionBegin;
  if (!m && X == Y && alpha == (PetscScalar)1) PetscFunctionReturn(PETSC_SUCCESS);
  for (PetscInt first = 0; first < k; first += IDRPACK_PANEL) {
    const PetscInt end = PetscMin(first + IDRPACK_PANEL, k);

    PetscCall(MakeRoom(block, end - first));
    for (PetscInt t = first; t < end; t++) {
      IdrpackOperation *op = Append(block, IDRPACK_COMBINE, Y[t]);

      op->followers = end - t - 1;
      op->shared    = shared;
      if (alpha != (PetscScalar)0) AddTerm(block, op, alpha, X[t]);
      for (PetscInt j = 0; j < shared; j++) AddTerm(block, op, beta * C[t * ld + j], V[j]);
    }
  }
  if (m > shared) PetscCall(IdrpackBlockCombineMany(block, k, Y, 1, Y, beta, m - shared, V + shared, C + shared, ld));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackBlockDotMany(IdrpackBlock block, PetscInt m, const IdrpackColumn V[], PetscInt k, const IdrpackColumn X[], PetscScalar result[],
                                   PetscInt ld)
{
  const PetscInt shared = PetscMin(m, IDRPACK_MAX_S);

  PetscFunctionBegin;
  for (PetscInt first = 0; first < k && m; first += IDRPACK_PANEL) {
    const PetscInt end = PetscMin(first + IDRPACK_PANEL, k);

    PetscCall(MakeRoom(block, end - first));
    for (PetscInt t = first; t < end; t++) {
      IdrpackOperation *op = Append(block, IDRPACK_DOT, X[t]);

      op->followers = end - t - 1;
      op->shared    = shared;
      op->sum       = block->nsums;
      for (PetscInt j = 0; j < shared; j++) AddTerm(block, op, 1, V[j]);
      PetscCall(ReserveSums(block, shared, result + t * ld));
      if (block->deflation) PetscCall(IdrpackDeflationNote(block, op));
    }
  }
  if (m > shared) PetscCall(IdrpackBlockDotMany(block, m - shared, V + shared, k, X, result + shared, ld));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackBlockDot(IdrpackBlock block, PetscInt m, const IdrpackColumn V[], IdrpackColumn x, PetscScalar result[])
{
  return IdrpackBlockDotMany(block, m, V, 1, &x, result, m);
}

PetscErrorCode IdrpackBlockGram(IdrpackBlock block, PetscInt m, const IdrpackColumn V[], PetscScalar result[], PetscInt ld)
{
  PetscFunctionBegin;
  for (PetscInt first = 0; first < m; first += IDRPACK_PANEL) {
    const PetscInt end = PetscMin(first + IDRPACK_PANEL, m);

    PetscCall(IdrpackBlockDotMany(block, end, V, end - first, V + first, result + first * ld, ld));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackBlockProject(IdrpackBlock block, IdrpackColumn x, PetscScalar result[])
{
  IdrpackOperation *op;

  PetscFunctionBegin;
  PetscCall(MakeRoom(block, 1));
  op      = Append(block, IDRPACK_PROJECT, x);
  op->sum = block->nsums;
  PetscCall(ReserveSums(block, block->s, result));
  if (block->deflation) PetscCall(IdrpackDeflationNote(block, op));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackBlockSum(IdrpackBlock block, PetscScalar value, PetscScalar *result)
{
  PetscFunctionBegin;
  PetscCall(ReserveSums(block, 1, result));
  block->sums[block->nsums - 1] = value;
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
  if (block->ranks > 1 && !block->coordinates) {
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
  if (block->deflation) PetscCall(IdrpackDeflationComplete(block));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackAllAgree(PetscObject object, PetscMPIInt *flag)
{
  PetscFunctionBegin;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, flag, 1, MPI_INT, MPI_LAND, PetscObjectComm(object)));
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
  if (block->deflation) IdrpackDeflationCancel(block);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackBlockSettle(IdrpackBlock block, PetscInt m, const IdrpackColumn V[])
{
  PetscFunctionBegin;
  block->pass++;
  for (PetscInt j = 0; j < m; j++) V[j]->used = block->pass;
  PetscCall(RunMarked(block));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackBlockDiscard(IdrpackBlock block)
{
  PetscFunctionBegin;
  block->nqueued = block->nterms = block->nsums = 0;
  block->poisoned                               = PETSC_FALSE;
  PetscCall(IdrpackCoordinatesDestroy(block));
  PetscCall(IdrpackBlockSetDeflation(block, 0, NULL));
  PetscFunctionReturn(PETSC_SUCCESS);
}
