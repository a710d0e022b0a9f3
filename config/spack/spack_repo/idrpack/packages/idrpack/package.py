"""The recipe for Spack 1.0 and later. docs/install.md says how to use it."""

from spack.package import depends_on, variant, version
from spack_repo.builtin.build_systems.makefile import MakefilePackage


class Idrpack(MakefilePackage):  # type: ignore[misc]
    """The IDR family of Krylov solvers for PETSc: IDRstab, Mstab, IDR(s), adaptive BiCGstab(l) and ML(n)BiCGStabt."""

    manual_download = True  # it is built from a checkout, by spack dev-build

    # license: open. The owner of the project has not chosen one.

    version("0.3.0")

    variant("libarchive", default=True, description="Let idrpack-solve read archives, bzip2 and xz")

    depends_on("c", type="build")
    depends_on("fortran", type="build", when="^petsc+fortran")
    depends_on("pkgconfig", type="build")
    depends_on("petsc@3.18:3.26+shared")
    depends_on("blas")
    depends_on("lapack")
    depends_on("zlib-api")
    depends_on("libarchive", when="+libarchive")

    @property
    def build_targets(self) -> list[str]:
        archives = "yes" if self.spec.satisfies("+libarchive") else "no"
        return [f"PETSC_DIR={self.spec['petsc'].prefix}", "PETSC_ARCH=", f"LIBARCHIVE={archives}", "all"]

    @property
    def install_targets(self) -> list[str]:
        return [*self.build_targets, f"PREFIX={self.prefix}", "install"]
