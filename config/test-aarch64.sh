#!/bin/sh
# Cross-builds for aarch64 against the distribution's PETSc, and runs the suites under qemu on one rank.
#
#   config/test-aarch64.sh BUILD [suite ...]
#
# PETSc and its libraries are unpacked into a cache folder, and not installed. IDRPACK_CACHE moves that from ~/.cache/idrpack.
set -eu
cd "$(dirname "$0")/.."
# shellcheck source=config/apt.sh
. config/apt.sh
build=$1 && shift
[ $# -gt 0 ] || set -- vectors theory hard_inputs interface multirhs overlap
root=${IDRPACK_CACHE:-${XDG_CACHE_HOME:-$HOME/.cache}/idrpack}/aarch64
lib=$root/usr/lib/aarch64-linux-gnu

apt_arm() {
  apt-get -qq -o APT::Architecture=arm64 -o APT::Architectures=arm64 -o Dir::State="$root/apt" -o Dir::State::status="$root/apt/status" \
    -o Dir::Cache="$root/apt" -o Dir::Cache::archives="$root/apt/archives" -o Debug::NoLocking=1 -o APT::Sandbox::User="$(id -un)" "$@"
}

unpack() {
  rm -rf "$root"
  mkdir -p "$root/apt/lists/partial" "$root/apt/archives/partial" "$root/petsc/lib/pkgconfig"
  touch "$root/apt/status"
  apt_arm update
  release=$(apt_arm --print-uris download libpetsc-real-dev | sed 's/.*libpetsc-real-dev_\([0-9]*\.[0-9]*\).*/\1/')
  apt_arm install -y --download-only --no-install-recommends "libpetsc-real$release" libopenblas0-serial libc6-dev
  (cd "$root/apt/archives" && apt_arm download "libpetsc-real$release-dev" "libpetsc$release-dev-common" libopenmpi-dev)
  for package in "$root"/apt/archives/*.deb; do dpkg-deb -x "$package" "$root"; done
  rm -rf "$root/apt"
  petsc=$root/usr/lib/petscdir/petsc$release/aarch64-linux-gnu-real
  cat >"$root/petsc/lib/pkgconfig/PETSc.pc" <<END
libdir=$petsc/lib
cflags_extra=-O2
Version: $release
Cflags: -I$petsc/include -I$root/usr/share/petsc/$release/include -I$lib/openmpi/include
Libs: $(find "$lib" -maxdepth 1 -type f \( -name 'libpetsc_real.so.*' -o -name 'libmpi.so.*' \) -printf '%p ') $lib/openblas-serial/libopenblas.so.0 -Wl,--allow-shlib-undefined
END
  touch "$root/.complete"
}

apt_install gcc-aarch64-linux-gnu libc6-dev-arm64-cross qemu-user
[ -e "$root/.complete" ] || unpack
path=$lib:$lib/openblas-serial:$root/lib/aarch64-linux-gnu
programs=$(for suite in "$@"; do echo "$build/tests/suites/$suite"; done)
# shellcheck disable=SC2086
make -s -j"$(nproc)" BUILD="$build" PETSC_DIR="$root/petsc" CC=aarch64-linux-gnu-gcc AR=aarch64-linux-gnu-ar FC= LAPACK_LIBS= ZLIB=no LIBARCHIVE=no \
  LDFLAGS="-Wl,-rpath-link,$path" "$build/lib/libidrpack.so" $programs

export OMPI_MCA_ess_singleton_isolated=1 OMPI_MCA_plm_rsh_agent=false OMPI_MCA_pml=ob1 OMPI_MCA_btl=self OPENBLAS_CORETYPE=ARMV8
passed=0 failed=0
for program in $programs; do
  if output=$(qemu-aarch64 -L "$root" -E LD_LIBRARY_PATH="$path" "$program" -malloc_dump 2>&1); then :; else
    failed=$((failed + 1)) && echo "$output" | grep -v '^ok' | cut -c 1-200 | head -n 20
  fi
  passed=$((passed + $(echo "$output" | grep -c '^ok' || :)))
done
echo "$passed passed, $failed failed"
[ "$failed" -eq 0 ]
