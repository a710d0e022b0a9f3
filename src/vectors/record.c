/* Appends combinations and inner products to the queue. Nothing is computed here, unless the queue is full. */
#include "vectors/workspaceimpl.h"

/* Makes room for so many operations, each with the most operands that one can have. */
static PetscErrorCode MakeRoom(IdrpackWorkspace workspace, PetscInt count)
{
  if (workspace->nqueued + count <= IDRPACK_MAX_OPERATIONS && workspace->nterms + count * (IDRPACK_MAX_S + 1) <= IDRPACK_MAX_TERMS) return PETSC_SUCCESS;
  return IdrpackQueueFlush(workspace);
}

/* Appends an operation with no operands yet. */
static IdrpackOperation *Append(IdrpackWorkspace workspace, IdrpackOperationKind kind, IdrpackColumn column)
{
  IdrpackOperation *op = &workspace->queue[workspace->nqueued++];

  *op = (IdrpackOperation){
      .kind = kind, .column = column, .operand = workspace->operands + workspace->nterms, .coefficient = workspace->coefficients + workspace->nterms};
  return op;
}

static inline void AddTerm(IdrpackWorkspace workspace, IdrpackOperation *op, PetscScalar coefficient, IdrpackColumn operand)
{
  op->coefficient[op->m] = coefficient;
  op->operand[op->m++]   = operand;
  workspace->nterms++;
}

static PetscErrorCode ReserveSums(IdrpackWorkspace workspace, PetscInt m, PetscScalar result[])
{
  PetscFunctionBegin;
  if (workspace->sums.count + m > workspace->sums.room) {
    workspace->sums.room = 2 * (workspace->sums.count + m) + IDRPACK_MAX_S;
    PetscCall(PetscRealloc((size_t)workspace->sums.room * sizeof(*workspace->sums.values), &workspace->sums.values));
    PetscCall(PetscRealloc((size_t)workspace->sums.room * sizeof(*workspace->sums.destinations), &workspace->sums.destinations));
  }
  for (PetscInt j = 0; j < m; j++) {
    workspace->sums.values[workspace->sums.count]         = 0;
    workspace->sums.destinations[workspace->sums.count++] = &result[j];
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackCombine(IdrpackWorkspace workspace, IdrpackColumn y, PetscScalar alpha, IdrpackColumn x, PetscScalar beta, PetscInt m,
                              const IdrpackColumn V[], const PetscScalar c[])
{
  IdrpackOperation *op;

  PetscFunctionBegin;
  if (!m && x == y && alpha == (PetscScalar)1) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(MakeRoom(workspace, 1));
  op = Append(workspace, IDRPACK_COMBINE, y);
  if (alpha != (PetscScalar)0) AddTerm(workspace, op, alpha, x);
  for (PetscInt j = 0; j < PetscMin(m, IDRPACK_MAX_S); j++) {
    if (beta * c[j] != (PetscScalar)0) AddTerm(workspace, op, beta * c[j], V[j]);
  }
  if (m > IDRPACK_MAX_S) PetscCall(IdrpackCombine(workspace, y, 1, y, beta, m - IDRPACK_MAX_S, V + IDRPACK_MAX_S, c + IDRPACK_MAX_S));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackCombineMany(IdrpackWorkspace workspace, PetscInt k, const IdrpackColumn Y[], PetscScalar alpha, const IdrpackColumn X[], PetscScalar beta,
                                  PetscInt m, const IdrpackColumn V[], const PetscScalar C[], PetscInt ld)
{
  const PetscInt shared = PetscMin(m, IDRPACK_MAX_S);

  PetscFunctionBegin;
  if (!m && X == Y && alpha == (PetscScalar)1) PetscFunctionReturn(PETSC_SUCCESS);
  for (PetscInt first = 0; first < k; first += IDRPACK_PANEL) {
    const PetscInt end = PetscMin(first + IDRPACK_PANEL, k);

    PetscCall(MakeRoom(workspace, end - first));
    for (PetscInt t = first; t < end; t++) {
      IdrpackOperation *op = Append(workspace, IDRPACK_COMBINE, Y[t]);

      op->followers = end - t - 1;
      op->shared    = shared;
      if (alpha != (PetscScalar)0) AddTerm(workspace, op, alpha, X[t]);
      for (PetscInt j = 0; j < shared; j++) AddTerm(workspace, op, beta * C[t * ld + j], V[j]);
    }
  }
  if (m > shared) PetscCall(IdrpackCombineMany(workspace, k, Y, 1, Y, beta, m - shared, V + shared, C + shared, ld));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackDotMany(IdrpackWorkspace workspace, PetscInt m, const IdrpackColumn V[], PetscInt k, const IdrpackColumn X[], PetscScalar result[],
                              PetscInt ld)
{
  const PetscInt shared = PetscMin(m, IDRPACK_MAX_S);

  PetscFunctionBegin;
  for (PetscInt first = 0; first < k && m; first += IDRPACK_PANEL) {
    const PetscInt end = PetscMin(first + IDRPACK_PANEL, k);

    PetscCall(MakeRoom(workspace, end - first));
    for (PetscInt t = first; t < end; t++) {
      IdrpackOperation *op = Append(workspace, IDRPACK_DOT, X[t]);

      op->followers = end - t - 1;
      op->shared    = shared;
      op->sum       = workspace->sums.count;
      for (PetscInt j = 0; j < shared; j++) AddTerm(workspace, op, 1, V[j]);
      PetscCall(ReserveSums(workspace, shared, result + t * ld));
      if (workspace->observer) PetscCall(workspace->observer->recorded(workspace, op));
    }
  }
  if (m > shared) PetscCall(IdrpackDotMany(workspace, m - shared, V + shared, k, X, result + shared, ld));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackDot(IdrpackWorkspace workspace, PetscInt m, const IdrpackColumn V[], IdrpackColumn x, PetscScalar result[])
{
  return IdrpackDotMany(workspace, m, V, 1, &x, result, m);
}

PetscErrorCode IdrpackGram(IdrpackWorkspace workspace, PetscInt m, const IdrpackColumn V[], PetscScalar result[], PetscInt ld)
{
  PetscFunctionBegin;
  for (PetscInt first = 0; first < m; first += IDRPACK_PANEL) {
    const PetscInt end = PetscMin(first + IDRPACK_PANEL, m);

    PetscCall(IdrpackDotMany(workspace, end, V, end - first, V + first, result + first * ld, ld));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackShadowProject(IdrpackWorkspace workspace, IdrpackColumn x, PetscScalar result[])
{
  IdrpackOperation *op;

  PetscFunctionBegin;
  PetscCall(MakeRoom(workspace, 1));
  op      = Append(workspace, IDRPACK_PROJECT, x);
  op->sum = workspace->sums.count;
  PetscCall(ReserveSums(workspace, workspace->s, result));
  if (workspace->observer) PetscCall(workspace->observer->recorded(workspace, op));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackSketch(IdrpackWorkspace workspace, IdrpackColumn x, PetscScalar result[IDRPACK_SKETCH])
{
  PetscFunctionBegin;
  PetscCall(MakeRoom(workspace, 1));
  Append(workspace, IDRPACK_ADD_SKETCH, x)->sum = workspace->sums.count;
  PetscCall(ReserveSums(workspace, IDRPACK_SKETCH, result));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackSum(IdrpackWorkspace workspace, PetscScalar value, PetscScalar *result)
{
  PetscFunctionBegin;
  PetscCall(ReserveSums(workspace, 1, result));
  workspace->sums.values[workspace->sums.count - 1] = value;
  PetscFunctionReturn(PETSC_SUCCESS);
}
