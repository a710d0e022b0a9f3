"""Importing this package registers the KSP types idrstab, mstab, idrs, abcgsl and mlbcgst with petsc4py.

It initializes PETSc if that has not happened, so petsc4py.init(sys.argv) has to come first.
"""

import ctypes
from pathlib import Path

from petsc4py import PETSc

if not PETSc.Sys.isInitialized():
    raise ImportError("idrpack needs an initialized PETSc")

_library = ctypes.CDLL(str(Path(__file__).with_name("libidrpack.so")))
if _library.PetscDLLibraryRegister_idrpack():
    raise ImportError("idrpack was built for another PETSc than that of petsc4py. Install it again with pip's --no-cache-dir.")
