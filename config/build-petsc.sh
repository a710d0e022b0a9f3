#!/bin/sh
# Builds a PETSc with MPICH into a cache folder outside the checkout, and prints the PETSC_DIR to use.
#
#   config/build-petsc.sh [reference | single | middle]
#
#   reference  PETSc 3.26 with HYPRE, and with ViennaCL on its host back end (the default)
#   single     PETSc 3.26 in single precision
#   middle     PETSc 3.22, a release between the oldest and the newest supported
#
# IDRPACK_CACHE moves the cache from ~/.cache/idrpack. HYPRE comes from the distribution's source
# package, so that only the package registries are needed; HYPRE=download lets PETSc fetch its own.
set -eu
config=$(cd "$(dirname "$0")" && pwd)
# shellcheck source=config/apt.sh
. "$config/apt.sh"
unset PETSC_DIR PETSC_ARCH MAKEFLAGS MAKELEVEL

stack=${1:-reference}
cache=${IDRPACK_CACHE:-${XDG_CACHE_HOME:-$HOME/.cache}/idrpack}
case $stack in
  reference) version=3.26.2 && set -- --with-fc=mpif90.mpich --with-viennacl-include=/usr/include --with-viennacl-lib= ;;
  single) version=3.26.2 && set -- --with-fc=0 --with-precision=single ;;
  middle) version=3.22.5 && set -- --with-fc=0 ;;
  *) echo "usage: $0 [reference | single | middle]" >&2 && exit 2 ;;
esac
prefix=$cache/petsc-$version-$stack
work=$prefix.build

build_hypre() {
  apt_source hypre "$work/hypre"
  cd "$work/hypre/src"
  ./configure --prefix="$prefix" --enable-shared --disable-fortran CC=mpicc.mpich CXX=mpicxx.mpich CFLAGS='-O2 -fPIC'
  make -j "$(nproc)" install
  grep -rq ILUIterSetup "$prefix/include" && return
  cat "$config/hypre-bridge.h" >>"$prefix/include/HYPRE_utilities.h"
  cat parcsr_ls/par_ilu.h >>"$prefix/include/_hypre_parcsr_ls.h"
}

build() {
  apt_install build-essential gfortran mpich libmpich-dev libopenblas-serial-dev libviennacl-dev python3 python3-pip dpkg-dev
  rm -rf "$work" "$prefix"
  mkdir -p "$work"
  if [ "$stack" = reference ] && [ "${HYPRE:-}" = download ]; then
    set -- "$@" --download-hypre
  elif [ "$stack" = reference ]; then
    (build_hypre)
    set -- "$@" --with-hypre-dir="$prefix"
  fi
  cd "$work"
  python3 -m pip download --no-deps --no-binary petsc "petsc==$version"
  tar xf "petsc-$version.tar.gz"
  cd "petsc-$version"
  python3 ./configure --prefix="$prefix" --with-cc=mpicc.mpich --with-cxx=mpicxx.mpich --with-mpiexec=mpiexec.mpich \
    --with-debugging=0 --with-x=0 COPTFLAGS=-O2 CXXOPTFLAGS=-O2 FOPTFLAGS=-O1 "$@"
  make MAKE_NP="$(nproc)" all
  make install
  cd /
  rm -rf "$work"
  touch "$prefix/.complete"
}

if [ ! -e "$prefix/.complete" ]; then
  mkdir -p "$cache"
  echo "Building PETSc $version ($stack); the log is $prefix.log" >&2
  trap '[ -e "$prefix/.complete" ] || tail -n 40 "$prefix.log" >&2' EXIT
  (build "$@") >"$prefix.log" 2>&1
fi
echo "$prefix"
