static const char help[] =
    "Runs a solver from outside PETSc beside ours on one rank: -peer eigen for Eigen's IDRS, and gcrodr or block for Belos's GCRO-DR or\n"
    "block GMRES. Both use PETSc's MatMult() and PCApply(), so that only the solvers differ.\n";

#include <petscksp.h>
#include <petsc/private/kspimpl.h>
extern "C" {
#include "../support/counters.h"
#include "../support/problems.h"
}

#include <BelosBlockGmresSolMgr.hpp>
#include <BelosEpetraAdapter.hpp>
#include <BelosGCRODRSolMgr.hpp>
#include <Eigen/Sparse>
#include <Epetra_Map.h>
#include <Epetra_SerialComm.h>
#include <functional>
#include <unsupported/Eigen/IterativeSolvers>

namespace
{
constexpr double rtol = 1e-8;

/* Applies A B, for the preconditioner B, to bare arrays. */
struct Operator {
  Mat      A;
  PC       pc;
  bool     identity;
  PetscInt n;
  Vec      in, middle, out;

  PetscErrorCode apply(const double *x, double *y) const
  {
    PetscFunctionBeginUser;
    PetscCall(VecPlaceArray(in, x));
    PetscCall(VecPlaceArray(out, y));
    if (!identity) PetscCall(PCApply(pc, in, middle));
    PetscCall(MatMult(A, identity ? in : middle, out));
    PetscCall(VecResetArray(in));
    PetscCall(VecResetArray(out));
    PetscFunctionReturn(PETSC_SUCCESS);
  }

  /* What Eigen's idrs() asks of a matrix */
  Eigen::VectorXd operator*(const Eigen::Ref<const Eigen::VectorXd> &x) const
  {
    Eigen::VectorXd y(n);

    PetscCallAbort(PETSC_COMM_SELF, apply(x.data(), y.data()));
    return y;
  }
};

struct BelosOperator : Belos::Operator<double> {
  const ::Operator &op;

  explicit BelosOperator(const ::Operator &inner) : op(inner)
  {
  }

  void Apply(const Belos::MultiVec<double> &x, Belos::MultiVec<double> &y, Belos::ETrans) const override
  {
    for (int k = 0; k < x.GetNumberVecs(); k++)
      PetscCallAbort(PETSC_COMM_SELF, op.apply(dynamic_cast<const Belos::EpetraMultiVec &>(x)[k], dynamic_cast<Belos::EpetraMultiVec &>(y)[k]));
  }
};

using Vectors = Belos::MultiVec<double>;
using Linear  = Belos::LinearProblem<double, Vectors, Belos::Operator<double>>;
using Solve   = std::function<PetscErrorCode(Vec b, Vec x)>;

/* Turns a solver of A B y = b on arrays into one of A x = b. */
Solve OnArrays(const Operator &op, const std::function<void(double *b, double *y)> &solve)
{
  return [&op, solve](Vec b, Vec x) -> PetscErrorCode {
    std::vector<double> y(op.n);
    double             *values;

    PetscCall(VecGetArray(b, &values));
    solve(values, y.data());
    PetscCall(VecRestoreArray(b, &values));
    PetscCall(VecPlaceArray(op.in, y.data()));
    PetscCall(PCApply(op.pc, op.in, x));
    return VecResetArray(op.in);
  };
}

Solve CreateEigen(const Operator &op)
{
  return OnArrays(op, [&op](double *b, double *y) {
    const Eigen::VectorXd rhs        = Eigen::Map<Eigen::VectorXd>(b, op.n);
    Eigen::VectorXd       x          = Eigen::VectorXd::Zero(op.n);
    Eigen::Index          iterations = 10000;
    double                error      = rtol;

    Eigen::internal::idrs(op, rhs, x, Eigen::IdentityPreconditioner(), iterations, error, 4, false, 0.7, false);
    std::copy(x.data(), x.data() + op.n, y);
  });
}

/* GCRO-DR(30, 20), as in Neuenhofen and Greif */
Solve CreateBelos(const Operator &op)
{

  const auto parameters = Teuchos::parameterList();
  const auto manager    = Teuchos::rcp(new Belos::GCRODRSolMgr<double, Vectors, Belos::Operator<double>>());

  parameters->set("Num Blocks", 30).set("Num Recycled Blocks", 20).set("Maximum Iterations", 10000).set("Maximum Restarts", 10000);
  parameters->set("Convergence Tolerance", rtol);
  return OnArrays(op, [&op, parameters, manager](double *b, double *y) {
    const Epetra_Map map(op.n, 0, Epetra_SerialComm());
    const auto       rhs = Teuchos::rcp(new Belos::EpetraMultiVec(map, b, 1, op.n)), x = Teuchos::rcp(new Belos::EpetraMultiVec(map, 1));
    const auto       linear = Teuchos::rcp(new Linear(Teuchos::rcp(new BelosOperator(op)), x, rhs));

    linear->setProblem();
    manager->setProblem(linear);
    manager->setParameters(parameters);
    manager->solve();
    x->ExtractCopy(y, op.n);
  });
}

/* The preconditioner is set up outside the timing. */
PetscErrorCode UseMatrix(Operator &op, Mat A)
{
  PetscFunctionBeginUser;
  op.A = A;
  PetscCall(PCSetOperators(op.pc, A, A));
  PetscCall(PCApply(op.pc, op.in, op.out));
  PetscCall(CountApplications(op.pc));
  PetscCall(CountProducts(A));
  productCount = applicationCount = 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode Report(const char name[], const Problem &problem, Operator &op, Vec x, const Solve &solve)
{
  double    seconds = 0;
  PetscReal worst   = 0, residual;

  PetscFunctionBeginUser;
  PetscCall(PetscPrintf(PETSC_COMM_SELF, "  %-14s %s", name, op.identity ? "products" : "applications"));
  for (PetscInt k = 0; k < problem.count; k++) {
    if (k && problem.feedback != 0) PetscCall(VecAXPBY(problem.b[k], problem.feedback, 0, x));
    PetscCall(UseMatrix(op, ProblemMatrix(&problem, k)));
    seconds -= MPI_Wtime();
    PetscCall(solve(problem.b[k], x));
    seconds += MPI_Wtime();
    PetscCall(PetscPrintf(PETSC_COMM_SELF, " %ld", op.identity ? productCount : applicationCount));
    PetscCall(RelativeResidual(op.A, problem.b[k], x, &residual));
    worst = PetscMax(worst, residual);
  }
  PetscCall(PetscPrintf(PETSC_COMM_SELF, "; %.3f s; worst true residual %.1e\n", seconds, worst));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Block GMRES, restarted after 30 blocks */
PetscErrorCode SolveByBelos(const Operator &op, Mat B, Mat X)
{
  const Epetra_Map map(op.n, 0, Epetra_SerialComm());
  const auto       parameters = Teuchos::parameterList();
  PetscInt         m;
  double          *values;

  PetscFunctionBeginUser;
  PetscCall(MatGetSize(B, nullptr, &m));
  PetscCall(MatDenseGetArray(B, &values));
  const auto rhs = Teuchos::rcp(new Belos::EpetraMultiVec(map, values, m, op.n)), y = Teuchos::rcp(new Belos::EpetraMultiVec(map, m));
  const auto linear = Teuchos::rcp(new Linear(Teuchos::rcp(new BelosOperator(op)), y, rhs));

  PetscCall(MatDenseRestoreArray(B, &values));
  parameters->set("Block Size", m).set("Num Blocks", 30).set("Maximum Iterations", 10000).set("Maximum Restarts", 10000).set("Convergence Tolerance", rtol);
  linear->setProblem();
  Belos::BlockGmresSolMgr<double, Vectors, Belos::Operator<double>>(linear, parameters).solve();
  for (PetscInt k = 0; k < m; k++) {
    Vec column;

    PetscCall(VecPlaceArray(op.in, (*y)[k]));
    PetscCall(MatDenseGetColumnVecWrite(X, k, &column));
    PetscCall(PCApply(op.pc, op.in, column));
    PetscCall(MatDenseRestoreColumnVecWrite(X, k, &column));
    PetscCall(VecResetArray(op.in));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ReportBlock(const char name[], const Problem &problem, Operator &op, Vec x, const std::function<PetscErrorCode(Mat, Mat)> &solve)
{
  Mat       B, X;
  PetscReal worst = 0, residual;

  PetscFunctionBeginUser;
  PetscCall(CreateColumns(problem.count, problem.b, 0, &B));
  PetscCall(MatDuplicate(B, MAT_COPY_VALUES, &X));
  PetscCall(UseMatrix(op, problem.A));
  double seconds = -MPI_Wtime();

  PetscCall(solve(B, X));
  seconds += MPI_Wtime();
  for (PetscInt k = 0; k < problem.count; k++) {
    PetscCall(MatGetColumnVector(X, x, k));
    PetscCall(RelativeResidual(op.A, problem.b[k], x, &residual));
    worst = PetscMax(worst, residual);
  }
  PetscCall(PetscPrintf(PETSC_COMM_SELF, "  %-14s %ld applications a column; %.3f s; worst true residual %.1e\n", name, applicationCount / problem.count,
                        seconds, worst));
  PetscCall(MatDestroy(&B));
  PetscCall(MatDestroy(&X));
  PetscFunctionReturn(PETSC_SUCCESS);
}
} // namespace

int main(int argc, char **argv)
{
  char      peer[16] = "eigen";
  Problem   problem;
  Operator  op;
  PetscBool identity;
  KSP       ksp;
  Vec       x;

  PetscCall(PetscInitialize(&argc, &argv, nullptr, help));
  PetscCall(IdrpackInitializePackage());
  PetscCall(PetscOptionsGetString(nullptr, nullptr, "-peer", peer, sizeof(peer), nullptr));
  const bool    eigen = !strcmp(peer, "eigen"), block = !strcmp(peer, "block");
  const KSPType type = eigen ? KSPIDRS : block ? KSPIDRSTAB : KSPMSTAB;

  PetscCall(ProblemCreateFromOptions(PETSC_COMM_SELF, &problem));
  PetscCall(CountProducts(op.A = problem.A));
  PetscCall(MatCreateVecs(op.A, &x, nullptr));
  PetscCall(VecGetSize(x, &op.n));
  for (Vec *v : {&op.in, &op.middle, &op.out}) PetscCall(VecDuplicate(x, v));
  PetscCall(KSPCreate(PETSC_COMM_SELF, &ksp));
  PetscCall(KSPSetOperators(ksp, op.A, op.A));
  PetscCall(KSPSetType(ksp, type));
  PetscCall(KSPIDRStabSetBlock(ksp, PETSC_TRUE));
  PetscCall(KSPMStabSetDeflate(ksp, 20));
  PetscCall(KSPSetTolerances(ksp, rtol, PETSC_DEFAULT, PETSC_DEFAULT, PETSC_DEFAULT));
  PetscCall(KSPGetPC(ksp, &op.pc));
  PetscCall(PCSetType(op.pc, PCNONE));
  PetscCall(KSPSetFromOptions(ksp));
  PetscCall(KSPSetUp(ksp));
  PetscCall(PetscObjectTypeCompare((PetscObject)op.pc, PCNONE, &identity));
  op.identity = identity;

  if (block) {
    PetscCall(ReportBlock(type, problem, op, x, [ksp](Mat B, Mat X) { return KSPMatSolve(ksp, B, X); }));
    PetscCall(ReportBlock("Belos GMRES", problem, op, x, [&op](Mat B, Mat X) { return SolveByBelos(op, B, X); }));
  } else {
    PetscCall(Report(type, problem, op, x, [ksp](Vec b, Vec y) { return KSPSolve(ksp, b, y); }));
    PetscCall(Report(eigen ? "Eigen IDRS" : "Belos GCRO-DR", problem, op, x, eigen ? CreateEigen(op) : CreateBelos(op)));
  }

  for (Vec *v : {&x, &op.in, &op.middle, &op.out}) PetscCall(VecDestroy(v));
  PetscCall(KSPDestroy(&ksp));
  PetscCall(ProblemDestroy(&problem));
  PetscCall(PetscFinalize());
  return 0;
}
