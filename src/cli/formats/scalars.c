/*
  Two floats have the width of a double, and either reading gives numbers of a harmless size: 4 + 0i becomes 512. But the right reading gives
  plainer numbers, whose mantissas are short or full and whose exponents are near each other. So both are costed in bits, as a code would store them.
*/
#include "cli/formats/scalars.h"

#define SAMPLE 64 /* distinct values, from the first */
#define SCAN   4096

const char *const scalarNames[] = {"single", "double", "complex-single", "complex-double", "quad", NULL};

static const struct {
  int parts, bytes, exponentBits;
} layouts[] = {{1, 4, 8}, {1, 8, 11}, {2, 4, 8}, {2, 8, 11}, {1, 16, 15}};

typedef struct {
  double value;
  int    exponent, length; /* the bits of the mantissa up to its last 1; -1 for zero */
} Number;

size_t ScalarsWidth(Scalars scalars)
{
  return (size_t)layouts[scalars].parts * (size_t)layouts[scalars].bytes;
}

/* An IEEE number of any width */
static Number Decode(Scalars scalars, const unsigned char bytes[])
{
  const int      size = layouts[scalars].bytes, bits = layouts[scalars].exponentBits, top = (1 << bits) - 1;
  const uint64_t high = BigEndian(bytes, PetscMin(size, 8)) << 8 * (8 - PetscMin(size, 8)), low = size > 8 ? BigEndian(bytes + 8, 8) : 0;
  const uint64_t fraction = high << (bits + 1) | low >> (63 - bits);
  const int      stored   = (int)(high >> (63 - bits)) & top;
  Number         number   = {.exponent = PetscMax(stored, 1) - top / 2, .length = 8 * size - bits - 1};

  number.value = stored == top ? NAN : ldexp((stored ? 1 : 0) + ldexp((double)fraction, -64), number.exponent) * (high >> 63 ? -1 : 1);
  for (int k = 8 * size - 1; number.length && !(bytes[k / 8] >> (7 - k % 8) & 1); k--) number.length--;
  if (!stored && !number.length) number.length = -1;
  return number;
}

void ScalarsDecode(Scalars scalars, const unsigned char bytes[], double parts[2])
{
  const int size = layouts[scalars].bytes;

  parts[1] = 0;
  for (int k = 0; k < layouts[scalars].parts; k++, bytes += size) {
    const uint64_t bits = size == 8 ? BigEndian(bytes, 8) : 0;

    if (size == 8) memcpy(&parts[k], &bits, sizeof(bits));
    else parts[k] = Decode(scalars, bytes).value;
  }
}

/* Of the numbers in so many bytes, after one with this exponent */
static double Cost(Scalars scalars, const unsigned char bytes[], size_t size, int *exponent)
{
  const int full = 8 * layouts[scalars].bytes - layouts[scalars].exponentBits - 1;
  double    cost = 0;

  for (size_t k = 0; k < size; k += (size_t)layouts[scalars].bytes) {
    const Number number = Decode(scalars, bytes + k);
    const int    step   = abs(number.exponent - *exponent);

    if (number.length < 0) continue;
    cost += PetscMin(number.length + 2 * log2(number.length + 1), full + 1) + 2 * log2(step + 1) + (step > 40 ? 8 : 0);
    *exponent = number.exponent;
  }
  return cost;
}

/* Doubles that are all multiples of 1/16 are taken at their word: many a matrix has such entries as 512. */
bool ScalarsLookLike(Scalars candidate, Scalars rather, const unsigned char bytes[], size_t size, int fewest)
{
  const size_t         unit = PetscMax(ScalarsWidth(candidate), ScalarsWidth(rather));
  const unsigned char *sample[SAMPLE];
  int                  n = 0, exponents[2] = {0, 0};
  double               evidence = 0;
  bool                 round    = rather == DOUBLE_REAL;

  for (size_t k = 0; k < PetscMin(size / unit, SCAN) && n < SAMPLE; k++) {
    const unsigned char *value = bytes + k * unit;
    int                  seen  = 0;

    while (seen < n && memcmp(sample[seen], value, unit) != 0) seen++;
    if (seen < n) continue;
    sample[n++] = value;
    evidence += Cost(rather, value, unit, &exponents[0]) - Cost(candidate, value, unit, &exponents[1]);
    if (round && (fmod(16 * Decode(rather, value).value, 1) != 0 || Decode(rather, value).length > 20)) round = false;
  }
  return n >= fewest && !round && evidence > 3 + 0.5 * n;
}
