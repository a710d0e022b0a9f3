/*
  The entries of random vectors, for the host and the device alike: odd integers from -127 to 127, hashed from the seed, the column and the global row.

  One byte an entry is an eighth of the memory traffic of doubles. Entries of +-1 would not do: on banded matrices with sparse
  right-hand sides their small minors vanish exactly, and the methods break down.
*/
#pragma once

#include <petscsys.h>
#include <stdint.h>

#if defined(__CUDACC__)
  #define IDRPACK_ANYWHERE static __host__ __device__ __forceinline__
#else
  #define IDRPACK_ANYWHERE static inline
#endif

/* Reals in a scalar. A random vector has a byte for each, so that it lines up with an array of scalars. */
#define IDRPACK_REALS (1 + PetscDefined(USE_COMPLEX))

/* With this bit in the seed, the entries of column 0 are positive. */
#define IDRPACK_POSITIVE_SHADOW (UINT64_C(1) << 62)
/* No shadow space has this seed. Its column 0 gives the signs of the sketch. */
#define IDRPACK_OTHER_SEED (UINT64_C(1) << 63)
/* Entries of a sketch */
#define IDRPACK_SKETCH 256

/* The output function of SplitMix64 (Steele, Lea and Flood 2014) for the counter x. */
IDRPACK_ANYWHERE uint64_t IdrpackHash(uint64_t x)
{
  x *= UINT64_C(0x9e3779b97f4a7c15);
  x = (x ^ (x >> 30)) * UINT64_C(0xbf58476d1ce4e5b9);
  x = (x ^ (x >> 27)) * UINT64_C(0x94d049bb133111eb);
  return x ^ (x >> 31);
}

/* One random vector */
typedef struct {
  uint64_t start, mask;
} IdrpackStream;

IDRPACK_ANYWHERE IdrpackStream IdrpackStreamOf(uint64_t seed, uint64_t j)
{
  const IdrpackStream stream = {IdrpackHash(IdrpackHash(seed + 1) + j), !j && (seed & IDRPACK_POSITIVE_SHADOW) ? UINT64_C(0x7f7f7f7f7f7f7f7f) : UINT64_MAX};

  return stream;
}

/* The bytes of eight consecutive reals, among which is the one at this place */
IDRPACK_ANYWHERE uint64_t IdrpackStreamBytes(IdrpackStream stream, uint64_t place)
{
  return (IdrpackHash(stream.start + place / 8) & stream.mask) | UINT64_C(0x0101010101010101);
}

IDRPACK_ANYWHERE int8_t IdrpackStreamEntry(IdrpackStream stream, uint64_t place)
{
  return (int8_t)(IdrpackStreamBytes(stream, place) >> 8 * (place % 8));
}

/* Each run of IDRPACK_SKETCH global rows goes into the sums of a sketch in order, from this one on and around the end. */
IDRPACK_ANYWHERE uint64_t IdrpackSketchOffset(uint64_t row)
{
  return IdrpackHash(row / IDRPACK_SKETCH + 1) % IDRPACK_SKETCH;
}
