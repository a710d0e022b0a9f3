/* A file to write, which may be gzipped, if the build has zlib. Without it, a plain one. */
#pragma once

#include "compat.h"

#if defined(IDRPACK_HAVE_ZLIB)
  #include <zlib.h>
typedef gzFile File;
  #define FileOpen           gzopen
  #define FileOpenDescriptor gzdopen
  #define FilePrint          gzprintf
  #define FileClose          gzclose /* 0 for success */
  #define PLAIN_WRITE        "wbT"
  #define CAN_GZIP           1
#else
typedef FILE *File;
  #define FileOpen           fopen
  #define FileOpenDescriptor fdopen
  #define FilePrint          fprintf
  #define FileClose          fclose
  #define PLAIN_WRITE        "wb"
  #define CAN_GZIP           0
#endif
