# Writes the Fortran module from idrpack.h, so that it has every type name, constant and function of the C interface.
#
# Each subroutine calls the C function with the address in the KSP. A PetscBool is passed as a C int that is 0 or 1,
# which suits the four-byte PetscBool of older releases and the one-byte one of newer ones.

function declare(text) {
  constants = constants "  " text "\n"
}

# Adds the argument "type name" or "type *name" to the lists of the function in hand.
function argument(text,    word, output, name, type) {
  output = sub(/\*/, "", text)
  split(text, word, " ")
  name = word[2]
  type = word[1] == "IdrpackCriterion" ? "integer(c_int)" : word[1]
  names = names name ", "
  dummies = dummies "    " type ", intent(" (output ? "out" : "in") ") :: " name "\n"
  if (type == "KSP" || type == "KSPGuess") {
    type = "integer(c_intptr_t)"
    actuals = actuals "int(" name "%v, c_intptr_t), "
  } else if (type == "PetscBool") {
    type = "integer(c_int)"
    actuals = actuals (output ? "flag" : "merge(1_c_int, 0_c_int, " name ")") ", "
    if (output) {
      before = "    integer(c_int) :: flag\n    flag = 0\n"
      after = "    " name " = flag /= 0\n"
    }
  } else actuals = actuals name ", "
  formals = formals "        " type (output ? "" : ", value") " :: " name "\n"
}

function without_comma(list) {
  return substr(list, 1, length(list) - 2)
}

/^#define KSP[A-Z]+ +"/ { declare("character(len=*), parameter :: " $2 " = " $3) }
/^#define IDRPACK_[A-Z_]+ +[0-9]/ { declare("PetscInt, parameter :: " $2 " = " $3) }
/^typedef enum \{ IDRPACK_/ {
  gsub(/,/, "")
  for (k = 4; $k != "}"; k++) declare("integer(c_int), parameter :: " $k " = " (k - 4))
}

/^PETSC_EXTERN PetscErrorCode (KSP|Idrpack)/ {
  split($0, part, /[()]/)
  split(part[1], head, " ")
  names = dummies = actuals = formals = before = after = ""
  count = part[2] == "void" ? 0 : split(part[2], list, ", ")
  for (k = 1; k <= count; k++) argument(list[k])
  procedures = procedures "\n  subroutine " head[3] "(" names "ierr)\n" dummies "    PetscErrorCode, intent(out) :: ierr\n" \
    "    interface\n      integer(c_int) function in_c(" without_comma(names) ") bind(C, name='" head[3] "')\n        import\n" formals \
    "      end function\n    end interface\n" before "    ierr = in_c(" without_comma(actuals) ")\n" after "  end subroutine\n"
  declare("public :: " head[3])
}

END {
  gsub(/parameter ::/, "parameter, public ::", constants)
  printf "! Generated from idrpack.h\nmodule idrpack\n#include <petsc/finclude/petscksp.h>\n"
  printf "  use petscksp\n  use, intrinsic :: iso_c_binding\n  implicit none\n  private\n%s\ncontains\n%send module idrpack\n", constants, procedures
}
