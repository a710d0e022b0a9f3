/* Counts of products and global reductions, taken outside the solvers. */
#pragma once

#include <petscmat.h>

extern long   productCount, reductionCount;
extern double simulatedLatency; /* seconds added to each reduction */

/* From now on, MatMult() and MatMultTranspose() of A add to productCount. All counted matrices must have one type. */
PetscErrorCode CountProducts(Mat A);
