"""Draws a program from a seed. docs/testing.md explains the calls."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from random import Random

from support.launch import FEATURES


@dataclass(frozen=True)
class Preconditioner:
    options: str
    transposes: bool = True
    aij_only: bool = False
    serial: bool = False
    needs: str = ""


MUMPS = "lu -pc_factor_mat_solver_type mumps"
FIELDS = "fieldsplit -pc_fieldsplit_block_size 2 -pc_fieldsplit_0_fields 0 -pc_fieldsplit_1_fields 1"
SCHUR = f"{FIELDS} -pc_fieldsplit_type schur"
INNER_LU = "-fieldsplit_ksp_type preonly -fieldsplit_pc_type redundant"
PRECONDITIONERS = [
    *[Preconditioner("none")] * 2,
    *[Preconditioner("jacobi")] * 2,
    Preconditioner("own"),
    Preconditioner("pbjacobi", transposes=False, aij_only=True),
    Preconditioner("sor", transposes=False, aij_only=True),
    *[Preconditioner("bjacobi -sub_pc_factor_shift_type nonzero")] * 2,
    Preconditioner("ilu -pc_factor_levels 1 -pc_factor_shift_type nonzero", serial=True, aij_only=True),
    *[Preconditioner("lu", serial=True)] * 2,
    Preconditioner("lu -pc_factor_shift_type nonzero", serial=True, aij_only=True),
    Preconditioner("redundant", aij_only=True),
    Preconditioner(MUMPS, aij_only=True, needs="mumps"),
    Preconditioner(f"{MUMPS} -mat_mumps_icntl_10 2", aij_only=True, needs="mumps"),
    Preconditioner(f"{MUMPS} -mat_mumps_icntl_24 1", aij_only=True, needs="mumps"),
    Preconditioner("bjacobi -sub_pc_type lu"),
    Preconditioner("bjacobi -sub_pc_type lu -sub_ksp_type richardson -sub_ksp_max_it 20", transposes=False),
    Preconditioner("bjacobi -pc_bjacobi_local_blocks 2 -sub_ksp_type gmres -sub_ksp_max_it 20", transposes=False, aij_only=True),
    Preconditioner("asm -pc_asm_local_blocks 2 -sub_pc_type lu", aij_only=True),
    Preconditioner("gasm", transposes=False, aij_only=True),
    *[Preconditioner("hypre", transposes=False, aij_only=True, needs="hypre")] * 3,
    Preconditioner("gamg -pc_gamg_coarse_eq_limit 10 -mg_levels_pc_type sor", transposes=False, aij_only=True),
    Preconditioner("gamg -pc_gamg_coarse_eq_limit 10 -mg_levels_pc_type jacobi -mg_coarse_pc_type svd", transposes=False, aij_only=True),
    Preconditioner("ksp -ksp_ksp_type gmres -ksp_ksp_max_it 2 -ksp_pc_type jacobi", transposes=False),
    Preconditioner("ksp -ksp_ksp_type gmres -ksp_ksp_rtol 1e-2 -ksp_ksp_max_it 20 -ksp_pc_type bjacobi", transposes=False),
    Preconditioner("ksp -ksp_ksp_type cg -ksp_ksp_max_it 30 -ksp_pc_type jacobi", transposes=False),
    Preconditioner("ksp -ksp_ksp_type preonly -ksp_pc_type redundant", aij_only=True),
    Preconditioner("composite -pc_composite_type multiplicative -pc_composite_pcs jacobi,redundant", aij_only=True),
    Preconditioner("composite -pc_composite_pcs jacobi,own"),
    Preconditioner(f"{FIELDS} {INNER_LU}", aij_only=True),
    Preconditioner(f"{FIELDS} -pc_fieldsplit_type additive -fieldsplit_pc_type jacobi", aij_only=True),
    Preconditioner(f"{SCHUR} -pc_fieldsplit_schur_precondition selfp {INNER_LU}", transposes=False, aij_only=True),
    Preconditioner(f"{SCHUR} {INNER_LU} -fieldsplit_1_ksp_type gmres -fieldsplit_1_ksp_max_it 20", transposes=False, aij_only=True),
]
AIJ_KINDS = ["aij"] * 8 + ["aij2", "arrays", "arrays", "nest", "shell", "transpose", "sum", "product", "submatrix"]
SINGLE = "single" in FEATURES

COMMON_OPTIONS: dict[str, Sequence[object]] = {
    "kappa": [0.3, 0.9],
    "seed": range(1000),
    "verify": [0, 1, 1],
    "strict": [1],
    "smoothing": [1],
    "fused": [0],
    "opening": [0, 3, 12, 50],
}
DEGREE_OPTIONS: dict[str, Sequence[object]] = {"ell": [1, 2, 4], "ell_max": [2, 8], "criterion": ["rho", "power"]}
IDRSTAB_OPTIONS: dict[str, Sequence[object]] = {**DEGREE_OPTIONS, "s": [2, 4, 8], "s_max": [2, 4, 32], "block": [1], "overlap": [0, 1]}
OPTIONS: dict[str, dict[str, Sequence[object]]] = {
    "idrstab": IDRSTAB_OPTIONS,
    "mstab": {
        **IDRSTAB_OPTIONS,
        "tau": [1e-2, 1e-4],
        "p": [2, 6],
        "deflate": [4, 20],
        "history": [1, 3, 20],
        "reuse": [1],
        "setup_cost": [0, 10],
        "persist": [1],
        "relaxed": [1],
    },
    "idrs": {"s": [1, 2, 8], "overlap": [0, 1]},
    "abcgsl": {**DEGREE_OPTIONS, "overlap": [0, 1]},
    "mlbcgst": {"n": [1, 2, 16]},
}
# Those that need storage, or keep it beyond their KSP
STORING = ("overlap", "opening", "ell", "s", "tau", "p", "deflate", "history", "persist", "relaxed")


@dataclass
class Draw:
    """What is needed to keep the next call one that PETSc supports"""

    random: Random
    type: str
    ranks: int
    pc: Preconditioner = PRECONDITIONERS[0]
    kind: str = "aij"
    bounded: bool = False
    overlaps: bool = False
    lines: list[str] = field(default_factory=list)

    def add(self, *words: object) -> None:
        self.lines.append(" ".join(f"{word:.3g}" if isinstance(word, float) else str(word) for word in words))

    def chance(self, probability: float) -> bool:
        return self.random.random() < probability

    def power(self, low: float, high: float) -> float:
        """Single precision has the digits for a third of each range."""
        return float(10 ** (self.random.uniform(low, high) / (3 if SINGLE else 1)))

    def size(self) -> None:
        most = 12 if self.chance(0.1) else 7
        self.add("set nx", 2 * self.random.randint(3, most), "ny", self.random.randint(6, 2 * most))

    def mat(self) -> None:
        self.kind = self.random.choice(AIJ_KINDS + ([] if self.pc.aij_only else ["baij", "baij", "dense"]))
        self.add("mat", self.kind)

    def preconditioner(self) -> None:
        self.pc = self.random.choice(
            [
                pc
                for pc in PRECONDITIONERS
                if (not pc.needs or pc.needs in FEATURES)
                and not (pc.serial and self.ranks > 1)
                and not (pc.aij_only and self.kind in ("baij", "dense"))
                and (pc.transposes or not (self.overlaps or self.type == "mlbcgst"))
            ]
        )
        self.add(self.random.choice(["pc", "pc", "new-pc"]), "-pc_type", self.pc.options)

    def physics(self) -> None:
        choices: list[tuple[object, ...]] = [
            ("closed 1 shift 0",),
            ("closed 1 shift", self.power(-4, 0)),
            ("closed 0 wall", self.random.choice([0, 1, 300])),
            ("penalty", self.power(2, 14), "wall", self.random.choice([0, 1])),
            ("wind", self.power(-1, 1), "conservative", self.random.randint(0, 1)),
            ("shift", self.power(-2, 1)),
            ("contrast", self.power(-5, 5)),
            ("layers", self.power(-6, -1)),
            ("cut", self.power(-8, -2)),
            ("off 1",),
            ("units", self.power(-6, 6)),
            ("scale", self.power(-6, 6)),
            ("source", self.power(-5, 2)),
            ("wide", self.random.randint(0, 1)),
            ("penalty 0 contrast 1 layers 1 cut 1 off 0 units 1",),
        ]
        self.add("set", *self.random.choice(choices))

    def our_option(self) -> None:
        name, values = self.random.choice(list({**COMMON_OPTIONS, **OPTIONS[self.type]}.items()))
        if name == "overlap":
            self.overlap()
        elif not (self.bounded and name in STORING):
            self.add("ours", f"-ksp_{self.type}_{name}", self.random.choice(values))

    def bound(self) -> None:
        if any("guess_type" in line for line in self.lines):  # which has vectors of its own
            return
        self.bounded = True
        self.add("ours", f"-ksp_{self.type}_max_vectors", self.random.choice([18, 24, 32, 50, 80, 120, 250]))

    def overlap(self) -> None:
        if not self.bounded and self.pc.transposes:
            self.overlaps = True
            self.add("ours", f"-ksp_{self.type}_overlap 1")

    def tolerance(self) -> None:
        self.add("options -ksp_rtol", float(10 ** -self.random.uniform(*((2, 4) if SINGLE else (3, 10)))))

    def solve(self, kind: str = "") -> None:
        kind = kind or self.random.choice(["source"] * 4 + ["random", "random", "point", "zero"])
        self.add("solve", kind, *["transposed"] * (self.pc.transposes and self.chance(0.15)))

    def sequence(self) -> None:
        kind, step = self.random.choice(["source", "source", "source", "random", "zero"]), self.power(-4, -0.5) * self.chance(0.8)
        for _ in range(self.random.randint(2, 6)):
            if step:
                self.add("drift", step)
            self.solve(kind)

    def loop(self) -> None:
        steps, drift = self.random.choice([5, 10, 40]), self.power(-4, -1.5) * self.chance(0.6)
        self.add("loop", steps, self.power(-1, 1.5), drift, self.random.choice([0, 1, 300]))

    def one_of(self, *lines: str) -> Callable[[], None]:
        return lambda: self.add(self.random.choice(lines))

    def call(self) -> None:
        calls: dict[Callable[[], None], float] = {
            self.solve: 8,
            self.sequence: 4,
            self.loop: 1.5,
            self.one_of("block 2 source", "block 4 random", "block 6 point", "block 4 source"): 1.5,
            self.physics: 6,
            self.one_of("drift 1e-6", "drift 0.01", "drift 1"): 2,
            self.size: 0.5,
            self.mat: 0.5,
            self.preconditioner: 1.5,
            self.one_of("update in-place", "update quietly", "update new-mat", "update in-turns"): 1,
            self.one_of("guess zero", "guess last", "guess uniform"): 1,
            self.one_of("null-space yes", "null-space no"): 0.5,
            self.one_of("set-up", "set-up", "apply", "apply", "reset", "new-ksp"): 4,
            self.one_of("keep-pc yes", "keep-pc no", "blocks own", "blocks jacobi"): 1,
            self.one_of("fail nan", "fail max-it"): 0.7,
            self.one_of("short 1", "short 4", "short 10", "short 40"): 1,
            self.our_option: 1,
            self.tolerance: 0.5,
        }
        self.random.choices(list(calls), list(calls.values()))[0]()


def draw(seed: int, ranks: int = 1, defaults: bool = False) -> list[str]:
    """The first line names the type, and each of the others is a call. With defaults, no call sets an option of idrpack."""
    random = Random(seed)
    program = Draw(random, random.choices(list(OPTIONS), [3, 10, 1, 1, 1])[0], ranks)
    program.add("program", program.type)
    program.size()
    for probability, call in [
        (0.5, program.mat),
        (1, program.preconditioner),
        (0.8, program.physics),
        (0.4, program.physics),
        (0.2, program.one_of("null-space yes")),
        (0.6, program.one_of("update quietly", "update new-mat", "update in-turns")),
        (0.5, program.one_of("guess last", "guess last", "guess uniform")),
        (1 if SINGLE else 0.4, program.tolerance),
        (0.15, program.one_of("options -ksp_pc_side left", "options -ksp_pc_side right")),
        (0.04, program.one_of("ours -ksp_guess_type history")),
        (0.15 * (program.type == "mstab"), program.one_of("ours -ksp_mstab_setup_cost 1000")),  # as on a large grid
        (0.15 * (program.type in ("idrstab", "mstab")), program.one_of(f"ours -ksp_{program.type}_block 1")),
        (0.06, program.one_of("own-test")),
        (0.06, program.one_of("options -ksp_min_it 1", "options -ksp_min_it 3")),
        (0.15 * (program.type in ("idrstab", "mstab")), program.bound),
        (0.2 * ("overlap" in OPTIONS[program.type]), program.overlap),
        (0.4, program.our_option),
        (0.2, program.our_option),
    ]:
        if program.chance(probability):
            call()
    for _ in range(random.randint(3, 10)):
        program.call()
    program.solve()
    return [line for line in program.lines if not (defaults and line.startswith("ours"))]
