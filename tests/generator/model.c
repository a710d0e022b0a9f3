#include "model.h"
#include "../support/problems.h"
#include <stddef.h>

/* With complex scalars the shift and the wind are turned, so that a missing conjugate shows. */
#if defined(PETSC_USE_COMPLEX)
  #define TURN PetscCMPLX(1, (PetscReal)0.3)
#else
  #define TURN 1
#endif

const Model defaultModel = {.nx = 8, .ny = 8, .contrast = 1, .layers = 1, .cut = 1, .units = 1, .scale = 1, .source = 1};

PetscErrorCode ModelSet(Model *model, const char name[], double value)
{
  static const char *const names[] = {"nx",       "ny",     "closed", "wall", "penalty", "wind",  "conservative", "shift", "time",
                                      "contrast", "layers", "cut",    "off",  "units",   "scale", "wide",         "source"};
  PetscInt                 k;
  PetscBool                found;

  PetscFunctionBeginUser;
  PetscCall(PetscEListFind(PETSC_STATIC_ARRAY_LENGTH(names), names, name, &k, &found));
  PetscCheck(found, PETSC_COMM_WORLD, PETSC_ERR_USER_INPUT, "The model has no %s", name);
  PetscCall(PetscMemcpy((char *)model + (size_t)k * sizeof(value), &value, sizeof(value)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

typedef struct {
  int i, j;
} Cell;

static Cell CellOf(const Model *model, PetscInt row)
{
  return (Cell){(int)(row % (PetscInt)model->nx), (int)(row / (PetscInt)model->nx)};
}

static int InPatch(const Model *model, Cell c)
{
  return c.i >= model->nx / 4 && c.i < 0.6 * model->nx && c.j >= model->ny / 3 && c.j < 0.7 * model->ny;
}

static int Inside(const Model *model, Cell c)
{
  return c.i >= 0 && c.i < model->nx && c.j >= 0 && c.j < model->ny;
}

PetscBool ModelIsOff(const Model *model, PetscInt row)
{
  return model->off && InPatch(model, CellOf(model, row)) ? PETSC_TRUE : PETSC_FALSE;
}

static double Conductivity(const Model *model, Cell c)
{
  const double smooth = 1 + 0.5 * sin(3 * c.i / model->nx + model->time) * cos(2 * c.j / model->ny - 2 * model->time);

  return smooth * (InPatch(model, c) ? model->contrast : 1) * (c.j == 1 || c.j == (int)model->ny - 2 ? model->layers : 1);
}

static double RowScale(const Model *model, PetscInt row)
{
  return ModelIsOff(model, row) ? 0 : model->scale * (row % 2 ? model->units : 1);
}

/* What ties a cell to the value of the walls */
static double Anchor(const Model *model, Cell c)
{
  const int sides = (c.i == 0) + (c.i == (int)model->nx - 1), ends = (c.j == 0) + (c.j == (int)model->ny - 1);

  return (model->closed ? 0 : 2 * (sides + ends) * Conductivity(model, c)) + ends * model->penalty;
}

static PetscErrorCode FillRow(const Model *model, PetscInt row, Mat A)
{
  static const Cell steps[]    = {{1, 0}, {-1, 0}, {0, 1}, {0, -1}, {1, 1}, {-1, -1}, {1, -1}, {-1, 1}};
  const Cell        c          = CellOf(model, row);
  PetscScalar       values[9]  = {(PetscReal)Anchor(model, c) + (PetscReal)model->shift * TURN};
  PetscInt          columns[9] = {row}, n = 1;

  PetscFunctionBeginUser;
  for (int k = 0; k < (model->wide ? 8 : 4); k++) {
    const Cell other = {c.i + steps[k].i, c.j + steps[k].j};
    double     face, outflow;

    if (!Inside(model, other)) continue;
    face    = (k < 4 ? 2 : 0.1) / (1 / Conductivity(model, c) + 1 / Conductivity(model, other)) * (InPatch(model, c) != InPatch(model, other) ? model->cut : 1);
    outflow = face * model->wind * (steps[k].i * cos(model->time + 0.5) + steps[k].j * sin(model->time + 0.5));
    values[0] += (PetscReal)face + (PetscReal)fmax(model->conservative ? outflow : -outflow, 0) * TURN;
    columns[n] = other.j * (PetscInt)model->nx + other.i;
    values[n]  = ModelIsOff(model, columns[n]) ? 0 : -(PetscReal)face - (PetscReal)fmax(-outflow, 0) * TURN;
    n++;
  }
  for (PetscInt k = 0; k < n; k++) values[k] *= (PetscReal)RowScale(model, row);
  PetscCall(MatSetValues(A, 1, &row, n, columns, values, INSERT_VALUES));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ModelFillMatrix(const Model *model, Mat A)
{
  PetscInt  first, end;
  PetscBool assembled;

  PetscFunctionBeginUser;
  PetscCall(MatAssembled(A, &assembled));
  if (assembled) PetscCall(MatZeroEntries(A));
  PetscCall(MatGetOwnershipRange(A, &first, &end));
  for (PetscInt row = first; row < end; row++) PetscCall(FillRow(model, row, A));
  PetscCall(Assemble(A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ModelCreateMatrix(const Model *model, MatType type, PetscInt blockSize, Mat *A)
{
  PetscInt lines = PETSC_DECIDE, ny = (PetscInt)model->ny;

  PetscFunctionBeginUser;
  PetscCall(PetscSplitOwnership(PETSC_COMM_WORLD, &lines, &ny));
  PetscCall(MatCreate(PETSC_COMM_WORLD, A));
  PetscCall(MatSetSizes(*A, lines * (PetscInt)model->nx, lines * (PetscInt)model->nx, PETSC_DETERMINE, PETSC_DETERMINE));
  PetscCall(MatSetBlockSize(*A, blockSize));
  PetscCall(MatSetType(*A, type));
  PetscCall(MatSeqAIJSetPreallocation(*A, 9, NULL));
  PetscCall(MatMPIAIJSetPreallocation(*A, 9, NULL, 3, NULL));
  PetscCall(MatSeqBAIJSetPreallocation(*A, blockSize, 9, NULL));
  PetscCall(MatMPIBAIJSetPreallocation(*A, blockSize, 9, NULL, 3, NULL));
  PetscCall(MatSetUp(*A));
  PetscCall(MatSetOption(*A, MAT_NEW_NONZERO_ALLOCATION_ERR, PETSC_FALSE));
  PetscCall(MatSetOption(*A, MAT_NO_OFF_PROC_ENTRIES, PETSC_TRUE));
  PetscCall(ModelFillMatrix(model, *A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ModelSetNullSpaces(const Model *model, PetscBool attach, Mat A)
{
  MatNullSpace constants = NULL;

  PetscFunctionBeginUser;
  if (attach && ModelFloats(model)) PetscCall(MatNullSpaceCreate(PETSC_COMM_WORLD, PETSC_TRUE, 0, NULL, &constants));
  PetscCall(MatSetNullSpace(A, !model->wind || !model->conservative ? constants : NULL));
  PetscCall(MatSetTransposeNullSpace(A, (!model->wind || model->conservative) && model->units == 1 ? constants : NULL));
  PetscCall(MatNullSpaceDestroy(&constants));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ModelLoad(const Model *model, Vec previous, Vec b)
{
  PetscScalar *values;
  PetscInt     first, end;

  PetscFunctionBeginUser;
  PetscCall(previous ? VecAXPBY(b, (PetscReal)model->shift * TURN, 0, previous) : VecSet(b, 0));
  PetscCall(VecGetOwnershipRange(b, &first, &end));
  PetscCall(VecGetArray(b, &values));
  for (PetscInt row = first; row < end; row++) {
    const Cell   c  = CellOf(model, row);
    const double dx = (c.i + 0.5) / model->nx - 0.5 - 0.3 * cos(3 * model->time), dy = (c.j + 0.5) / model->ny - 0.5 - 0.3 * sin(3 * model->time);
    const double source = model->source * exp(-10 * (dx * dx + dy * dy)) * (InPatch(model, c) ? model->cut : 1);

    values[row - first] = (values[row - first] + (PetscReal)(source + Anchor(model, c) * model->wall)) * (PetscReal)RowScale(model, row);
  }
  PetscCall(VecRestoreArray(b, &values));
  PetscFunctionReturn(PETSC_SUCCESS);
}
