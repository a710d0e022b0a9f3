/* A file that may be gzipped, if the build has zlib. Without it, a plain one. */
#pragma once

#include "compat.h"
#include <stdbool.h>

#if defined(IDRPACK_HAVE_ZLIB)
  #include <zlib.h>
typedef gzFile File;
  #define FileOpen                    gzopen
  #define FileOpenDescriptor          gzdopen
  #define FileRead(file, bytes, size) gzread(file, bytes, (unsigned)(size))
  #define FileFault(file, code)       gzerror(file, code) /* the code is 0 for none */
  #define FileOffset                  gzoffset
  #define FileIsPlain                 gzdirect
  #define FilePrint                   gzprintf
  #define FileClose                   gzclose /* 0 for success */
  #define PLAIN_WRITE                 "wbT"
  #define CAN_GZIP                    1
#else
typedef FILE *File;
  #define FileOpen                    fopen
  #define FileOpenDescriptor          fdopen
  #define FileRead(file, bytes, size) fread(bytes, 1, size, file)
  #define FileFault(file, code)       (*(code) = ferror(file), strerror(errno))
  #define FileOffset                  ftell
  #define FileIsPlain(file)           1
  #define FilePrint                   fprintf
  #define FileClose                   fclose
  #define PLAIN_WRITE                 "wb"
  #define CAN_GZIP                    0
#endif
