/*
  A pass as one kernel. This file compiles as CUDA and as C, where loops over blocks and threads stand for the launch.

  Each thread takes its own rows through all operations of the pass, so a column comes from memory once, and no thread waits for another.
  It keeps its partial sums in shared memory. A block then adds those of its threads, and a second kernel those of the blocks, always in the same order.
*/
#pragma once

#include "device/hash.h"
#include <petscsys.h>

#define IDRPACK_THREADS IDRPACK_SKETCH /* of a block; each has one sum of a sketch */
#define IDRPACK_ROWS    4              /* that a thread works on at a time */
#define IDRPACK_LOADS   2              /* operands that it loads before it uses any, to hide the latency of memory */
#define IDRPACK_FOLD    16             /* the square root of IDRPACK_THREADS */
#define IDRPACK_TILE    (IDRPACK_THREADS * IDRPACK_ROWS)

/* What one launch can take. The first two keep its argument within 4000 bytes, and the third leaves shared memory for several blocks. */
#define IDRPACK_LAUNCH_STEPS 24
#define IDRPACK_LAUNCH_TERMS 80
#define IDRPACK_LAUNCH_SUMS  (sizeof(IdrpackNumber) > 8 ? 8 : IDRPACK_FOLD)

/* The distance between two partial sums of a thread. It is odd, so that the sums of a block lie in different banks. */
#define IDRPACK_STRIDE (IDRPACK_THREADS + 1)

#if defined(__CUDA_ARCH__)
  #define IDRPACK_EACH(i, n) _Pragma("unroll") for (int i = 0; i < (n); i++)
#else
  #define IDRPACK_EACH(i, n) for (int i = 0; i < (n); i++) /* NOLINT(bugprone-macro-parentheses): it declares i */
#endif

/* A PetscScalar. C and C++ have different complex types, so the arithmetic is written out. */
typedef struct {
  PetscReal part[IDRPACK_REALS];
} IdrpackNumber;

typedef enum {
  IDRPACK_STEP_COMBINE, /* column = the sum of coefficient times operand, over the terms */
  IDRPACK_STEP_DOT,     /* a sum for each term: operand^H column */
  IDRPACK_STEP_PROJECT, /* the same with random vectors */
  IDRPACK_STEP_SKETCH,  /* IDRPACK_SKETCH sums, with the signs of its one term. No step of the same launch may write its column. */
  IDRPACK_STEP_RANDOM   /* column = the random vector of its one term */
} IdrpackStepKind;

typedef union {
  struct {
    const IdrpackNumber *operand;
    IdrpackNumber        coefficient;
  } column;
  IdrpackStream random;
} IdrpackTerm;

typedef struct {
  IdrpackNumber  *column;
  IdrpackStepKind kind;
  int             term, m; /* its first term, and their number */
  int             sum;     /* its first sum in the launch */
} IdrpackStep;

/* The argument of the kernel. Block b leaves sum k in partials[k * blocks + b]. Those of a sketch come after the others. */
typedef struct {
  int64_t        first, n; /* the first global row of this rank, and their number */
  IdrpackNumber *partials;
  int            blocks, steps, terms, sums, sketches;
  IdrpackStep    step[IDRPACK_LAUNCH_STEPS];
  IdrpackTerm    term[IDRPACK_LAUNCH_TERMS];
} IdrpackLaunch;

/* The rows of a thread in one tile: i, i + IDRPACK_THREADS, and so on. Tiles begin where a run of the sketch does, so the first may begin before the rank. */
typedef struct {
  int64_t i;
  int     inside[IDRPACK_ROWS];
} IdrpackRows;

IDRPACK_ANYWHERE IdrpackNumber IdrpackZero(void)
{
  const IdrpackNumber zero = {{0}};

  return zero;
}

IDRPACK_ANYWHERE IdrpackNumber IdrpackAdd(IdrpackNumber a, IdrpackNumber b)
{
  IDRPACK_EACH(p, IDRPACK_REALS) a.part[p] += b.part[p];
  return a;
}

/* sum + a b; with sign -1, sum + conj(a) b */
IDRPACK_ANYWHERE IdrpackNumber IdrpackAddProduct(IdrpackNumber sum, PETSC_UNUSED PetscReal sign, IdrpackNumber a, IdrpackNumber b)
{
  IDRPACK_EACH(p, IDRPACK_REALS) sum.part[p] += a.part[0] * b.part[p];
#if defined(PETSC_USE_COMPLEX)
  sum.part[0] -= sign * a.part[1] * b.part[1];
  sum.part[1] += sign * a.part[1] * b.part[0];
#endif
  return sum;
}

IDRPACK_ANYWHERE IdrpackNumber IdrpackRandomEntry(IdrpackStream stream, int64_t row)
{
  IdrpackNumber entry;

  IDRPACK_EACH(p, IDRPACK_REALS) entry.part[p] = (PetscReal)IdrpackStreamEntry(stream, IDRPACK_REALS * (uint64_t)row + (uint64_t)p);
  return entry;
}

IDRPACK_ANYWHERE void IdrpackLoad(const IdrpackNumber column[], const IdrpackRows *rows, IdrpackNumber x[])
{
  IDRPACK_EACH(r, IDRPACK_ROWS) x[r] = rows->inside[r] ? column[rows->i + (int64_t)r * IDRPACK_THREADS] : IdrpackZero();
}

IDRPACK_ANYWHERE void IdrpackStore(const IdrpackNumber y[], const IdrpackRows *rows, IdrpackNumber column[])
{
  IDRPACK_EACH(r, IDRPACK_ROWS)
  {
    if (rows->inside[r]) column[rows->i + (int64_t)r * IDRPACK_THREADS] = y[r];
  }
}

/* Loads the operands of the next terms, of which so many are left. */
IDRPACK_ANYWHERE void IdrpackLoadTerms(const IdrpackTerm term[], int left, const IdrpackRows *rows, IdrpackNumber x[][IDRPACK_ROWS])
{
  IDRPACK_EACH(u, IDRPACK_LOADS)
  {
    if (u < left) IdrpackLoad(term[u].column.operand, rows, x[u]);
  }
}

IDRPACK_ANYWHERE void IdrpackStepCombine(const IdrpackStep *step, const IdrpackTerm term[], const IdrpackRows *rows)
{
  IdrpackNumber x[IDRPACK_LOADS][IDRPACK_ROWS], y[IDRPACK_ROWS];

  IDRPACK_EACH(r, IDRPACK_ROWS) y[r] = IdrpackZero();
  for (int j = 0; j < step->m; j += IDRPACK_LOADS) {
    IdrpackLoadTerms(term + j, step->m - j, rows, x);
    IDRPACK_EACH(u, IDRPACK_LOADS)
    {
      if (j + u >= step->m) break;
      IDRPACK_EACH(r, IDRPACK_ROWS) y[r] = IdrpackAddProduct(y[r], 1, term[j + u].column.coefficient, x[u][r]);
    }
  }
  IdrpackStore(y, rows, step->column);
}

IDRPACK_ANYWHERE void IdrpackAddDot(const IdrpackNumber x[], const IdrpackNumber y[], IdrpackNumber *sum)
{
  IdrpackNumber dot = *sum;

  IDRPACK_EACH(r, IDRPACK_ROWS) dot = IdrpackAddProduct(dot, -1, x[r], y[r]);
  *sum                              = dot;
}

IDRPACK_ANYWHERE void IdrpackStepDot(const IdrpackStep *step, const IdrpackTerm term[], const IdrpackRows *rows, IdrpackNumber sums[])
{
  IdrpackNumber x[IDRPACK_LOADS][IDRPACK_ROWS], y[IDRPACK_ROWS];

  IdrpackLoad(step->column, rows, y);
  for (int j = 0; j < step->m; j += IDRPACK_LOADS) {
    IdrpackLoadTerms(term + j, step->m - j, rows, x);
    IDRPACK_EACH(u, IDRPACK_LOADS)
    {
      if (j + u < step->m) IdrpackAddDot(x[u], y, sums + (ptrdiff_t)(j + u) * IDRPACK_STRIDE);
    }
  }
}

/* The shadow space is hashed again in each pass, and takes no memory. */
IDRPACK_ANYWHERE void IdrpackDraw(IdrpackStream stream, int64_t first, const IdrpackRows *rows, IdrpackNumber x[])
{
  IDRPACK_EACH(r, IDRPACK_ROWS) x[r] = IdrpackRandomEntry(stream, first + rows->i + (int64_t)r * IDRPACK_THREADS);
}

IDRPACK_ANYWHERE void IdrpackStepProject(const IdrpackStep *step, const IdrpackTerm term[], int64_t first, const IdrpackRows *rows, IdrpackNumber sums[])
{
  IdrpackNumber x[IDRPACK_ROWS], y[IDRPACK_ROWS];

  IdrpackLoad(step->column, rows, y);
  for (int j = 0; j < step->m; j++) {
    IdrpackDraw(term[j].random, first, rows, x);
    IdrpackAddDot(x, y, sums + (ptrdiff_t)j * IDRPACK_STRIDE);
  }
}

IDRPACK_ANYWHERE void IdrpackStepRandom(const IdrpackStep *step, IdrpackStream stream, int64_t first, const IdrpackRows *rows)
{
  IdrpackNumber y[IDRPACK_ROWS];

  IdrpackDraw(stream, first, rows, y);
  IdrpackStore(y, rows, step->column);
}

/* In each run a thread reads the row that goes into its own sum, which is in general the row of another thread. */
IDRPACK_ANYWHERE IdrpackNumber IdrpackStepSketch(const IdrpackLaunch *launch, const IdrpackStep *step, const IdrpackRows *rows, IdrpackNumber sum)
{
  IDRPACK_EACH(r, IDRPACK_ROWS)
  {
    const uint64_t own  = (uint64_t)(launch->first + rows->i) + (uint64_t)r * IDRPACK_THREADS;
    const uint64_t row  = own - own % IDRPACK_SKETCH + (own - IdrpackSketchOffset(own)) % IDRPACK_SKETCH;
    const int64_t  i    = (int64_t)row - launch->first;
    IdrpackNumber  sign = IdrpackZero();

    sign.part[0] = IdrpackStreamEntry(launch->term[step->term].random, IDRPACK_REALS * row) < 0 ? -1 : 1;
    if (i >= 0 && i < launch->n) sum = IdrpackAddProduct(sum, 1, sign, step->column[i]);
  }
  return sum;
}

/* The work of one thread, up to the first barrier */
IDRPACK_ANYWHERE void IdrpackThreadPass(const IdrpackLaunch *launch, int block, int thread, IdrpackNumber shared[])
{
  IdrpackNumber *sums = shared + thread, sketch = IdrpackZero();

  for (int k = 0; k < launch->sums; k++) sums[(ptrdiff_t)k * IDRPACK_STRIDE] = IdrpackZero();
  for (int64_t tile = (int64_t)block * IDRPACK_TILE - launch->first % IDRPACK_SKETCH; tile < launch->n; tile += (int64_t)launch->blocks * IDRPACK_TILE) {
    IdrpackRows rows;

    rows.i                                       = tile + thread;
    IDRPACK_EACH(r, IDRPACK_ROWS) rows.inside[r] = (uint64_t)(rows.i + (int64_t)r * IDRPACK_THREADS) < (uint64_t)launch->n;
    for (int k = 0; k < launch->steps; k++) {
      const IdrpackStep *step = &launch->step[k];
      const IdrpackTerm *term = &launch->term[step->term];

      switch (step->kind) {
      case IDRPACK_STEP_COMBINE:
        IdrpackStepCombine(step, term, &rows);
        break;
      case IDRPACK_STEP_DOT:
        IdrpackStepDot(step, term, &rows, sums + (ptrdiff_t)step->sum * IDRPACK_STRIDE);
        break;
      case IDRPACK_STEP_PROJECT:
        IdrpackStepProject(step, term, launch->first, &rows, sums + (ptrdiff_t)step->sum * IDRPACK_STRIDE);
        break;
      case IDRPACK_STEP_SKETCH:
        sketch = IdrpackStepSketch(launch, step, &rows, sketch);
        break;
      case IDRPACK_STEP_RANDOM:
        IdrpackStepRandom(step, term->random, launch->first, &rows);
        break;
      }
    }
  }
  if (launch->sketches) launch->partials[(ptrdiff_t)(launch->sums + thread) * launch->blocks + block] = sketch;
}

/* The same for the second kernel, in which each block adds the partial sums of one sum */
IDRPACK_ANYWHERE void IdrpackThreadCollect(const IdrpackNumber partials[], int blocks, int thread, IdrpackNumber shared[])
{
  IdrpackNumber sum = IdrpackZero();

  for (int b = thread; b < blocks; b += IDRPACK_THREADS) sum = IdrpackAdd(sum, partials[b]);
  shared[thread] = sum;
}

IDRPACK_ANYWHERE IdrpackNumber IdrpackAddSpaced(const IdrpackNumber values[], int spacing)
{
  IdrpackNumber sum = values[0];

  IDRPACK_EACH(k, IDRPACK_FOLD - 1) sum = IdrpackAdd(sum, values[(ptrdiff_t)(k + 1) * spacing]);
  return sum;
}

/* Between the two barriers: leaves IDRPACK_FOLD parts of each sum. */
IDRPACK_ANYWHERE void IdrpackThreadFold(int sums, int thread, IdrpackNumber shared[])
{
  const int place = thread / IDRPACK_FOLD * IDRPACK_STRIDE + thread % IDRPACK_FOLD;

  if (thread < sums * IDRPACK_FOLD) shared[place] = IdrpackAddSpaced(shared + place, IDRPACK_FOLD);
}

/* After the second: writes the sums of the block, so far apart. */
IDRPACK_ANYWHERE void IdrpackThreadFinish(int sums, int thread, const IdrpackNumber shared[], IdrpackNumber results[], int spacing)
{
  if (thread < sums) results[(ptrdiff_t)thread * spacing] = IdrpackAddSpaced(shared + (ptrdiff_t)thread * IDRPACK_STRIDE, 1);
}
