"""Prints the best time of five solves of the system in the PETSc binary file that -f names."""

import sys
import timeit

import petsc4py

petsc4py.init(sys.argv)

from petsc4py import PETSc  # noqa: E402

viewer = PETSc.Viewer().createBinary(PETSc.Options()["f"])
matrix, b = PETSc.Mat().load(viewer), PETSc.Vec().load(viewer)
x = b.duplicate()
ksp = PETSc.KSP().create()
ksp.setOperators(matrix)
ksp.setFromOptions()
PETSc.Sys.Print(min(timeit.repeat(lambda: ksp.solve(b, x), number=1, repeat=5)))
