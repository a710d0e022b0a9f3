"""The package file for PETSc's configure. Copy it into config/BuildSystem/config/packages there; docs/install.md has the steps.

License: open. The owner of the project has not chosen one.
"""

import os
from typing import Any

from config.package import Package


class Configure(Package):  # type: ignore[misc]
    def __init__(self, framework: Any) -> None:
        super().__init__(framework)
        self.download = ["the tarball of idrpack, which has no public address yet; name it with --download-idrpack=TARBALL"]
        self.builtafterpetsc = 1
        self.linkedbypetsc = 0
        self.useddirectly = 0
        self.precisions = ["single", "double"]

    def setupDependencies(self, framework: Any) -> None:
        super().setupDependencies(framework)
        self.sharedLibraries = framework.require("PETSc.options.sharedLibraries", self)
        self.deps = [framework.require(f"config.packages.{name}", self) for name in ("BlasLapack", "MPI")]

    def Install(self) -> str:
        """Adds the rules that build and check idrpack once PETSc is there: in its prefix if it has one, and else in its source tree."""
        if not self.checkSharedLibrariesEnabled():
            raise RuntimeError("idrpack is loaded at run time, so it needs --with-shared-libraries=1")
        if self.argDB["prefix"] and "package-prefix-hash" not in self.argDB:
            petsc, arch = os.path.abspath(os.path.expanduser(self.argDB["prefix"])), ""
        else:
            petsc, arch = self.petscdir.dir, self.arch
        make = f"${{OMAKE}} PETSC_DIR={petsc} PETSC_ARCH={arch} PREFIX={os.path.join(petsc, arch)}"
        self.addPost(self.packageDir, f"{make} install")
        self.addMakeCheck(self.packageDir, f"{make} check")
        return str(self.installDir)
