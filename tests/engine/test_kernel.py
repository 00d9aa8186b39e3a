import os
import signal
import subprocess
import sys

import numba
import numpy as np
import pytest
from numba.core import event

from reevrp import solve
from reevrp.engine import _kernel
from reevrp.engine._compiling import compiling


def cache_of(source):
    return _kernel._cache_folder.__wrapped__(_kernel._callees(source))


def test_editing_a_callee_changes_the_kernel_cache(tmp_path):
    (tmp_path / "caller.py").write_text("a")
    (tmp_path / "inner").mkdir()
    folders = set()
    for text in ("one", "two"):
        (tmp_path / "inner" / "callee.py").write_text(text)
        folders.add(cache_of(tmp_path / "caller.py"))
    assert len(folders) == 2


def test_each_heuristic_is_compiled_again_for_shared_files_but_not_for_the_other():
    folder = _kernel.PACKAGE / "heuristics"
    rings, rich = folder / "_rings.py", folder / "lns" / "rich" / "_routes.py"
    tabu = folder / "its" / "_tabu.py"
    assert _kernel._callees(folder / "lns" / "_anneal.py") & {rings, rich, tabu} == {rings, rich}
    assert _kernel._callees(tabu) & {rings, rich, tabu} == {rings, tabu}


@pytest.fixture
def run(tmp_path):
    """Runs two kernels of a tiny package with the real `_kernel.py`, and a home of its own."""
    package = tmp_path / "reevrp"
    (package / "part").mkdir(parents=True)
    (package / "engine").mkdir()
    (package / "__init__.py").touch()
    for file in _kernel.ENGINE.glob("*.py"):
        (package / "engine" / file.name).write_text(file.read_text())
    header = "from reevrp.engine._kernel import kernel, step\n"
    callers = "".join(f"@kernel\ndef {name}(): return value()\n" for name in ("one", "two"))
    (package / "part" / "caller.py").write_text(f"{header}from .callee import value\n{callers}")

    def run(value):
        (package / "part" / "callee.py").write_text(f"{header}@step\ndef value(): return {value}")
        code = "from reevrp.part.caller import *; from reevrp.engine._compiling import *\n"
        code += "with compiling(): print(one(), two())"
        env = {"PATH": os.environ["PATH"], "HOME": str(tmp_path / "home")}
        done = subprocess.run(
            [sys.executable, "-B", "-c", code],
            cwd=tmp_path,
            env=env,
            capture_output=True,
            text=True,
        )
        assert done.stdout == f"{value} {value}\n", done.stderr
        return done.stderr

    return run


def test_compiling_is_announced_once_and_loading_is_not(run):
    (notice,) = run(1).splitlines()
    assert notice.startswith("reevrp: compiling ") and "NUMBA_CACHE_DIR" not in notice
    assert run(1) == ""


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
@pytest.mark.parametrize("kept", [0, 40])
def test_a_damaged_cache_is_compiled_again_once(run, tmp_path, suffix, kept):
    run(1)
    for file in tmp_path.rglob(f"*.{suffix}"):
        file.write_bytes(file.read_bytes()[:kept])
    assert "compiling" in run(1)
    assert run(1) == ""


def test_each_kind_of_processor_has_a_cache_of_its_own(tmp_path, monkeypatch):
    ours = cache_of(tmp_path / "caller.py")
    monkeypatch.setattr(_kernel.llvm, "get_host_cpu_name", lambda: "another")
    assert cache_of(tmp_path / "caller.py") != ours


def test_a_step_is_compiled_once_for_every_kind_of_integer():
    @_kernel.step
    def twice(number):
        return 2 * number

    with event.install_recorder("numba:compile") as heard:
        assert numba.njit(lambda a: twice(a[0]) + twice(-1) + twice(len(a)))(np.uint32([7])) == 14
    parts = [seen.data.get("part") for _, seen in heard.buffer if seen.is_start]
    assert parts.count(twice) == 1 and twice(4) == 8


def test_other_numba_code_compiles_unheard_after_a_solve(line, capsys):
    """A function that `exec` made has None for its module."""
    solve(line, iterations=1)
    capsys.readouterr()
    exec("def next_one(x): return x + 1", space := {})
    assert numba.njit(space["next_one"])(1) == 2 and not capsys.readouterr().err


def test_ctrl_c_stops_compiling_before_the_next_function():
    first, second = (numba.njit(lambda x: x + 1) for _ in range(2))
    with pytest.raises(KeyboardInterrupt), compiling():
        first(1)
        signal.raise_signal(signal.SIGINT)
        second(1)
    assert first.signatures and not second.signatures and second(1) == 2


def test_a_kernel_that_fails_is_not_run_again():
    @_kernel.kernel
    def fail(runs):
        runs[0] += 1
        raise ValueError

    with pytest.raises(ValueError):
        fail(runs := np.zeros(1))
    assert runs[0] == 1


# Root ignores permissions, so a plain file stands where each folder would be.


def test_with_no_cache_of_ours_an_edited_callee_is_still_seen(run, tmp_path):
    (tmp_path / "home").touch()
    assert "NUMBA_CACHE_DIR" in run(1) and "NUMBA_CACHE_DIR" in run(2)
    assert not list(tmp_path.rglob("*.nbi"))


def test_kernels_run_with_nothing_writable(run, tmp_path):
    (tmp_path / "home").touch()
    (tmp_path / "reevrp" / "part" / "__pycache__").touch()
    assert "NUMBA_CACHE_DIR" in run(1)
