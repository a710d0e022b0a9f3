/* The scalars that a PETSc may write to a binary file, which does not record which they are. */
#pragma once

#include "compat.h"
#include <stdbool.h>

typedef enum { SINGLE_REAL, DOUBLE_REAL, SINGLE_COMPLEX, DOUBLE_COMPLEX, QUAD_REAL, UNKNOWN_SCALARS } Scalars;

#define OWN_SCALARS ((Scalars)((sizeof(PetscReal) > sizeof(float)) + 2 * PetscDefined(USE_COMPLEX)))

extern const char *const scalarNames[]; /* as -binary_scalars takes them */

static inline uint64_t BigEndian(const unsigned char bytes[], int count)
{
  uint64_t bits = 0;

  for (int k = 0; k < count; k++) bits = bits << 8 | bytes[k];
  return bits;
}

size_t ScalarsWidth(Scalars);

/* The real and imaginary part of one, from big-endian bytes. Quadruple precision is cut to double. */
void ScalarsDecode(Scalars, const unsigned char bytes[], double parts[2]);

/* Whether these bytes are clearly more like scalars of the first kind than of the second. That takes at least so many distinct values. */
bool ScalarsLookLike(Scalars, Scalars rather, const unsigned char bytes[], size_t size, int fewest);
