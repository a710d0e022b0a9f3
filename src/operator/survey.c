#include "operator/survey.h"
#include <petsc/private/matimpl.h>
#include <petsc/private/pcgamgimpl.h>

/* A product with a sparse matrix, and the two triangular solves with its factors: for each entry, and for each row */
#define PRODUCT_ENTRY ((PetscReal)2.5)
#define PRODUCT_ROW   4
#define SOLVE_ENTRY   3
#define SOLVE_ROW     40
/* A Mat that does not count its entries is taken to have so many in a row. */
#define UNKNOWN_ENTRIES 20
/* An inner solver that has not run yet is taken to need so many iterations. */
#define UNKNOWN_ITERATIONS 10

typedef struct {
  PetscReal rows, entries, product;
} Size;

/* A factor of another package, such as MUMPS, gives every rank the count for all. */
static PetscErrorCode CountEntries(Mat mat, PetscReal *entries)
{
  MatInfo   info = {0};
  PetscBool nest, known;
  PetscInt  m = 0, n = 0;
  Mat     **parts;

  PetscFunctionBegin;
  PetscCall(PetscObjectTypeCompare((PetscObject)mat, MATNEST, &nest));
  PetscCall(MatHasOperation(mat, MATOP_GETINFO, &known));
  if (nest) PetscCall(MatNestGetSubMats(mat, &m, &n, &parts));
  else if (known && (mat->ops->getrow || mat->factortype)) PetscCall(MatGetInfo(mat, MAT_LOCAL, &info));
  else info.nz_used = UNKNOWN_ENTRIES * (double)mat->rmap->n;
  *entries += (PetscReal)info.nz_used;
  for (PetscInt k = 0; k < m * n; k++) {
    if (parts[k / n][k % n]) PetscCall(CountEntries(parts[k / n][k % n], entries));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Measure(Mat mat, Size *size)
{
  PetscFunctionBegin;
  *size = (Size){.rows = mat ? (PetscReal)PetscMax(mat->rmap->n, 0) : 0};
  if (mat && size->rows > 0) PetscCall(CountEntries(mat, &size->entries));
  size->product = PRODUCT_ENTRY * size->entries + PRODUCT_ROW * size->rows;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IdrpackSurveyMat(Mat mat, PetscReal *product)
{
  Size size;

  PetscFunctionBegin;
  PetscCall(Measure(mat, &size));
  *product = size.product;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void Add(IdrpackSurvey *whole, IdrpackSurvey part, PetscReal times)
{
  whole->application += times * part.application;
  whole->setup += part.setup;
  if (!part.fixed) whole->fixed = PETSC_FALSE;
  if (part.usersCode) whole->usersCode = PETSC_TRUE;
}

/* Adds an inner solver that runs so many times in each application. A smoother takes all of max_it, and another solver what it took last. */
static PetscErrorCode AddSolver(IdrpackSurvey *whole, KSP ksp, PetscReal times)
{
  const PetscInt its = ksp->normtype == KSP_NORM_NONE ? ksp->max_it : ksp->its ? ksp->its : PetscMin(ksp->max_it, UNKNOWN_ITERATIONS);
  IdrpackSurvey  part;
  Size           size;
  PetscBool      once;

  PetscFunctionBegin;
  if (!ksp->pc) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(IdrpackSurveyPC(ksp->pc, &part));
  PetscCall(PetscObjectTypeCompare((PetscObject)ksp, KSPPREONLY, &once));
  if (!once) {
    PetscCall(Measure(ksp->pc->mat, &size));
    part.application = (PetscReal)its * (part.application + size.product + 10 * size.rows);
    part.fixed       = PETSC_FALSE;
  }
  Add(whole, part, times);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*
  Eliminating a row with f entries takes about f^2 / 2 operations. The rows of a complete factor differ in length, which makes that several times more. Rows that come in blocks share the work.
  Other packages do it with dense kernels, but have more to do for each entry. They may also work in a lower precision, or refine their result.
*/
static PetscErrorCode SurveyFactors(PC pc, Size size, IdrpackSurvey *survey)
{
  PetscReal     entries = 0, perRow;
  PetscBool     complete, half, own;
  PetscMPIInt   ranks;
  MatSolverType package;
  Mat           factor = NULL;

  PetscFunctionBegin;
  PetscCall(PetscObjectTypeCompareAny((PetscObject)pc, &complete, PCLU, PCCHOLESKY, ""));
  PetscCall(PetscObjectTypeCompareAny((PetscObject)pc, &half, PCICC, PCCHOLESKY, ""));
  PetscCall(PCFactorGetMatSolverType(pc, &package));
  PetscCall(PetscStrcmp(package ? package : MATSOLVERPETSC, MATSOLVERPETSC, &own));
  PetscCallMPI(MPI_Comm_size(PetscObjectComm((PetscObject)pc), &ranks));
  if (pc->setupcalled && !pc->failedreason) PetscCall(PCFactorGetMatrix(pc, &factor));
  if (factor && factor->ops->getinfo && factor->factortype) PetscCall(CountEntries(factor, &entries));
  entries *= (half ? 2 : 1) / (PetscReal)ranks;
  if (!(entries >= size.entries / 2)) entries = (complete ? 10 : 1) * size.entries;
  perRow              = entries / PetscMax(size.rows, 1);
  survey->fixed       = own;
  survey->application = own ? SOLVE_ENTRY * entries + SOLVE_ROW * size.rows : 7 * entries + 2700 * size.rows;
  survey->setup =
      own ? (complete ? 80 + (PetscReal)1.4 * perRow : 20 + (PetscReal)0.8 * perRow) * entries * (complete && pc->pmat->rmap->bs > 1 ? (PetscReal)0.6 : 1) +
                60 * size.rows
          : (40 + perRow / 4) * entries + 7000 * size.rows;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Each level smooths twice, and forms a residual and two transfers. An algebraic hierarchy takes most of its set-up to choose the coarse levels. */
static PetscErrorCode SurveyLevels(PC pc, Size fine, IdrpackSurvey *survey)
{
  PetscInt  levels;
  PetscReal products = 0, perProduct = 80;
  PetscBool geometric, gamg;

  PetscFunctionBegin;
  PetscCall(PCMGGetLevels(pc, &levels));
  for (PetscInt level = 0; level < levels; level++) {
    KSP  smoother;
    Size size;

    PetscCall(PCMGGetSmoother(pc, level, &smoother));
    PetscCall(AddSolver(survey, smoother, level ? 2 : 1));
    PetscCall(Measure(smoother->pc ? smoother->pc->mat : NULL, &size));
    if (level) products += size.product;
  }
  PetscCall(PetscObjectTypeCompare((PetscObject)pc, PCMG, &geometric));
  PetscCall(PetscObjectTypeCompare((PetscObject)pc, PCGAMG, &gamg));
  if (!geometric) perProduct = gamg && ((PC_GAMG *)((PC_MG *)pc->data)->innerctx)->reuse_prol ? 130 : 400;
  survey->application += 2 * products;
  survey->setup += perProduct * PetscMax(products, fine.product);
  survey->fixed = PETSC_FALSE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Block Jacobi, additive Schwarz and a field split copy parts of each vector, and the last two parts of the matrix as well. */
static PetscErrorCode SurveyBlocks(PC pc, Size size, IdrpackSurvey *survey)
{
  PetscBool bjacobi, fields;
  PetscInt  n      = 0;
  KSP      *blocks = NULL;

  PetscFunctionBegin;
  PetscCall(PetscObjectTypeCompare((PetscObject)pc, PCBJACOBI, &bjacobi));
  PetscCall(PetscObjectTypeCompare((PetscObject)pc, PCFIELDSPLIT, &fields));
  if (fields) PetscCall(PCFieldSplitGetSubKSP(pc, &n, &blocks));
  else PetscCall((bjacobi ? PCBJacobiGetSubKSP : PCASMGetSubKSP)(pc, &n, NULL, &blocks));
  for (PetscInt i = 0; i < n; i++) PetscCall(AddSolver(survey, blocks[i], 1));
  if (!bjacobi) survey->application += 12 * size.rows + (fields ? size.product / 2 : 0);
  if (!bjacobi || n > 1) survey->setup += 6 * size.product;
  if (!fields) PetscFunctionReturn(PETSC_SUCCESS);
  survey->fixed = PETSC_FALSE;
  PetscCall(PetscFree(blocks));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A PC that is made of whole solvers or preconditioners */
static PetscErrorCode SurveyParts(PC pc, Size size, IdrpackSurvey *survey)
{
  PetscBool composite, redundant;
  PetscInt  n = 0;
  KSP       inner;

  PetscFunctionBegin;
  PetscCall(PetscObjectTypeCompare((PetscObject)pc, PCCOMPOSITE, &composite));
  PetscCall(PetscObjectTypeCompare((PetscObject)pc, PCREDUNDANT, &redundant));
  PetscCall(composite ? PCCompositeGetNumberPC(pc, &n) : redundant ? PCRedundantGetKSP(pc, &inner) : PCKSPGetKSP(pc, &inner));
  if (!composite) PetscCall(AddSolver(survey, inner, 1));
  for (PetscInt i = 0; i < n; i++) {
    IdrpackSurvey part;
    PC            member;

    PetscCall(PCCompositeGetPC(pc, i, &member));
    PetscCall(IdrpackSurveyPC(member, &part));
    Add(survey, part, 1);
  }
  survey->application += 6 * size.rows;
  survey->fixed = PETSC_FALSE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A type without a function has its costs as multiples of a product and of a vector. The last row stands for all that are not listed. */
static const struct {
  const char *type;
  PetscErrorCode (*survey)(PC, Size, IdrpackSurvey *);
  PetscReal application, vectors, setup;
  PetscBool fixed, usersCode;
} kinds[] = {{PCNONE, .fixed = PETSC_TRUE},
             {PCJACOBI, .vectors = 4, .setup = 1, .fixed = PETSC_TRUE},
             {PCPBJACOBI, .vectors = 10, .setup = 3, .fixed = PETSC_TRUE},
             {PCVPBJACOBI, .vectors = 10, .setup = 3, .fixed = PETSC_TRUE},
             {PCSOR, .application = (PetscReal)1.5, .vectors = 35, .setup = 1, .fixed = PETSC_TRUE},
             {PCILU, .survey = SurveyFactors},
             {PCICC, .survey = SurveyFactors},
             {PCLU, .survey = SurveyFactors},
             {PCCHOLESKY, .survey = SurveyFactors},
             {PCBJACOBI, .survey = SurveyBlocks},
             {PCASM, .survey = SurveyBlocks},
             {PCFIELDSPLIT, .survey = SurveyBlocks},
             {PCMG, .survey = SurveyLevels},
             {PCGAMG, .survey = SurveyLevels},
             {PCML, .survey = SurveyLevels},
             {PCCOMPOSITE, .survey = SurveyParts},
             {PCREDUNDANT, .survey = SurveyParts},
             {PCKSP, .survey = SurveyParts},
             {PCSHELL, .application = 10, .usersCode = PETSC_TRUE},
             {PCMAT, .application = 1, .usersCode = PETSC_TRUE},
             {"python", .application = 10, .usersCode = PETSC_TRUE},
             {PCHYPRE, .application = 28, .setup = 280},
             {NULL, .application = 10, .setup = 100}};

PetscErrorCode IdrpackSurveyPC(PC pc, IdrpackSurvey *survey)
{
  const char *type = ((PetscObject)pc)->type_name;
  size_t      k    = 0;
  Size        size;

  PetscFunctionBegin;
  while (kinds[k].type && (!type || strcmp(type, kinds[k].type) != 0)) k++;
  if (kinds[k].survey && kinds[k].survey != SurveyFactors && !pc->setupcalled) k = PETSC_STATIC_ARRAY_LENGTH(kinds) - 1; /* it has no parts yet */
  PetscCall(Measure(pc->pmat, &size));
  *survey = (IdrpackSurvey){.application = kinds[k].application * size.product + kinds[k].vectors * size.rows,
                            .setup       = kinds[k].setup * size.product,
                            .fixed       = kinds[k].fixed || kinds[k].survey ? PETSC_TRUE : PETSC_FALSE,
                            .usersCode   = kinds[k].usersCode};
  if (kinds[k].survey) PetscCall(kinds[k].survey(pc, size, survey));
  PetscFunctionReturn(PETSC_SUCCESS);
}
