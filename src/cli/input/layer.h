/*
  A stream of bytes: a file, or what a decompressor or an archive makes of the layer below. Nothing is ever unpacked to disk.

  A layer that reaches its end reads the one below to its end too. So every checksum is met, and nothing can follow the data unnoticed.
*/
#pragma once

#include "cli/input/input.h"

typedef enum { NOT_PACKED, PACKED_GZIP, PACKED_STREAM, PACKED_TAR, PACKED_ZIP } Packing;

struct _n_Layer {
  size_t (*read)(Layer, unsigned char[], size_t room); /* gives 0 only at the end, or after damage */
  void (*close)(Layer);
  void     *state;
  char     *damage; /* the input's */
  PetscBool ended;
  double    given; /* bytes so far */

  Layer         below;
  size_t        count;            /* of the last bytes from below, which are the second half of */
  unsigned char held[2 * BUFFER]; /* this; the first half has those before them */
  double        start;            /* where the second half begins in what this layer has been given */
  PetscBool     primed;           /* they have yet to be fetched */
};

/* Makes a layer one of gzip.c, or of archive.c */
typedef PetscBool LayerBeginFn(Layer, Packing);
LayerBeginFn      LayerBeginGzip, LayerBeginLibarchive;

/* Each returns NULL with errno set, or with the cause in the damage. The second starts with the bytes that have been read from below already. */
Layer LayerOpen(const char path[], char damage[MAX_DAMAGE]);
Layer LayerStack(Layer below, LayerBeginFn *, Packing, const unsigned char first[], size_t count);
void  LayerClose(Layer);

/* Fills the buffer unless the stream ends. */
size_t LayerRead(Layer, unsigned char buffer[BUFFER]);

/* Moves to the next member of an archive, unless there is none. */
PetscBool LayerNextMember(Layer, Member *);

/* For the kinds of layer. The first cause of damage stays. The detail may be NULL. */
void   LayerDamage(Layer, const char cause[], const char detail[]);
size_t LayerFetch(Layer, unsigned char **bytes);
int    LayerByteAt(Layer, double position);    /* of the layer below, or EOF. It must not be before the bytes that are held. */
void   LayerCheckRest(Layer, double position); /* only zeros may follow */
