#!/usr/bin/env python3
"""Fetches the public matrices of the tests and benchmarks from their homes, into the folder to give as MATRICES.

They are from the SuiteSparse Matrix Collection (Davis and Hu 2011; CC BY 4.0), and from M. B. van Gijzen's IDRS package (MIT licence).
Files that are there already are kept, so a run that was cut off can be repeated.
"""

import argparse
import gzip
import http.client
import io
import sys
import tarfile
import urllib.request
from pathlib import Path

SUITESPARSE = "https://sparse.tamu.edu/MM"
IDRS = (
    "https://raw.githubusercontent.com/mbvangijzen/IDRS-package/ffed3821e1b5a8aaff23cecaf5a36c3fca6e4fe1/IDRS/EXAMPLES/MATRIX_MARKET/DATA"
)

# By group. The tests use the right-hand sides of those with a star, and A times ones for the others.
GROUPS = {
    "Bai": "cryg2500 dw4096 mhd1280b olm1000 olm5000 qc324 rdb5000 tols4000",
    "Bomhof": "circuit_2*",
    "DRIVCAV": "cavity05*",
    "FIDAP": "ex31",
    "Garon": "garon1",
    "Hamm": "add20* add32 memplus*",
    "HB": "fs_760_1 fs_760_3 gemat11 jpwh_991 lnsp3937 orani678* orsirr_1 sherman1* sherman2* sherman3* sherman5* watt_1 watt_2 young1c",
    "QCD": "conf5_0-4x4-18",
    "Quaglino": "viscoplastic1*",
    "Rajat": "rajat19",
    "Simon": "raefsky1* raefsky2*",
    "TOKAMAK": "utm3060 utm5940*",
    "vanHeukelum": "cage9",
}
IDRS_FILES = [f"OCEAN_DATA/STOMMEL/stommel{grid}{part}" for grid in (2, 4) for part in ("", "_b")]
IDRS_FILES += [f"WEDGE_DATA/wedge{grid}_{part}" for grid in (4, 5) for part in "KCMb"]


def sources(suitesparse: str, idrs: str) -> dict[str, list[str]]:
    """Each address, with the names of the files to take from it."""
    found = {f"{idrs}/{path}.mtx": [Path(path).name] for path in IDRS_FILES}
    for group, entries in GROUPS.items():
        for entry in entries.split():
            name = entry.rstrip("*")
            found[f"{suitesparse}/{group}/{name}.tar.gz"] = [name, f"{name}_b"] if entry.endswith("*") else [name]
    return found


def download(address: str, names: list[str]) -> list[bytes]:
    with urllib.request.urlopen(address, timeout=60) as response:
        data: bytes = response.read()
    if not address.endswith(".tar.gz"):
        return [data]
    with tarfile.open(fileobj=io.BytesIO(data)) as archive:
        return [(archive.extractfile(f"{names[0]}/{name}.mtx") or io.BytesIO()).read() for name in names]


def store(path: Path, content: bytes) -> None:
    if not content.lstrip().lower().startswith(b"%%matrixmarket"):
        raise ValueError("it is no Matrix Market file")
    partial = path.with_suffix(".part")
    partial.write_bytes(gzip.compress(content))
    partial.replace(path)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--suitesparse", default=SUITESPARSE, metavar="URL", help="a mirror of %(default)s")
    parser.add_argument("--idrs", default=IDRS, metavar="URL", help="a mirror of the DATA folder of the IDRS package")
    arguments = parser.parse_args()
    arguments.folder.mkdir(parents=True, exist_ok=True)
    failures = 0
    for address, names in sources(arguments.suitesparse, arguments.idrs).items():
        paths = [arguments.folder / f"{name}.mtx.gz" for name in names]
        if all(path.exists() for path in paths):
            continue
        try:
            for path, content in zip(paths, download(address, names), strict=True):
                store(path, content)
            print(*names, flush=True)
        except (OSError, EOFError, KeyError, ValueError, tarfile.TarError, http.client.HTTPException) as error:
            print(f"{address}: {error}", file=sys.stderr)
            failures += 1
    print(f"{failures} downloads failed; run this again for them." if failures else f"Now run: make test MATRICES={arguments.folder}")
    return 1 if failures else 0


if __name__ == "__main__":
    sys.exit(main())
