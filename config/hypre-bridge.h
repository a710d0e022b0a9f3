/*
  What PETSc 3.26 expects of HYPRE and release 2.26 lacks. build-petsc.sh appends this to the HYPRE that it builds.
  BoomerAMG needs none of it. The iterative set-up of HYPRE's ILU does not exist in 2.26, so asking for it is an error.
*/
#include <limits.h>

#define HYPRE_INT_MAX                 INT_MAX
#define HYPRE_INT_MIN                 INT_MIN
#define hypre_IntArrayDataI(array, i) (hypre_IntArrayData(array)[i])

#define HYPRE_IJMatrixGetValues2(matrix, nrows, ncols, rows, offsets, cols, values) HYPRE_IJMatrixGetValues(matrix, nrows, ncols, rows, cols, values)

#define HYPRE_ILUSetIterativeSetupType(solver, value)          HYPRE_ERROR_GENERIC
#define HYPRE_ILUSetIterativeSetupOption(solver, value)        HYPRE_ERROR_GENERIC
#define HYPRE_ILUSetIterativeSetupMaxIter(solver, value)       HYPRE_ERROR_GENERIC
#define HYPRE_ILUSetIterativeSetupTolerance(solver, value)     HYPRE_ERROR_GENERIC
#define HYPRE_BoomerAMGSetILUIterSetupType(solver, value)      HYPRE_ERROR_GENERIC
#define HYPRE_BoomerAMGSetILUIterSetupOption(solver, value)    HYPRE_ERROR_GENERIC
#define HYPRE_BoomerAMGSetILUIterSetupMaxIter(solver, value)   HYPRE_ERROR_GENERIC
#define hypre_BoomerAMGSetILUIterSetupTolerance(solver, value) HYPRE_ERROR_GENERIC

#define hypre_ParILUDataIterativeSetupType(data)      0
#define hypre_ParILUDataIterativeSetupOption(data)    0
#define hypre_ParILUDataIterativeSetupMaxIter(data)   0
#define hypre_ParILUDataIterativeSetupTolerance(data) 0
#define hypre_ParAMGDataILUIterSetupType(data)        0
#define hypre_ParAMGDataILUIterSetupOption(data)      0
#define hypre_ParAMGDataILUIterSetupMaxIter(data)     0
#define hypre_ParAMGDataILUIterSetupTolerance(data)   0
