"""The build backend (PEP 517) for pip. It runs make against the PETSc of petsc4py, and packs the library with its Python package.

It has no requirements. Asking for petsc4py as one would make pip build a second PETSc, and link to that.
"""

import base64
import hashlib
import json
import os
import re
import shutil
import subprocess
import sys
import sysconfig
import tempfile
import zipfile
from pathlib import Path

VERSION = ".".join(re.findall(r"#define IDRPACK_VERSION_\w+ +(\d+)", Path("include/idrpack.h").read_text()))
METADATA = f"""Metadata-Version: 2.2
Name: idrpack
Version: {VERSION}
Summary: The IDR family of Krylov solvers for PETSc and petsc4py
"""


def petsc_of_petsc4py() -> list[str]:
    """As arguments for make. petsc4py is in the environment that pip installs into, which pip hides through PYTHONPATH."""
    probe = [sys.executable, "-c", "import json, petsc4py; print(json.dumps(petsc4py.get_config()))"]
    unhidden = {name: value for name, value in os.environ.items() if name not in ("PYTHONPATH", "PYTHONNOUSERSITE")}
    for environment in (dict(os.environ), unhidden):
        found = subprocess.run(probe, env=environment, capture_output=True, text=True, check=False)
        if not found.returncode:
            config = json.loads(found.stdout)
            return [f"{name}={config.get(name, '')}" for name in ("PETSC_DIR", "PETSC_ARCH")]
    if "PETSC_DIR" in os.environ:
        return []
    raise SystemExit(
        "idrpack builds against the PETSc of petsc4py, and this Python cannot import that. Install petsc4py first. If you have, "
        "the installer hides it: run 'uv pip install --no-build-isolation .', or the same with pip."
    )


def record_line(name: str, data: bytes) -> str:
    digest = base64.urlsafe_b64encode(hashlib.sha256(data).digest()).rstrip(b"=").decode()
    return f"{name},sha256={digest},{len(data)}\n"


def build_wheel(wheel_directory: str, config_settings: object = None, metadata_directory: str | None = None) -> str:
    with tempfile.TemporaryDirectory() as build:
        library = Path(build, "lib", "libidrpack.so")
        subprocess.run(["make", f"-j{os.cpu_count()}", f"BUILD={build}", *petsc_of_petsc4py(), str(library)], check=True)
        files = {"idrpack/libidrpack.so": library.read_bytes()}
    tag = "py3-none-" + re.sub(r"\W", "_", sysconfig.get_platform())
    info = f"idrpack-{VERSION}.dist-info"
    files["idrpack/__init__.py"] = Path("src/python/idrpack/__init__.py").read_bytes()
    files[f"{info}/METADATA"] = METADATA.encode()
    files[f"{info}/WHEEL"] = f"Wheel-Version: 1.0\nGenerator: idrpack\nRoot-Is-Purelib: false\nTag: {tag}\n".encode()
    files[f"{info}/RECORD"] = ("".join(record_line(*file) for file in files.items()) + f"{info}/RECORD,,\n").encode()
    name = f"idrpack-{VERSION}-{tag}.whl"
    with zipfile.ZipFile(Path(wheel_directory, name), "w", zipfile.ZIP_DEFLATED) as wheel:
        for path, data in files.items():
            wheel.writestr(path, data)
    return name


def build_sdist(sdist_directory: str, config_settings: object = None) -> str:
    name = f"idrpack-{VERSION}.tar.gz"
    with tempfile.TemporaryDirectory(dir=".") as folder:
        scratch = Path(folder).name  # make takes no path with a blank
        Path(scratch, "PKG-INFO").write_text(METADATA)
        subprocess.run(["make", "dist", f"BUILD={scratch}", f"DIST_EXTRA=-C {scratch} PKG-INFO"], check=True)
        Path(sdist_directory).mkdir(parents=True, exist_ok=True)
        shutil.move(Path(scratch, name), Path(sdist_directory, name))
    return name
