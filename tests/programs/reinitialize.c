/* The package may be initialized twice, and again after PETSc has been finalized. */
#include "../support/suite.h"

int main(int argc, char **argv)
{
  System s;

  if (MPI_Init(&argc, &argv)) return 1;
  for (int round = 0; round < 2; round++) {
    PetscCall(PetscInitialize(&argc, &argv, NULL, NULL));
    PetscCall(IdrpackInitializePackage());
    PetscCall(IdrpackInitializePackage());
    PetscCall(SystemCreateConvection(KSPIDRSTAB, "", &s));
    PetscCall(SystemExpectSolved(&s, RTOL));
    PetscCall(SystemDestroy(&s));
    PetscCall(PetscPrintf(PETSC_COMM_WORLD, "solved\n"));
    PetscCall(PetscFinalize());
  }
  return MPI_Finalize();
}
