# What conda-forge's own pinning would supply in a feedstock
c_stdlib: [sysroot]
c_stdlib_version: ["2.28"]
petsc: ["3.25"]
