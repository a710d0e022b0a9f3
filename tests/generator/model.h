/* The systems of the random programs: diffusion and upwind transport by finite volumes on a rectangle, with what makes real systems hard. */
#pragma once

#include "compat.h"

/* A program sets each of these by its name. The patch is a rectangle of cells inside the grid. */
typedef struct {
  double nx, ny;       /* cells; nx is even, so that two unknowns can form a block */
  double closed;       /* no flux through the walls; else they have the value wall */
  double wall;         /* that value, */
  double penalty;      /* and if not 0, a weight that holds the first and the last line of cells to it */
  double wind;         /* the Peclet number of a cell */
  double conservative; /* the columns sum to zero, and not the rows */
  double shift;        /* of the diagonal */
  double time;         /* the conductivity, the wind and the source drift with it */
  double contrast;     /* factors on the conductivity: in the patch, */
  double layers;       /* in two lines of cells, */
  double cut;          /* and on the faces round the patch and the source in it */
  double off;          /* the rows and columns of the patch are zero */
  double units, scale; /* factors on every other row, and on all */
  double wide;         /* nine points in the stencil, and not five */
  double source;       /* the size of the source */
} Model;

extern const Model defaultModel;

PetscErrorCode ModelSet(Model *, const char name[], double value);

/* Whether one vector spans the null space, because nothing ties the solution down */
static inline PetscBool ModelFloats(const Model *model)
{
  return model->closed && !model->penalty && !model->shift && !model->off ? PETSC_TRUE : PETSC_FALSE;
}

PetscBool ModelIsOff(const Model *, PetscInt row);

/* The second puts new values into a Mat that the first has made. */
PetscErrorCode ModelCreateMatrix(const Model *, MatType, PetscInt blockSize, Mat *);
PetscErrorCode ModelFillMatrix(const Model *, Mat);

/* Attaches the constants as the null space of the Mat and of its transpose, as far as they are that; or removes both. */
PetscErrorCode ModelSetNullSpaces(const Model *, PetscBool attach, Mat);

/* The right-hand side from the source and the walls; with a previous state, that of an implicit step whose mass is the shift. */
PetscErrorCode ModelLoad(const Model *, Vec previous, Vec b);
