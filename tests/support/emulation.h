/* A device that runs the kernels of the CUDA back end as C, on host Vecs. To use it, point IdrpackHostDevice at it. */
#pragma once

#include "vectors/workspaceimpl.h"

extern const IdrpackDevice emulatedDevice;
extern size_t              emulatedRoom; /* the most numbers that it can allocate at once */
extern long                emulatedLaunches, emulatedWaits;
