"""Several systems with one matrix from petsc4py. KSP type mstab starts the later ones from what it kept of the first."""

import sys

import petsc4py

petsc4py.init(sys.argv)

import idrpack  # noqa: E402, F401 (the import registers the types)
from petsc4py import PETSc  # noqa: E402


def main() -> None:
    n = 100
    matrix = PETSc.Mat().createAIJ([n, n], nnz=3)
    for i in range(*matrix.getOwnershipRange()):
        for j, value in ((i - 1, 2), (i, 3), (i + 1, 1)):
            if 0 <= j < n:
                matrix[i, j] = value
    matrix.assemble()
    x, b = matrix.createVecs()

    ksp = PETSc.KSP().create()
    ksp.setOperators(matrix)
    ksp.setType("mstab")
    ksp.getPC().setType("none")
    PETSc.Options()["ksp_mstab_kappa"] = 0  # from Python, parameters are options
    PETSc.Options()["ksp_mstab_block"] = True  # for matSolve() below
    ksp.setFromOptions()
    for source in range(3):
        b.set(0)
        b[source] = 1
        b.assemble()
        ksp.solve(b, x)
        PETSc.Sys.Print(f"{ksp.getIterationNumber()} iterations, relative residual {(b - matrix * x).norm():.1e}")

    # With the option block, columns that are known at once go together. petsc4py 3.18 lacks the call.
    if not hasattr(ksp, "matSolve"):
        return
    sides = PETSc.Mat().createDense([n, 4]).setUp()
    sides.setRandom()
    solutions = sides.duplicate()
    ksp.matSolve(sides, solutions)
    PETSc.Sys.Print(f"4 columns together, relative residual {(sides - matrix.matMult(solutions)).norm() / sides.norm():.1e}")


if __name__ == "__main__":
    main()
