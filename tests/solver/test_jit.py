import shutil
import subprocess
import sys
from pathlib import Path

from platformd_solver import compile_kernels, compiling, jit, paper, repair, solve
from platformd_solver.beam import search
from tests.solver.problems import random_problem

CALLEE = """
from platformd_solver.jit import inlined

@inlined
def answer():
    return {}
"""
CALLER = """
from platformd_solver.callee import answer
from platformd_solver.jit import kernel, kernels_cached

@kernel
def ask():
    return answer()

print(kernels_cached(), ask())
"""


def test_the_cache_follows_an_edit_to_an_inlined_function_in_another_file(tmp_path):
    package = tmp_path / "platformd_solver"
    package.mkdir()
    shutil.copy(Path(jit.__file__), package)
    (package / "__init__.py").touch()
    (package / "caller.py").write_text(CALLER)

    def run(answer):
        (package / "callee.py").write_text(CALLEE.format(answer))
        command = [sys.executable, "-B", "-c", "import platformd_solver.caller"]
        return subprocess.check_output(command, cwd=tmp_path, text=True).split()

    assert [run(1), run(1), run(2)] == [["False", "1"], ["True", "1"], ["False", "2"]]


def test_compile_kernels_leaves_none_out():
    script = """
from platformd_solver import compile_kernels, jit, kernels_cached
compile_kernels()
print(kernels_cached(), {len(kernel.signatures) for kernel in jit._KERNELS})
"""
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "True {1}\n"


def test_a_kernel_of_the_papers_method_that_has_not_run_is_not_waited_for(monkeypatch):
    def never_run():
        pass

    monkeypatch.setattr(jit, "_KERNELS", jit._KERNELS[:])
    never_run.__module__ = paper.search.__name__
    jit.kernel(never_run)
    assert jit.kernels_cached()


def test_no_problem_needs_a_kernel_compiled_for_other_types():
    compile_kernels()
    compiled = [len(kernel.signatures) for kernel in jit._KERNELS]
    for seed in range(4):
        problem = random_problem(seed, 40, platforms=5, spacing=120, calm=True)
        solve(problem)
        repair(problem)
    assert [len(kernel.signatures) for kernel in jit._KERNELS] == compiled


def test_the_second_process_compiles_the_beam_for_the_types_that_searches_use():
    compile_kernels()
    compiling._compile_beam()
    assert len(search._search.signatures) == 1
