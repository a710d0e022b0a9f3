#include "opaque.h"
#include <petsc/private/vecimpl.h>

static Vec Inner(Vec x)
{
  return (Vec)x->data;
}

static PetscErrorCode Copy(Vec x, Vec y)
{
  return VecCopy(Inner(x), Inner(y));
}

static PetscErrorCode Set(Vec x, PetscScalar a)
{
  return VecSet(Inner(x), a);
}

static PetscErrorCode Scale(Vec x, PetscScalar a)
{
  return VecScale(Inner(x), a);
}

static PetscErrorCode AXPY(Vec y, PetscScalar a, Vec x)
{
  return VecAXPY(Inner(y), a, Inner(x));
}

static PetscErrorCode AYPX(Vec y, PetscScalar a, Vec x)
{
  return VecAYPX(Inner(y), a, Inner(x));
}

static PetscErrorCode AXPBY(Vec y, PetscScalar a, PetscScalar b, Vec x)
{
  return VecAXPBY(Inner(y), a, b, Inner(x));
}

static PetscErrorCode WAXPY(Vec w, PetscScalar a, Vec x, Vec y)
{
  return VecWAXPY(Inner(w), a, Inner(x), Inner(y));
}

static PetscErrorCode AXPBYPCZ(Vec z, PetscScalar a, PetscScalar b, PetscScalar c, Vec x, Vec y)
{
  return VecAXPBYPCZ(Inner(z), a, b, c, Inner(x), Inner(y));
}

static PetscErrorCode Norm(Vec x, NormType type, PetscReal *norm)
{
  return VecNorm(Inner(x), type, norm);
}

static PetscErrorCode SetRandom(Vec x, PetscRandom generator)
{
  return VecSetRandom(Inner(x), generator);
}

static PetscErrorCode Conjugate(Vec x)
{
  return VecConjugate(Inner(x));
}

static PetscErrorCode GetSize(Vec x, PetscInt *n)
{
  return VecGetSize(Inner(x), n);
}

static PetscErrorCode GetLocalSize(Vec x, PetscInt *n)
{
  return VecGetLocalSize(Inner(x), n);
}

static PetscErrorCode Destroy(Vec x)
{
  return VecDestroy((Vec *)&x->data);
}

static PetscErrorCode MAXPY(Vec y, PetscInt m, const PetscScalar a[], Vec X[])
{
  PetscFunctionBeginUser;
  for (PetscInt j = 0; j < m; j++) PetscCall(AXPY(y, a[j], X[j]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode MDot(Vec x, PetscInt m, const Vec Y[], PetscScalar dots[])
{
  PetscFunctionBeginUser;
  for (PetscInt j = 0; j < m; j++) PetscCall(VecDot(Inner(x), Inner(Y[j]), &dots[j]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Duplicate(Vec, Vec *);

/* A new one in the layout of an ordinary Vec */
static PetscErrorCode Create(Vec model, Vec *x)
{
  PetscFunctionBeginUser;
  PetscCall(VecCreate(PetscObjectComm((PetscObject)model), x));
  PetscCall(PetscLayoutReference(model->map, &(*x)->map));
  PetscCall(PetscObjectChangeTypeName((PetscObject)*x, "opaque"));
  PetscCall(VecDuplicate(model, (Vec *)&(*x)->data));
  *(*x)->ops        = (struct _VecOps){.duplicate    = Duplicate,
                                       .maxpy        = MAXPY,
                                       .mdot         = MDot,
                                       .copy         = Copy,
                                       .set          = Set,
                                       .scale        = Scale,
                                       .axpy         = AXPY,
                                       .aypx         = AYPX,
                                       .axpby        = AXPBY,
                                       .waxpy        = WAXPY,
                                       .axpbypcz     = AXPBYPCZ,
                                       .norm         = Norm,
                                       .setrandom    = SetRandom,
                                       .conjugate    = Conjugate,
                                       .getsize      = GetSize,
                                       .getlocalsize = GetLocalSize,
                                       .destroy      = Destroy};
  (*x)->petscnative = PETSC_FALSE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Duplicate(Vec x, Vec *y)
{
  return Create(Inner(x), y);
}

static PetscErrorCode Multiply(Mat shell, Vec x, Vec y)
{
  Mat A;

  PetscFunctionBeginUser;
  PetscCall(MatShellGetContext(shell, &A));
  PetscCall(MatMult(A, Inner(x), Inner(y)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode MultiplyTranspose(Mat shell, Vec x, Vec y)
{
  Mat A;

  PetscFunctionBeginUser;
  PetscCall(MatShellGetContext(shell, &A));
  PetscCall(MatMultTranspose(A, Inner(x), Inner(y)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Jacobi(PC pc, Vec x, Vec y)
{
  Mat A;

  PetscFunctionBeginUser;
  PetscCall(PCShellGetContext(pc, &A));
  PetscCall(MatGetDiagonal(A, Inner(y)));
  PetscCall(VecPointwiseDivide(Inner(y), Inner(x), Inner(y)));
  PetscCall(PetscObjectStateIncrease((PetscObject)y));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode UseShells(System *s)
{
  Mat shell;
  PC  pc;

  PetscFunctionBeginUser;
  PetscCall(KSPGetOperators(s->ksp, &shell, NULL));
  if (shell != s->A) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(CreateShellAround(s->A, &shell));
  PetscCall(MatShellSetOperation(shell, MATOP_MULT, (void (*)(void))Multiply));
  PetscCall(MatShellSetOperation(shell, MATOP_MULT_TRANSPOSE, (void (*)(void))MultiplyTranspose));
  PetscCall(KSPSetOperators(s->ksp, shell, shell));
  PetscCall(MatDestroy(&shell));
  PetscCall(KSPGetPC(s->ksp, &pc));
  PetscCall(PCSetType(pc, PCSHELL));
  PetscCall(PCShellSetContext(pc, s->A));
  PetscCall(PCShellSetApply(pc, Jacobi));
  PetscCall(PCShellSetApplyTranspose(pc, Jacobi));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SystemSolveWithoutArrays(System *s)
{
  Vec b, x;

  PetscFunctionBeginUser;
  PetscCall(UseShells(s));
  PetscCall(Create(s->b, &b));
  PetscCall(Create(s->x, &x));
  PetscCall(VecCopy(s->b, Inner(b)));
  PetscCall(KSPSolve(s->ksp, b, x));
  PetscCall(VecCopy(Inner(x), s->x));
  PetscCall(KSPGetConvergedReason(s->ksp, &s->reason));
  PetscCall(KSPGetIterationNumber(s->ksp, &s->its));
  PetscCall(RelativeResidual(s->A, s->b, s->x, &s->residual));
  PetscCall(VecDestroy(&b));
  PetscCall(VecDestroy(&x));
  PetscFunctionReturn(PETSC_SUCCESS);
}
