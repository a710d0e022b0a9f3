# Finds PETSc, and takes from it the compilers, their flags and the MPI launcher.

# A build remembers its PETSc, and only PETSC_DIR or PETSC_ARCH on the command line gives it another.
REMEMBERED := $(if $(findstring command,$(origin PETSC_DIR) $(origin PETSC_ARCH)),,$(shell cat $(BUILD)/petsc 2>/dev/null))
builds     := $(filter-out clean dist uninstall test-all,$(or $(MAKECMDGOALS),all))
refuse      = $(if $(builds),$(error The folder $(BUILD) was built for the PETSc of $(firstword $(REMEMBERED)), $(1). \
  Give PETSC_DIR on the command line to say which you mean, or run make clean))

ifneq ($(PETSC_DIR),)
  PETSC_PC := $(firstword $(wildcard $(addprefix $(PETSC_DIR)/,$(PETSC_ARCH)/lib/pkgconfig/PETSc.pc $(PETSC_ARCH)/lib/pkgconfig/petsc.pc lib/pkgconfig/PETSc.pc lib/pkgconfig/petsc.pc)))
else ifneq ($(REMEMBERED),)
  PETSC_PC := $(wildcard $(firstword $(REMEMBERED)))
else
  PETSC_PC := $(firstword $(foreach name,PETSc petsc,$(wildcard $(shell pkg-config --variable=pcfiledir $(name) 2>/dev/null)/$(name).pc)))
endif
$(if $(filter-out $(realpath $(PETSC_PC)),$(firstword $(REMEMBERED))),$(call refuse,$(if $(PETSC_DIR),and PETSC_DIR in the environment is $(PETSC_DIR),which is gone)))

ifneq ($(PETSC_PC),)
  petsc_field    = $(shell sed -n 's/^$(1) *[=:] *//p' $(2) | tail -n 1)
  PETSC_PREFIX  := $(call petsc_field,prefix,$(PETSC_PC))
  petsc_expand   = $(subst $${prefix},$(PETSC_PREFIX),$(subst $${libdir},$(call petsc_field,libdir,$(PETSC_PC)),$(subst $${includedir},$(call petsc_field,includedir,$(PETSC_PC)),$(1))))
  petsc_pc       = $(call petsc_expand,$(call petsc_field,$(1),$(PETSC_PC)))
  PETSC_LIBDIR  := $(call petsc_pc,libdir)
  PETSC_VERSION := $(call petsc_pc,Version)
  PETSC_CC      := $(call petsc_pc,ccompiler)
  PETSC_CXX     := $(call petsc_pc,cxxcompiler)
  PETSC_FC      := $(call petsc_pc,fcompiler)
  PETSC_CFLAGS  := $(call petsc_pc,cflags_extra)
  PETSC_FFLAGS  := $(call petsc_pc,fflags_extra)
  PETSC_CPPFLAGS := $(call petsc_pc,Cflags)
  # The BLAS and LAPACK that PETSc uses, since it must not meet another one.
  LAPACK_LIBS   := $(call petsc_field,BLASLAPACK_LIB,$(PETSC_LIBDIR)/petsc/conf/petscvariables)
  PETSC_LIBS    := -Wl,-rpath,$(PETSC_LIBDIR) $(call petsc_pc,Libs) $(if $(wildcard $(PETSC_LIBDIR)/libpetsc*.so $(PETSC_LIBDIR)/libpetsc*.dylib),,$(call petsc_pc,Libs.private)) $(LAPACK_LIBS) $(if $(filter Linux,$(shell uname)),-ldl) -lm
  PETSC_INCLUDES := $(patsubst -I%,%,$(filter -I%,$(PETSC_CPPFLAGS)))
  petsc_header   = $(firstword $(wildcard $(addsuffix /$(1),$(PETSC_INCLUDES))))
  petsc_has      = $(if $(shell grep -w 'define PETSC_$(1)' $(call petsc_header,petscconf.h)),$(2))
  PETSC_FEATURES := $(strip $(call petsc_has,USE_COMPLEX,complex) $(call petsc_has,USE_REAL_SINGLE,single) $(call petsc_has,USE_64BIT_INDICES,int64) \
    $(call petsc_has,USE_DEBUG,debug) $(call petsc_has,HAVE_HYPRE,hypre) $(call petsc_has,HAVE_MUMPS,mumps) $(call petsc_has,HAVE_MPIUNI,mpiuni) $(call petsc_has,HAVE_VIENNACL,viennacl) \
    $(call petsc_has,HAVE_CUDA,cuda) \
    $(if $(shell grep -w 'define KSPIDR' $(call petsc_header,petscksp.h)),idr))
  ifneq ($(filter cuda,$(PETSC_FEATURES)),)
    NVCC            ?= $(call petsc_pc,cudacompiler)
    PETSC_CUDAFLAGS := $(call petsc_pc,cudaflags_extra)
    PETSC_CPPFLAGS  += $(call petsc_pc,cudainclude)
    PETSC_LIBS      += $(filter -L% -Wl% -lcudart,$(call petsc_pc,cudalib)) -lstdc++
  endif
  ifeq ($(origin MPIEXEC),undefined)
    MPIEXEC := $(call petsc_field,MPIEXEC,$(PETSC_LIBDIR)/petsc/conf/petscvariables)
  endif
endif

# Its compiler may be found through PATH, and another one would bring another MPI.
PETSC_CC_PATH := $(if $(PETSC_CC),$(shell command -v $(firstword $(PETSC_CC))))
$(if $(filter-out $(PETSC_CC_PATH),$(word 2,$(REMEMBERED))),$(call refuse,with $(word 2,$(REMEMBERED)) that PATH no longer gives))

ifeq ($(origin CC),default)
  CC := $(PETSC_CC)
endif
ifeq ($(origin FC),default)
  FC := $(PETSC_FC)
endif

# Lets Open MPI run as root, in a container, and with more ranks than cores. Other MPIs ignore these.
export OMPI_ALLOW_RUN_AS_ROOT ?= 1
export OMPI_ALLOW_RUN_AS_ROOT_CONFIRM ?= 1
export OMPI_MCA_rmaps_base_oversubscribe ?= 1
export PRTE_MCA_rmaps_default_mapping_policy ?= :oversubscribe
export OMPI_MCA_btl_vader_single_copy_mechanism ?= none
export OMPI_MCA_plm_rsh_agent ?= false
# It need not look for a network either, which halves the time to start.
export OMPI_MCA_pml ?= ob1
export OMPI_MCA_btl ?= self,vader
export OMPI_MCA_ess_singleton_isolated ?= 1
