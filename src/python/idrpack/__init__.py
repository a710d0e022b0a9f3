"""Importing this package registers the KSP types idrstab, mstab, idrs, abcgsl and mlbcgst with petsc4py.

It initializes PETSc if that has not happened, so petsc4py.init(sys.argv) has to come first.
"""

import ctypes
import sys
from pathlib import Path

from petsc4py import PETSc

if not PETSc.Sys.isInitialized():
    raise ImportError("idrpack needs an initialized PETSc")

# pip puts the library beside this file, and conda in the lib folder of the environment.
_beside = Path(__file__).with_name("libidrpack.so")
_library = ctypes.CDLL(str(_beside if _beside.exists() else Path(sys.prefix, "lib", _beside.name)))
if _library.PetscDLLibraryRegister_idrpack():
    raise ImportError("idrpack was built for another PETSc than that of petsc4py. Install it again with pip's --no-cache-dir.")
