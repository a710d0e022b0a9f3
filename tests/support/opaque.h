/* A Vec type without an array, as SLEPc's and other packages' are, and an operator on it. */
#pragma once

#include "suite.h"

/* Solves the system's A x = b on such Vecs, with its KSP and a shell for Jacobi's preconditioner. The KSP keeps those operators for the next call. */
PetscErrorCode SystemSolveWithoutArrays(System *);
