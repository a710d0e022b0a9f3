/* Well-known formats that are not read. Each is named, with a line that converts it. */
#include "cli/formats/format.h"
#include <fnmatch.h>

#define PYTHON(load) "python3 -c 'import scipy.io as io, scipy.sparse as sp" load "'"
#define PANDAS(load) "python3 -c 'import pandas; pandas." load ".to_csv(\"A.csv\", index=False)'"
#define MATLAB       "in MATLAB, [i,j,v] = find(A); writematrix([i j v], 'A.csv')"
#define PACKED       "a packed file inside another, or in a command that was built without libarchive", "unpack it"

static const struct {
  const char *member, *magic, *name, *conversion; /* the first is a pattern for the name in an archive, which is empty outside one */
} formats[] = {
    {"*", "MATLAB 5.0 MAT", "a MATLAB .mat file", PYTHON("; io.mmwrite(\"A.mtx\", io.loadmat(\"A.mat\")[\"A\"])") ", or " MATLAB},
    {"*", "MATLAB 7.3 MAT", "a MATLAB .mat file of version 7.3, which is HDF5", MATLAB},
    {"*", "\211HDF\r\n", "an HDF5 file",
     PYTHON(
         ", h5py; g = h5py.File(\"A.h5\"); io.mmwrite(\"A.mtx\", sp.csr_matrix((g[\"data\"], g[\"indices\"], g[\"indptr\"])))") ", with the names that h5ls shows"},
    {"?*", "\223NUMPY", "an .npz file of NumPy or SciPy", PYTHON("; io.mmwrite(\"A.mtx\", sp.load_npz(\"A.npz\"))")},
    {"", "\223NUMPY", "an .npy file of NumPy", PYTHON(", numpy; a = numpy.load(\"A.npy\"); io.mmwrite(\"A.mtx\", a.reshape(len(a), -1))")},
    {"*", "\320\317\021\340", "a spreadsheet", PANDAS("read_excel(\"A.xls\")")},
    {"*.xml*", "", "a spreadsheet", PANDAS("read_excel(\"A.xlsx\")")},
    {"mimetype", "", "a spreadsheet", PANDAS("read_excel(\"A.ods\")")},
    {"*", "PAR1\025", "a Parquet file", PANDAS("read_parquet(\"A.parquet\")")},
    {"*", "ARROW1", "an Arrow file", PANDAS("read_feather(\"A.feather\")")},
    {"*", "7z\274\257", "a 7-Zip archive", "7z x A.7z"},
    {"*", "Rar!\032", "a RAR archive", "bsdtar -xf A.rar"},
    {"*", "\037\235", "a file packed by compress", "gzip -d A.Z"},
    {"*", "\037\213", "a gzipped file inside another, or in a command that was built without zlib", "gzip -d A.gz"},
    {"*", "BZh", PACKED},
    {"*", "\3757zXZ", PACKED},
    {"*", "\050\265\057\375", PACKED},
    {"*", "PK\3\4", PACKED},
};

/* hypre's binary format starts with 64-bit numbers: the version 1, and the bytes of an index or a value. */
void RefuseForeign(Input *input)
{
  uint64_t header[2] = {0, 0};

  for (size_t k = 0; k < PETSC_STATIC_ARRAY_LENGTH(formats); k++) {
    if (!fnmatch(formats[k].member, input->member, 0) && !strncmp(input->buffer, formats[k].magic, strlen(formats[k].magic)))
      InputRefuse(input, "this is %s, which is not read. To convert it: %s", formats[k].name, formats[k].conversion);
  }
  if (input->end >= sizeof(header)) memcpy(header, input->buffer, sizeof(header));
  Require(header[0] != 1 || (header[1] != 4 && header[1] != 8 && header[1] != 16), input,
          "this is hypre's binary IJ format, which is not read. To convert it: write it with HYPRE_IJMatrixPrint() or HYPRE_IJVectorPrint(), which give text");
}
