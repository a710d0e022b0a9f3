#include "sequence/change.h"
#include "operator/prices.h"

/* The second test relies on B to undo the scale of the rows. An old B does that only as far as they have kept their scale: to this factor. */
#define RESCALED 5
/* An entry joins its row and column in one region if it is at least this share of the largest in its row. */
#define STRONG ((PetscReal)1e-2)
/* A region has been cut off if its leak has fallen by this factor. */
#define SEALED 30

PetscErrorCode IdrpackStampUpdate(IdrpackStamp *stamp, Mat mat, PetscBool *differs)
{
  const IdrpackStamp before = *stamp;

  PetscFunctionBegin;
  PetscCall(PetscObjectGetId((PetscObject)mat, &stamp->id));
  PetscCall(PetscObjectStateGet((PetscObject)mat, &stamp->state));
  *differs = IdrpackBool(stamp->id != before.id || stamp->state != before.state);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscInt Root(PetscInt parent[], PetscInt i)
{
  while (parent[i] != i) i = parent[i] = parent[parent[i]];
  return i;
}

/* Joins row i with its strong neighbours, under the lowest root. It gives the sum of its strong entries, and the largest. A symmetric Mat stores each pair once. */
static void AddRow(PetscInt i, PetscInt first, PetscInt n, PetscInt count, const PetscInt columns[], const PetscScalar values[], PetscBool upper,
                   PetscInt parent[], PetscScalar *strong, PetscReal *size)
{
  PetscInt    root    = Root(parent, i);
  PetscReal   largest = 0;
  PetscScalar sum     = 0;

  for (PetscInt k = 0; k < count; k++) largest = PetscMax(largest, PetscAbsScalar(values[k]));
  for (PetscInt k = 0; k < count; k++) {
    const PetscInt j = columns[k] - first;
    PetscInt       other;

    if (PetscAbsScalar(values[k]) <= STRONG * largest || (upper && j < i)) continue;
    sum += upper && j > i ? 2 * values[k] : values[k];
    if (j < 0 || j >= n || parent[j] == root) continue;
    other                         = Root(parent, j);
    parent[PetscMax(root, other)] = PetscMin(root, other);
    root                          = PetscMin(root, other);
  }
  *strong = sum;
  *size   = largest;
}

/* The leak of a region is the sum of the entries within it, relative to their size. Near zero, a constant on the region is nearly a null vector. */
static PetscErrorCode FindLeaks(Mat mat, PetscReal **leaks)
{
  PetscScalar *sums;
  PetscReal   *sizes;
  PetscInt    *parent, first, n;
  PetscBool    upper;

  PetscFunctionBegin;
  PetscCall(MatGetOwnershipRange(mat, &first, NULL));
  PetscCall(MatGetLocalSize(mat, &n, NULL));
  PetscCall(PetscObjectBaseTypeCompareAny((PetscObject)mat, &upper, MATSEQSBAIJ, MATMPISBAIJ, ""));
  PetscCall(PetscCalloc1(n + 1, leaks));
  PetscCall(PetscCalloc2(n, &sums, n, &parent));
  sizes = *leaks;
  for (PetscInt i = 0; i < n; i++) parent[i] = i;
  if (upper) PetscCall(MatGetRowUpperTriangular(mat));
  for (PetscInt i = 0; i < n; i++) {
    const PetscInt    *columns;
    const PetscScalar *values;
    PetscInt           count;

    PetscCall(MatGetRow(mat, first + i, &count, &columns, &values));
    AddRow(i, first, n, count, columns, values, upper, parent, &sums[i], &sizes[i]);
    PetscCall(MatRestoreRow(mat, first + i, &count, &columns, &values));
  }
  if (upper) PetscCall(MatRestoreRowUpperTriangular(mat));
  for (PetscInt i = 0; i < n; i++) {
    parent[i] = parent[parent[i]]; /* which is lower, and so has its root already */
    if (parent[i] == i) continue;
    sums[parent[i]] += sums[i];
    sizes[parent[i]] += sizes[i];
  }
  for (PetscInt i = 0; i < n; i++) {
    if (parent[i] == i) sizes[i] = sizes[i] > 0 ? PetscAbsScalar(sums[i]) / sizes[i] + 64 * PETSC_MACHINE_EPSILON : 0;
  }
  for (PetscInt i = 0; i < n; i++) sizes[i] = sizes[parent[i]];
  PetscCall(PetscFree2(sums, parent));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Compare(const IdrpackOutline *now, const IdrpackOutline *before, IdrpackChange *change)
{
  const PetscInt n       = now->n;
  PetscInt       changed = n != before->n;

  PetscFunctionBegin;
  for (PetscInt i = 0; i < n && n == before->n; i++) {
    const PetscReal a = before->diagonal[i], b = now->diagonal[i];

    changed += !(PetscMax(a, b) <= RESCALED * PetscMin(a, b));
  }
  for (PetscInt i = 0; now->leaks && before->leaks && i < n && n == before->n; i++) changed += SEALED * now->leaks[i] < before->leaks[i];
  if (changed) *change = IDRPACK_NEW_STRUCTURE;
  else if (now->price != before->price || (now->id == before->id && now->pattern != before->pattern)) *change = IDRPACK_NEW_PATTERN;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Clear(IdrpackOutline *outline)
{
  PetscFunctionBegin;
  PetscCall(PetscFree(outline->diagonal));
  PetscCall(PetscFree(outline->leaks));
  outline->id = 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The Vec is this rank's own, so that one rank can look at a Mat whose state has risen there alone. */
static PetscErrorCode Draw(Mat mat, IdrpackOutline *outline)
{
  const PetscScalar *entries;
  Mat                block;
  Vec                diagonal;

  PetscFunctionBegin;
  PetscCall(Clear(outline));
  PetscCall(PetscObjectGetId((PetscObject)mat, &outline->id));
  PetscCall(MatGetNonzeroState(mat, &outline->pattern));
  PetscCall(IdrpackPriceMat(mat, &outline->price));
  PetscCall(MatGetDiagonalBlock(mat, &block));
  PetscCall(MatGetLocalSize(block, &outline->n, NULL));
  PetscCall(PetscMalloc1(outline->n + 1, &outline->diagonal));
  PetscCall(MatCreateVecs(block, NULL, &diagonal));
  PetscCall(MatGetDiagonal(block, diagonal));
  PetscCall(VecGetArrayRead(diagonal, &entries));
  for (PetscInt i = 0; i < outline->n; i++) outline->diagonal[i] = PetscAbsScalar(entries[i]);
  PetscCall(VecRestoreArrayRead(diagonal, &entries));
  PetscCall(VecDestroy(&diagonal));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The Mat that is looked at; NULL if neither has entries */
static PetscErrorCode Choose(PC pc, Mat mats[2], PetscBool *assembled, Mat *mat)
{
  PetscBool has;

  PetscFunctionBegin;
  PetscCall(PCGetOperators(pc, &mats[0], &mats[1]));
  PetscCall(IdrpackMatHasEntries(mats[0], assembled));
  PetscCall(IdrpackMatHasEntries(mats[1], &has));
  *mat = has ? mats[1] : *assembled ? mats[0] : NULL;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackDetectorLook(IdrpackDetector *detector, PC pc, PetscBool regions, IdrpackChange *change)
{
  Mat       mats[2], mat;
  PetscBool assembled, differs[2];

  PetscFunctionBegin;
  PetscCall(Choose(pc, mats, &assembled, &mat));
  for (int k = 0; k < 2; k++) PetscCall(IdrpackStampUpdate(&detector->stamps[k], mats[k], &differs[k]));
  *change = differs[0] || differs[1] || !assembled ? IDRPACK_NEW_VALUES : IDRPACK_UNCHANGED;
  if (!mat) PetscCall(Clear(&detector->now));
  if (!mat) PetscCall(Clear(&detector->before));
  if (!mat || !differs[mat == mats[1]]) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(Draw(mat, &detector->now));
  if (regions && detector->before.leaks) PetscCall(FindLeaks(mat, &detector->now.leaks));
  if (detector->before.diagonal) PetscCall(Compare(&detector->now, &detector->before, change));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackDetectorRemember(IdrpackDetector *detector, PC pc, PetscBool regions)
{
  IdrpackOutline *now = &detector->now, *before = &detector->before;
  Mat             mats[2], mat;
  PetscBool       assembled;

  PetscFunctionBegin;
  if (now->diagonal) {
    PetscCall(Clear(before));
    *before = *now;
    *now    = (IdrpackOutline){0};
  }
  if (!before->diagonal) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(Choose(pc, mats, &assembled, &mat));
  if (regions && !before->leaks) PetscCall(FindLeaks(mat, &before->leaks));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackDetectorReset(IdrpackDetector *detector)
{
  PetscFunctionBegin;
  PetscCall(Clear(&detector->now));
  PetscCall(Clear(&detector->before));
  *detector = (IdrpackDetector){0};
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackDetectorWeigh(const IdrpackDetector *detector, Vec v, PetscReal *square)
{
  const IdrpackOutline *outline = &detector->before;
  const PetscScalar    *entries;

  PetscFunctionBegin;
  *square = 0;
  if (!outline->diagonal) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(VecGetArrayRead(v, &entries));
  for (PetscInt i = 0; i < outline->n; i++) *square += outline->diagonal[i] > 0 ? PetscSqr(PetscAbsScalar(entries[i]) / outline->diagonal[i]) : 0;
  PetscCall(VecRestoreArrayRead(v, &entries));
  PetscFunctionReturn(PETSC_SUCCESS);
}
