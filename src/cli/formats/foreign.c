/* Well-known formats that are not read. Each is named, with a line that converts it. */
#include "cli/formats/format.h"

#define PYTHON(load) "python3 -c 'import scipy.io as io, scipy.sparse as sp" load "'"
#define TO_CSV(name, load) \
  { \
    name, "python3 -c 'import pandas; pandas." load ".to_csv(\"A.csv\", index=False)'" \
  }

typedef struct {
  const char *name, *conversion;
} Foreign;

static const Foreign matlab = {
    "a MATLAB .mat file", PYTHON("; io.mmwrite(\"A.mtx\", io.loadmat(\"A.mat\")[\"A\"])") ", or in MATLAB: [i,j,v] = find(A); writematrix([i j v], 'A.csv')"};
static const Foreign matlab7 = {"a MATLAB .mat file of version 7.3, which is HDF5", "in MATLAB, [i,j,v] = find(A); writematrix([i j v], 'A.csv')"};
static const Foreign hdf5    = {
       "an HDF5 file",
       PYTHON(
           ", h5py; g = h5py.File(\"A.h5\"); io.mmwrite(\"A.mtx\", sp.csr_matrix((g[\"data\"], g[\"indices\"], g[\"indptr\"])))") ", with the names that h5ls shows"};
static const Foreign npz      = {"an .npz file of NumPy or SciPy", PYTHON("; io.mmwrite(\"A.mtx\", sp.load_npz(\"A.npz\"))")};
static const Foreign npy      = {"an .npy file of NumPy", PYTHON(", numpy; a = numpy.load(\"A.npy\"); io.mmwrite(\"A.mtx\", a.reshape(len(a), -1))")};
static const Foreign sheet    = TO_CSV("a spreadsheet", "read_excel(\"A.xlsx\")");
static const Foreign parquet  = TO_CSV("a Parquet file", "read_parquet(\"A.parquet\")");
static const Foreign feather  = TO_CSV("an Arrow file", "read_feather(\"A.feather\")");
static const Foreign sevenZip = {"a 7-Zip archive", "7z x A.7z"};
static const Foreign rar      = {"a RAR archive", "bsdtar -xf A.rar"};
static const Foreign hypre    = {"hypre's binary IJ format", "write it with HYPRE_IJMatrixPrint() or HYPRE_IJVectorPrint(), which give text"};
static const Foreign lzw      = {"a file packed by compress", "gzip -d A.Z"};

static const struct {
  const char    *magic;
  const Foreign *format;
} signatures[] = {{"MATLAB 5.0 MAT", &matlab}, {"MATLAB 7.3 MAT", &matlab7}, {"\211HDF\r\n", &hdf5},    {"\223NUMPY", &npy}, {"\320\317\021\340", &sheet},
                  {"PAR1\025", &parquet},      {"ARROW1", &feather},         {"7z\274\257", &sevenZip}, {"Rar!\032", &rar},  {"\037\235", &lzw}};

/* It starts with 64-bit numbers: the version 1, and the bytes of an index or a value. */
static PetscBool IsHypreBinary(const Input *input)
{
  uint64_t header[2] = {0, 0};

  if (input->end >= sizeof(header)) memcpy(header, input->buffer, sizeof(header));
  return header[0] == 1 && (header[1] == 4 || header[1] == 8 || header[1] == 16) ? PETSC_TRUE : PETSC_FALSE;
}

PetscErrorCode RefuseForeign(Input *input)
{
  const Foreign *format = NULL;

  PetscFunctionBegin;
  for (size_t k = 0; k < PETSC_STATIC_ARRAY_LENGTH(signatures); k++) {
    if (InputHas(input, 0, signatures[k].magic)) format = signatures[k].format;
  }
  if (IsHypreBinary(input)) format = &hypre;
  if (format == &npy && *input->member.name) format = &npz;
  if (strstr(input->member.name, ".xml") || !strcmp(input->member.name, "mimetype")) format = &sheet;
  Require(!format, input, "this is %s, which is not read. To convert it: %s", format->name, format->conversion);
  PetscFunctionReturn(PETSC_SUCCESS);
}
