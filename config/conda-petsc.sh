#!/bin/sh
# Installs conda-forge's PETSc 3.26, with MPICH, HYPRE and their compilers, into a cache folder outside the checkout, and prints that folder.
#
#   petsc=$(config/conda-petsc.sh)
#   PATH=$petsc/bin:$PATH make PETSC_DIR=$petsc demo
#
# IDRPACK_CACHE moves the cache from ~/.cache/idrpack.
set -eu
cache=${IDRPACK_CACHE:-${XDG_CACHE_HOME:-$HOME/.cache}/idrpack}
prefix=$cache/petsc-3.26-conda

if [ ! -e "$prefix/.complete" ]; then
  if ! manager=$(command -v micromamba || command -v conda); then
    echo "This needs micromamba or conda, and neither is installed. Install one, or use config/install-petsc.sh for the distribution's PETSc." >&2
    exit 1
  fi
  echo "Installing PETSc 3.26 from conda-forge into $prefix" >&2
  mkdir -p "$cache"
  rm -rf "$prefix"
  # Without its version, petsc can resolve to a very old release.
  "$manager" create --yes --quiet --prefix "$prefix" --override-channels --channel conda-forge \
    'petsc=3.26=real*' mpich hypre c-compiler cxx-compiler fortran-compiler pkg-config zlib >&2
  touch "$prefix/.complete"
fi
echo "$prefix"
