/* What the device back end needs of a device. CUDA is one, and the tests have another that runs the same kernels on the host. */
#pragma once

#include "device/pass.h"
#include <petscvec.h>

/* Sums that can wait on the device for their reduction */
#define IDRPACK_WAITING_SUMS 512

typedef struct {
  const char  *name;
  PetscMemType memory; /* of the arrays that it works on */
  /* The blocks that it can run at once */
  PetscErrorCode (*capacity)(int *blocks);
  PetscErrorCode (*allocate)(size_t count, IdrpackNumber **);
  PetscErrorCode (*release)(IdrpackNumber *);
  /* Starts a pass, and does not wait for it. */
  PetscErrorCode (*launch)(const IdrpackLaunch *);
  /* Adds the partial sums of the blocks, and waits for that. The results are on the host, until the next call. */
  PetscErrorCode (*collect)(const IdrpackNumber partials[], int blocks, int sums, const IdrpackNumber **results);
} IdrpackDevice;

PETSC_INTERN const IdrpackDevice IdrpackDeviceCUDA;
