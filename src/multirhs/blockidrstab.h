/*
  Block IDR(s) of Du, Sogabe, Yu, Yamamoto and Zhang (2011), with the polynomials of IDRstab.

  It is the recurrence of recurrence/idrstab.c with m columns in the place of each vector, and an m by m matrix in the place of each scalar. Only the
  stabilizing polynomial stays a scalar one, which is chosen by Frobenius norms.
*/
#pragma once

#include "multirhs/batch.h"

PETSC_INTERN PetscErrorCode IdrpackBlockIDRStab(IdrpackBatch);
