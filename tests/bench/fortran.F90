! Prints the best time of five solves of the system in the PETSc binary file that -f names.
program fortran
#include <petsc/finclude/petscksp.h>
  use petscksp
  use idrpack
  implicit none

  PetscErrorCode :: ierr
  PetscMPIInt :: rank
  PetscBool :: given
  PetscViewer :: viewer
  PetscLogDouble :: start, finish, best
  Mat :: A
  Vec :: x, b
  KSP :: ksp
  character(len=PETSC_MAX_PATH_LEN) :: path
  integer :: round

  PetscCallA(PetscInitialize(ierr))
  PetscCallA(IdrpackInitializePackage(ierr))
  call MPI_Comm_rank(PETSC_COMM_WORLD, rank, ierr)
  PetscCallA(PetscOptionsGetString(PETSC_NULL_OPTIONS, PETSC_NULL_CHARACTER, '-f', path, given, ierr))
  PetscCallA(PetscViewerBinaryOpen(PETSC_COMM_WORLD, path, FILE_MODE_READ, viewer, ierr))
  PetscCallA(MatCreate(PETSC_COMM_WORLD, A, ierr))
  PetscCallA(MatLoad(A, viewer, ierr))
  PetscCallA(MatCreateVecs(A, x, b, ierr))
  PetscCallA(VecLoad(b, viewer, ierr))
  PetscCallA(KSPCreate(PETSC_COMM_WORLD, ksp, ierr))
  PetscCallA(KSPSetOperators(ksp, A, A, ierr))
  PetscCallA(KSPSetFromOptions(ksp, ierr))

  best = huge(best)
  do round = 1, 5
    PetscCallA(PetscTime(start, ierr))
    PetscCallA(KSPSolve(ksp, b, x, ierr))
    PetscCallA(PetscTime(finish, ierr))
    best = min(best, finish - start)
  end do
  if (rank == 0) print '(es10.4)', best

  PetscCallA(KSPDestroy(ksp, ierr))
  PetscCallA(VecDestroy(b, ierr))
  PetscCallA(VecDestroy(x, ierr))
  PetscCallA(MatDestroy(A, ierr))
  PetscCallA(PetscViewerDestroy(viewer, ierr))
  PetscCallA(PetscFinalize(ierr))
end program fortran
