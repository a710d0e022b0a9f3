/* A stream of bytes: a file, through zlib if the build has it; or what libarchive makes of the layer below. Nothing is ever unpacked to disk. */
#pragma once

#include "cli/input/input.h"

/* Each returns NULL with errno set, or with the cause in damage. The second starts with the bytes that have been read from below already. */
Layer LayerOpen(const char path[]);
Layer LayerStack(Layer below, const unsigned char first[], size_t count, char damage[256]);
void  LayerClose(Layer);

/* Fills the buffer unless the stream ends. A failure is described in damage. */
size_t LayerRead(Layer, unsigned char buffer[BUFFER], char damage[256]);

/* Whether the layer has members, or else is one compressed stream. The second moves to the next member, and gives its name; "" for one that is no regular file. */
PetscBool   LayerIsArchive(Layer);
const char *LayerNextMember(Layer, char damage[256]);

/* For the lowest layer: whether the file is gzipped, and the bytes taken from it. */
PetscBool LayerInflates(Layer);
double    LayerConsumed(Layer);
