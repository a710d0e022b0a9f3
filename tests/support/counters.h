/* Counts of products and global reductions, taken outside the solvers. */
#pragma once

#include <petscksp.h>

extern long   productCount, applicationCount, reductionCount, broadcastCount;
extern long   overlappedCount, pendingCount; /* the reductions during which a counted call was made; and those that have begun and not been waited for */
extern double simulatedLatency;              /* no reduction ends sooner than so many seconds after it began */

/* From now on, MatMult() and MatMultTranspose() of A add to productCount. All counted matrices must have one type. */
PetscErrorCode CountProducts(Mat A);
PetscErrorCode CountApplications(PC); /* of one PC that has been set up */
