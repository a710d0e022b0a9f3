/* Counts of products and global reductions, taken outside the solvers. */
#pragma once

#include <petscksp.h>

extern long   productCount, applicationCount, reductionCount, broadcastCount;
extern double simulatedLatency; /* seconds added to each reduction */

/* From now on, MatMult() and MatMultTranspose() of A add to productCount. All counted matrices must have one type. */
PetscErrorCode CountProducts(Mat A);
PetscErrorCode CountApplications(PC); /* of one PC that has been set up */
