#include "operator/prices.h"

/* A product with a sparse matrix, and the two triangular solves with its factors: for each entry, and for each row */
#define PRODUCT_ENTRY ((PetscReal)2.5)
#define PRODUCT_ROW   4
#define SOLVE_ENTRY   3
#define SOLVE_ROW     40
/* A Mat that does not count its entries is taken to have so many in a row. One of finite differences evaluates a whole residual. */
#define UNKNOWN_ENTRIES  20
#define RESIDUAL_ENTRIES 100
/* An inner solver that has not run yet is taken to need so many iterations. */
#define UNKNOWN_ITERATIONS 10

typedef struct {
  PetscReal rows, entries, product;
} Size;

static PetscErrorCode CountEntries(Mat mat, PetscReal *entries)
{
  MatInfo   info = {0};
  PetscBool nest, differences, known;
  PetscInt  rows, m = 0, n = 0;
  Mat     **parts;

  PetscFunctionBegin;
  PetscCall(PetscObjectTypeCompare((PetscObject)mat, MATNEST, &nest));
  PetscCall(PetscObjectTypeCompare((PetscObject)mat, MATMFFD, &differences));
  PetscCall(IdrpackMatHasEntries(mat, &known));
  PetscCall(MatGetLocalSize(mat, &rows, NULL));
  if (nest) PetscCall(MatNestGetSubMats(mat, &m, &n, &parts));
  else if (known) PetscCall(MatGetInfo(mat, MAT_LOCAL, &info));
  else info.nz_used = (differences ? RESIDUAL_ENTRIES : UNKNOWN_ENTRIES) * (double)rows;
  *entries += (PetscReal)info.nz_used;
  for (PetscInt k = 0; k < m * n; k++) {
    if (parts[k / n][k % n]) PetscCall(CountEntries(parts[k / n][k % n], entries));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Measure(Mat mat, Size *size)
{
  PetscInt rows = 0;

  PetscFunctionBegin;
  if (mat) PetscCall(MatGetLocalSize(mat, &rows, NULL));
  *size = (Size){.rows = (PetscReal)PetscMax(rows, 0)};
  if (rows > 0) PetscCall(CountEntries(mat, &size->entries));
  size->product = PRODUCT_ENTRY * size->entries + PRODUCT_ROW * size->rows;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackPriceMat(Mat mat, PetscReal *product)
{
  Size size;

  PetscFunctionBegin;
  PetscCall(Measure(mat, &size));
  *product = size.product;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*
  Eliminating a row with f entries takes about f^2 / 2 operations. The rows of a complete factor differ in length, which makes that several times more. Rows that come in blocks share the work.
  Other packages do it with dense kernels, but have more to do for each entry, and give every rank the count for all. They may also work in a lower precision, or refine their result.
*/
static PetscErrorCode PriceFactors(PC pc, Mat pmat, Size size, IdrpackPCPrice *price)
{
  MatInfo        info = {0};
  IdrpackPCFacts facts;
  PetscReal      entries, perRow;
  PetscBool      complete, half, own, counts = PETSC_FALSE;
  PetscInt       blockSize = 1;
  PetscMPIInt    ranks;
  MatSolverType  package;
  Mat            factor = NULL;

  PetscFunctionBegin;
  PetscCall(PetscObjectTypeCompareAny((PetscObject)pc, &complete, PCLU, PCCHOLESKY, ""));
  PetscCall(PetscObjectTypeCompareAny((PetscObject)pc, &half, PCICC, PCCHOLESKY, ""));
  PetscCall(PCFactorGetMatSolverType(pc, &package));
  PetscCall(PetscStrcmp(package ? package : MATSOLVERPETSC, MATSOLVERPETSC, &own));
  PetscCallMPI(MPI_Comm_size(PetscObjectComm((PetscObject)pc), &ranks));
  PetscCall(IdrpackPCGetFacts(pc, &facts));
  if (pmat) PetscCall(MatGetBlockSize(pmat, &blockSize));
  if (facts.isSetUp && !facts.hasFailed) PetscCall(PCFactorGetMatrix(pc, &factor));
  if (factor) PetscCall(MatHasOperation(factor, MATOP_GETINFO, &counts));
  if (counts) PetscCall(MatGetInfo(factor, MAT_LOCAL, &info));
  entries = (PetscReal)info.nz_used * (half ? 2 : 1) / (PetscReal)ranks;
  if (!(entries >= size.entries / 2)) entries = (complete ? 10 : 1) * size.entries;
  perRow = entries / PetscMax(size.rows, 1);
  if (!own) *price = (IdrpackPCPrice){7 * entries + 2700 * size.rows, (40 + perRow / 4) * entries + 7000 * size.rows, PETSC_FALSE};
  else {
    const PetscReal perEntry = complete ? (80 + (PetscReal)1.4 * perRow) * (blockSize > 1 ? (PetscReal)0.6 : 1) : 20 + (PetscReal)0.8 * perRow;

    *price = (IdrpackPCPrice){SOLVE_ENTRY * entries + SOLVE_ROW * size.rows, perEntry * entries + 60 * size.rows, PETSC_TRUE};
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* What each type costs beside its parts, as multiples of a product and of a vector. The last row stands for all that are not listed. */
static const struct {
  const char *type;
  PetscReal   products, vectors, setup;
  PetscBool   fixed;
} kinds[] = {{PCNONE, 0, 0, 0, PETSC_TRUE},
             {PCJACOBI, 0, 4, 1, PETSC_TRUE},
             {PCPBJACOBI, 0, 10, 3, PETSC_TRUE},
             {PCVPBJACOBI, 0, 10, 3, PETSC_TRUE},
             {PCSOR, (PetscReal)1.5, 35, 1, PETSC_TRUE},
             {PCBJACOBI, 0, 0, 0, PETSC_TRUE},
             {PCASM, 0, 12, 6, PETSC_TRUE},
             {PCGASM, 0, 24, 6, PETSC_TRUE},
             {PCFIELDSPLIT, (PetscReal)0.5, 12, 6, PETSC_FALSE},
             {PCMG, 3, 0, 110, PETSC_FALSE},
             {PCGAMG, 3, 0, 560, PETSC_FALSE},
             {PCML, 3, 0, 560, PETSC_FALSE},
             {PCCOMPOSITE, 0, 6, 0, PETSC_FALSE},
             {PCREDUNDANT, 0, 6, 0, PETSC_FALSE},
             {PCKSP, 0, 6, 0, PETSC_FALSE},
             {PCMAT, 1, 0, 0, PETSC_FALSE},
             {PCHYPRE, 28, 0, 280, PETSC_FALSE},
             {NULL, 10, 0, 100, PETSC_FALSE}};

/* An algebraic hierarchy takes two thirds of its set-up to choose the coarse levels. */
static PetscErrorCode PriceOwnWork(PC pc, IdrpackPCPrice *price)
{
  size_t    k = 0;
  PetscBool factors, has;
  Mat       pmat = NULL;
  PCType    type;
  Size      size;

  PetscFunctionBegin;
  PetscCall(PCGetOperatorsSet(pc, NULL, &has));
  if (has) PetscCall(PCGetOperators(pc, NULL, &pmat));
  PetscCall(Measure(pmat, &size));
  PetscCall(PetscObjectTypeCompareAny((PetscObject)pc, &factors, PCILU, PCICC, PCLU, PCCHOLESKY, ""));
  if (factors) PetscFunctionReturn(PriceFactors(pc, pmat, size, price));
  PetscCall(PCGetType(pc, &type));
  while (kinds[k].type && (!type || strcmp(type, kinds[k].type) != 0)) k++;
  *price = (IdrpackPCPrice){kinds[k].products * size.product + kinds[k].vectors * size.rows, kinds[k].setup * size.product, kinds[k].fixed};
  if (type && !strcmp(type, PCGAMG) && IdrpackPCKeepsInterpolation(pc)) price->setup /= 3;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Turns the price of a PC into that of its solver. A smoother takes all of max_it, and another solver what it took last. */
static PetscErrorCode PriceSolver(KSP ksp, IdrpackPCPrice *price)
{
  KSPNormType norm;
  PetscInt    its, most;
  PetscBool   once, has;
  Mat         mat = NULL;
  Size        size;

  PetscFunctionBegin;
  PetscCall(PetscObjectTypeCompare((PetscObject)ksp, KSPPREONLY, &once));
  if (once) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(KSPGetNormType(ksp, &norm));
  PetscCall(KSPGetIterationNumber(ksp, &its));
  PetscCall(KSPGetTolerances(ksp, NULL, NULL, NULL, &most));
  PetscCall(KSPGetOperatorsSet(ksp, &has, NULL));
  if (has) PetscCall(KSPGetOperators(ksp, &mat, NULL));
  PetscCall(Measure(mat, &size));
  if (norm == KSP_NORM_NONE || !its) its = norm == KSP_NORM_NONE ? most : PetscMin(most, UNKNOWN_ITERATIONS);
  price->application = (PetscReal)its * (price->application + size.product + 10 * size.rows);
  price->fixed       = PETSC_FALSE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackPricePC(PC pc, IdrpackPCPrice *whole)
{
  IdrpackParts    parts;
  IdrpackPCPrice *prices;

  PetscFunctionBegin;
  PetscCall(IdrpackPartsCreate(pc, &parts));
  PetscCall(PetscMalloc1(parts.count, &prices));
  for (PetscInt k = 0; k < parts.count; k++) PetscCall(PriceOwnWork(parts.list[k].pc, &prices[k]));
  for (PetscInt k = parts.count - 1; k > 0; k--) {
    IdrpackPCPrice *parent = &prices[parts.list[k].parent];

    if (parts.list[k].ksp) PetscCall(PriceSolver(parts.list[k].ksp, &prices[k]));
    parent->application += parts.list[k].times * prices[k].application;
    parent->setup += prices[k].setup;
    if (!prices[k].fixed) parent->fixed = PETSC_FALSE;
  }
  *whole = prices[0];
  PetscCall(PetscFree(prices));
  PetscCall(IdrpackPartsDestroy(&parts));
  PetscFunctionReturn(PETSC_SUCCESS);
}
