"""One system in every format that idrpack-solve reads: [4 1 0; 2 5 1; 0 1 3] x = (6, 15, 11), so that x = (1, 2, 3)."""

import bz2
import gzip
import io
import lzma
import struct
import tarfile
import zipfile
import zlib
from collections.abc import Mapping, Sequence

from support.launch import FEATURES

TOLERANCE = 1e-3 if "single" in FEATURES else 1e-9
BANNER = "%%MatrixMarket matrix"
TRIPLETS = [(1, 1, 4.0), (1, 2, 1.0), (2, 1, 2.0), (2, 2, 5.0), (2, 3, 1.0), (3, 2, 1.0), (3, 3, 3.0)]
MAT = ([1211216, 3, 3, 7], [2, 3, 2], [0, 1, 0, 1, 2, 1, 2], [4.0, 1.0, 2.0, 5.0, 1.0, 1.0, 3.0])
VEC = ([1211214, 3], [6.0, 15.0, 11.0])
OWN_SCALARS = ("complex-" if "complex" in FEATURES else "") + ("single" if "single" in FEATURES else "double")


def column(*values: object) -> str:
    return "".join(f"{value}\n" for value in values)


def triplets(pattern: str, base: int = 1) -> str:
    """The pattern gets the row, the column, the value and the number of the entry."""
    return column(*(pattern.format(i - 1 + base, j - 1 + base, value, k) for k, (i, j, value) in enumerate(TRIPLETS)))


def scalar(value: float, scalars: str) -> bytes:
    if scalars == "quad":
        bits = int.from_bytes(struct.pack(">d", value), "big")
        return ((bits >> 63 << 127) + ((bits & 2**63 - 1) + (16383 - 1023 << 52) << 60)).to_bytes(16, "big")
    parts = [value, 0] if scalars.startswith("complex") else [value]
    return struct.pack(f">{len(parts)}{'f' if scalars.endswith('single') else 'd'}", *parts)


def binary(*parts: Sequence[float], index: str = "i", scalars: str = OWN_SCALARS) -> bytes:
    """Lists of ints become indices, and lists of floats become scalars."""
    return b"".join(struct.pack(f">{index}", n) if isinstance(n, int) else scalar(n, scalars) for part in parts for n in part)


def tar(members: Mapping[str, str | bytes | tuple[bytes, str]]) -> bytes:
    """A pair is the type of a link, and its target."""
    with tarfile.open(fileobj=(file := io.BytesIO()), mode="w") as archive:
        for name, content in members.items():
            data = content.encode() if isinstance(content, str) else content if isinstance(content, bytes) else b""
            (info := tarfile.TarInfo(name)).size = len(data)
            info.type = tarfile.DIRTYPE if name.endswith("/") else tarfile.REGTYPE
            if isinstance(content, tuple):
                info.type, info.linkname = content
            archive.addfile(info, io.BytesIO(data))
    return file.getvalue()


def gzipped(content: bytes) -> bytes:
    """Without a date, as the archives are, so that every run damages the same bytes"""
    return gzip.compress(content, mtime=0)


def v7(archive: bytes) -> bytes:
    """Its first header without the fields that POSIX has added"""
    header = archive[:148] + b" " * 8 + bytes(356)
    return header[:148] + b"%06o\0 " % sum(header) + header[156:] + archive[512:]


def unicode_path(name: str, unicode: str) -> bytes:
    """Info-ZIP's extra field"""
    return struct.pack("<HHBI", 0x7075, 5 + len(unicode.encode()), 1, zlib.crc32(name.encode())) + unicode.encode()


def zipped(members: Mapping[str, str | bytes], extra: bytes = b"") -> bytes:
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        for name, content in members.items():
            (info := zipfile.ZipInfo(name)).extra = extra
            archive.writestr(info, content, zipfile.ZIP_DEFLATED)
    return file.getvalue()


def boeing(kind: str, size: tuple[int, int, int], formats: Sequence[str], *lines: str, sides: str = "") -> str:
    """With a line on right-hand sides it is Harwell-Boeing, and else Rutherford-Boeing."""
    counts = "".join(f"{n:14}" for n in (len(lines), 1, 1, 1, 1)[: 5 if sides else 4])
    layout = "".join(text.ljust(width) for text, width in zip(formats, (16, 16, 20, 20), strict=False))
    header = [f"{'100% a title; # 3':72}KEY", counts, f"{kind:14}" + "".join(f"{n:14}" for n in (*size, 0)), layout]
    return column(*header, *filter(None, [sides]), *lines)


T = f"{BANNER} coordinate real general\n3 3 7\n" + triplets("{} {} {}")
B = f"{BANNER} array real general\n3 1\n6.0\n15.0\n11.0\n"
RB = boeing(
    "rua",
    (3, 3, 7),
    ["(4I2)", "(7I2)", "(4E8.1)"],
    " 1 3 6 8",
    " 1 2 1 2 3 2 3",
    " 4.0E+00 2.0E+00 1.0E+00 5.0E+00",
    " 1.0E+00 1.0E+00 3.0E+00",
)
HB_PATTERN = ("1368", "1212", "323")
HB_VALUES = ("4.0D+002.0D+001.0D+005.0D+001.0D+00", "1.0D+003.0D+00")
HB_FORMATS = ["(4I1)", "(4I1)", "(1P,5D7.1)", "(1P3F6.1)"]
HB = boeing(
    "RUA", (3, 3, 7), HB_FORMATS, *HB_PATTERN, *HB_VALUES, "  60.0 150.0 110.0", "   9.0   9.0   9.0", sides=f"{'FNX':14}{1:14}{0:14}"
)
HB_SPARSE = boeing("RUA", (3, 3, 7), HB_FORMATS, *HB_PATTERN, *HB_VALUES, "14", "312", " 110.0  60.0 150.0", sides=f"{'M':14}{1:14}{3:14}")
VIEW = (
    "Mat Object: 2 MPI processes\n  type: mpiaij\nrow 0: (0, 4.)  (1, 1.) \nrow 1: (0, 2.)  (1, 5.)  (2, 1.) \nrow 2: (1, 1.)  (2, 3.) \n"
)
VEC_VIEW = "Vec Object: 2 MPI processes\n  type: mpi\nProcess [0]\n6.\n15.\nProcess [1]\n11.\n"
MATLAB_VIEW = f"%Mat Object: 1 MPI process\n% Size = 3 3 \nzzz = zeros(7,3);\nzzz = [\n{triplets('{} {}  {:e}')}];\n A = spconvert(zzz);\n"

# The files of A and of b, or one that has both
TEXTS: dict[str, tuple[str, ...]] = {
    "unsigned integers": (T.replace("real", "unsigned-integer").replace(".0", ""), B),
    "vector array": (T, "%%MatrixMarket vector array real general\n3\n6.0\n15.0\n11.0\n"),
    "vector coordinates": (T, "%%MatrixMarket vector coordinate real general\n3 3\n3 11.0\n1 6.0\n2 15.0\n"),
    "Matrix Market with commas": (T.replace(" ", ","), B.replace(" ", ",").replace(".0\n", ".0,,\n")),
    "Matrix Market with semicolons": (T.replace(" ", ";").replace(".0", ",0"), B),
    "Rutherford-Boeing": (RB, B),
    "Harwell-Boeing with touching fields and b": (HB,),
    "Harwell-Boeing with a sparse b": (HB_SPARSE,),
    "hypre from 0": ("0 2 0 2\n" + triplets("{} {} {:.14e}", 0), "0 2\n0 6.0\n1 15.0\n2 11.0\n"),
    "hypre from 1": ("1 3 1 3\n" + triplets("{} {} {:.14e}"), "3 \n1 3 \n1 6.0\n2 15.0\n3 11.0\n"),
    "ASCII views": (VIEW, VEC_VIEW),
    "ASCII views among other output": (f"  0 SNES Function norm 1.9e+01\n{VIEW}{VEC_VIEW}  1 SNES Function norm 1.0e-09\n",),
    "MATLAB views": (MATLAB_VIEW, "%Vec Object: 1 MPI process\nb = [\n6.0e+00\n1.5e+01\n1.1e+01\n];\n"),
    "MATLAB's save": (triplets("   {:.7e}   {:.7e}   {:.7e}"), column("   6.0e+00", "   1.5e+01", "   1.1e+01")),
    "MATLAB's writematrix": (triplets("{},{},{:g}"), column("1,6.0", "2,15", "3,11")),
    "a spreadsheet": ("Row;Column;Value\n;;\n" + triplets("{};{};{}").replace(".", ","), "Index;Value\n1;6,0\n2;15\n3;11\n"),
    "quoted decimal commas": (triplets('{},{},"{}"').replace(".", ","), 'b\n"6,0"\n"15,0"\n"11,0"\n'),
    "pandas": (",row,col,data\n" + triplets("{3},{0},{1},{2}", 0), ",0\n0,6\n1,15\n2,11\n"),
    "pandas without names": (",0,1,2\n" + triplets("{3},{0},{1},{2}", 0), "index,value\n1,6\n2,15\n3,11\n"),
    "values before their nodes": (T, column("load,node", "6.0,1", "11,3", "15,2")),
    "unknown values before their nodes": (T, column("pressure,node", "11,3", "6,1", "15,2")),
    "remarks": (T, column("node,load,remark", "1,6.0,left; the end", "2,15,", '3,11,"right, at last"')),
    "remarks beside the values": (T, column("load;remark", "6.0;the left end", "15;", "11;right")),
    "remarks without a heading": (triplets("{},{},{},entry"), column("6.0,left", "15,middle", "11,right")),
    "remarks between tabs": (T, column("node\tremark\tload", "1\tleft end\t6.0", "2\t\t15", "3\tright\t11")),
    "empty columns": ("row,,col,value,\n" + triplets("{},,{},{},"), column("6.0,,", "15,,", "11,,")),
    "mixed separators": (triplets("{}, {}, {};"), column("1;6.0,", "2;15,", "3;11,")),
    "tabs that align": (triplets("{}\t{}\t{}").replace("2\t2", "2\t\t2"), B),
    "dense": (column("4,1,0", "2,5,1", "0,1,3"), B),
    "dense from NumPy": (column(*(" ".join(f"{a:.18e}" for a in row) for row in ((4, 1, 0), (2, 5, 1), (0, 1, 3)))), B),
    "as SciPy prints it": (triplets("  ({}, {})\t{}", 0), B),
    "banner without a field": (T.replace("real ", ""), B.replace(" real general", "")),
    "lengths alone": (T, B.replace("3 1", "3")),
    "as Lis writes a vector": (T, "%%MatrixMarket vector coordinate real general\n3\n1 6.0\n2 15.0\n3 11.0\n"),
    "fields in another order": ("value, col, row\n" + triplets("{2}, {1}, {0}"), column("3 11", "1 6", "2 15")),
}
ARCHIVES: dict[str, tuple[bytes, ...]] = {
    "bzip2": (bz2.compress(T.encode()), bz2.compress(binary(*VEC))),
    "xz": (lzma.compress(RB.encode()), lzma.compress(B.encode())),
    "SuiteSparse": (gzipped(tar({"t/": "", "t/t_b.mtx": B, "t/t_x.mtx": B, "t/t_B.mtx": "no", "t/t.mtx": T, "t/t_name.txt": "no"})),),
    "SuiteSparse as b too": (gzipped(tar({"t/t.rb": RB, "t/t_b.mtx": B})),) * 2,
    "compressed members": (lzma.compress(tar({"README": "no", "A.mtx.gz": gzipped(T.encode()), "b.mtx": B})),),
    "b as a symbolic link": (tar({"t/data/load.txt": B, "t/t.mtx": T, "t/t_b.mtx": (tarfile.SYMTYPE, "./data/load.txt")}),),
    "b as a hard link": (tar({"./load.txt": B, "./A.mtx": T, "./b.mtx": (tarfile.LNKTYPE, "./load.txt")}),),
    "b under another name": (tar({"t/t.mtx": T, "t/t_RHS2.txt": B}),),
    "bytes after the end mark": (tar({"A.mtx": T, "b.mtx": B}) + b"signature",),
    "V7 tar": (v7(tar({"A.mtx": T})), B.encode()),
    "an accent as macOS writes it": (zipped({"Mu\u0308ller/A.mtx": T, "Mu\u0308ller/b.mtx": B}),),
    "a Unicode Path field": (zipped({"M_ller.mtx": T}, unicode_path("M_ller.mtx", "Müller.mtx")), B.encode()),
    "names beyond ASCII": (zipped({"Müller/": "", "Müller/A.mtx": T, "Müller/b.mtx": B}),),
    "zip": (zipped({"__MACOSX/._A.mtx": "no", "A.mtx": T}), zipped({"load.txt": column(6, 15, 11)})),
}
