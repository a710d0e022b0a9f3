! Two systems with one nonsymmetric tridiagonal matrix. KSPMSTAB starts the second from what it kept of the first.
! Then it solves four more together, as the columns of KSPMatSolve().
program fortran
#include <petsc/finclude/petscksp.h>
  use petscksp
  use idrpack
  implicit none

  PetscInt, parameter :: n = 100, one = 1, s = 4, columns = 4
  PetscScalar, parameter :: stencil(-1:1) = [2, 3, 1], unity = 1, zero = 0
  PetscReal, parameter :: noFloor = 0
  PetscErrorCode :: ierr
  PetscMPIInt :: rank
  PetscInt :: i, j, first, last, iterations, level
  PetscReal :: residual, kappa
  PetscBool :: recycled, verified, together
  Mat :: A, sides, solutions
  Vec :: x, b, r
  KSP :: ksp
  PC :: pc

  PetscCallA(PetscInitialize(ierr))
  PetscCallA(IdrpackInitializePackage(ierr))
  call MPI_Comm_rank(PETSC_COMM_WORLD, rank, ierr)

  PetscCallA(MatCreate(PETSC_COMM_WORLD, A, ierr))
  PetscCallA(MatSetSizes(A, PETSC_DECIDE, PETSC_DECIDE, n, n, ierr))
  PetscCallA(MatSetUp(A, ierr))
  PetscCallA(MatGetOwnershipRange(A, first, last, ierr))
  do i = first, last - one
    do j = max(i - one, one - one), min(i + one, n - one)
      PetscCallA(MatSetValue(A, i, j, stencil(j - i), INSERT_VALUES, ierr))
    end do
  end do
  PetscCallA(MatAssemblyBegin(A, MAT_FINAL_ASSEMBLY, ierr))
  PetscCallA(MatAssemblyEnd(A, MAT_FINAL_ASSEMBLY, ierr))
  PetscCallA(MatCreateVecs(A, x, b, ierr))
  PetscCallA(VecDuplicate(b, r, ierr))

  PetscCallA(KSPCreate(PETSC_COMM_WORLD, ksp, ierr))
  PetscCallA(KSPSetOperators(ksp, A, A, ierr))
  PetscCallA(KSPGetPC(ksp, pc, ierr))
  PetscCallA(PCSetType(pc, PCNONE, ierr))
  PetscCallA(KSPSetType(ksp, KSPMSTAB, ierr))
  PetscCallA(KSPMStabSetS(ksp, s, ierr))
  PetscCallA(KSPMStabSetEll(ksp, one, ierr))
  PetscCallA(KSPMStabSetKappa(ksp, noFloor, ierr))
  PetscCallA(KSPMStabSetVerify(ksp, PETSC_TRUE, ierr))
  PetscCallA(KSPSetFromOptions(ksp, ierr))
  PetscCallA(KSPMStabGetKappa(ksp, kappa, ierr))
  PetscCallA(KSPMStabGetVerify(ksp, verified, ierr))
  if (rank == 0) print '(a, f4.2, a, l1)', 'kappa ', kappa, ', verify ', verified

  do i = 0, 1
    PetscCallA(VecSet(b, zero, ierr))
    PetscCallA(VecSetValue(b, i, unity, INSERT_VALUES, ierr))
    PetscCallA(VecAssemblyBegin(b, ierr))
    PetscCallA(VecAssemblyEnd(b, ierr))
    PetscCallA(KSPSolve(ksp, b, x, ierr))
    PetscCallA(KSPGetIterationNumber(ksp, iterations, ierr))
    PetscCallA(KSPMStabGetRecycled(ksp, recycled, level, ierr))
    PetscCallA(MatResidual(A, b, x, r, ierr))
    PetscCallA(VecNorm(r, NORM_2, residual, ierr))
    if (rank == 0) print '(i0, a, l1, a, i0, a, es7.1)', iterations, ' iterations, recycled ', recycled, ' from level ', level, ', relative residual ', residual
  end do

  PetscCallA(MatCreate(PETSC_COMM_WORLD, sides, ierr))
  PetscCallA(MatSetSizes(sides, PETSC_DECIDE, PETSC_DECIDE, n, columns, ierr))
  PetscCallA(MatSetType(sides, MATDENSE, ierr))
  PetscCallA(MatSetUp(sides, ierr))
  do j = 0, columns - one
    PetscCallA(MatSetValue(sides, j, j, unity, INSERT_VALUES, ierr))
  end do
  PetscCallA(MatAssemblyBegin(sides, MAT_FINAL_ASSEMBLY, ierr))
  PetscCallA(MatAssemblyEnd(sides, MAT_FINAL_ASSEMBLY, ierr))
  PetscCallA(MatDuplicate(sides, MAT_DO_NOT_COPY_VALUES, solutions, ierr))
  PetscCallA(KSPMStabSetBlock(ksp, PETSC_TRUE, ierr))
  PetscCallA(KSPMStabGetBlock(ksp, together, ierr))
  PetscCallA(KSPMatSolve(ksp, sides, solutions, ierr))
  PetscCallA(MatGetColumnVector(sides, b, columns - one, ierr))
  PetscCallA(MatGetColumnVector(solutions, x, columns - one, ierr))
  PetscCallA(MatResidual(A, b, x, r, ierr))
  PetscCallA(VecNorm(r, NORM_2, residual, ierr))
  if (rank == 0) print '(a, l1, a, es7.1)', 'block ', together, ', last column with relative residual ', residual

  PetscCallA(MatDestroy(solutions, ierr))
  PetscCallA(MatDestroy(sides, ierr))
  PetscCallA(KSPDestroy(ksp, ierr))
  PetscCallA(VecDestroy(r, ierr))
  PetscCallA(VecDestroy(b, ierr))
  PetscCallA(VecDestroy(x, ierr))
  PetscCallA(MatDestroy(A, ierr))
  PetscCallA(PetscFinalize(ierr))
end program fortran
