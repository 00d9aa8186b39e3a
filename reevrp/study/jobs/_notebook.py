"""Run a notebook through papermill: `python _notebook.py SOURCE EXECUTED JSON [OUTPUT]`.

JSON holds its parameters, to which a solving job adds the `output` that it is to write.
The workflow runs this file by its path, so that a job does not import the package twice.
"""

import contextlib
import json
import os
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

if __name__ == "__main__":
    # nbformat would import this optional checker of web addresses, which no notebook needs. It
    # takes seconds to build its grammars, and that for each job.
    sys.modules["rfc3987_syntax"] = None  # type: ignore[assignment]

import papermill
from jupyter_client.kernelspec import KernelSpec
from jupyter_client.manager import AsyncKernelManager

KERNEL = """
import atexit, gc, ipykernel.kernelapp, sys
gc.set_threshold(100_000)
atexit.register(gc.freeze)
sys.path.insert(1, {folder!r})
ipykernel.kernelapp.launch_new_instance()
"""
"""A notebook imports the modules in its `folder`, as it does in JupyterLab.

Garbage is collected less often, and not at the end, which spares a fifth of a short job's time.
"""
LONGEST_SOCKET = 100
"""Bytes in a socket's path. Linux takes 107, and macOS 103."""


def run_notebook(source: str, executed: str, parameters: dict[str, Any]) -> None:
    """Run in the working directory, with this very Python whatever kernels are installed."""
    known = papermill.inspect_notebook(source)
    if unknown := parameters.keys() - known.keys():
        sys.exit(f"{source} has no parameter {min(unknown)!r}, only {', '.join(known) or 'none'}")
    launch = [sys.executable, "-c", KERNEL.format(folder=str(Path(source).parent.resolve()))]
    launch += ["--log-level=CRITICAL", "--HistoryManager.enabled=False", "-f", "{connection_file}"]
    with _transport() as transport:

        class OwnKernel(AsyncKernelManager):
            def __init__(self, **options: Any) -> None:
                super().__init__(**options, **transport)

            @property
            def kernel_spec(self) -> KernelSpec:
                return KernelSpec(argv=launch, language="python")

        Path(executed).parent.mkdir(parents=True, exist_ok=True)
        try:
            papermill.execute_notebook(
                source,
                executed,
                parameters,
                kernel_name="python3",
                progress_bar=False,
                request_save_on_cell_execute=False,
                start_timeout=600,
                kernel_manager_class=OwnKernel,
            )
        except papermill.PapermillExecutionError as error:
            sys.exit(f"{source} failed; see {executed}\n{error.ename}: {error.evalue}")


@contextlib.contextmanager
def _transport() -> Iterator[dict[str, str]]:
    """Socket files of a kernel's own, as kernels that start together can race for TCP ports.

    TCP is the last resort, where no temporary folder has a path short enough.
    """
    for parent in (tempfile.gettempdir(), "/tmp") if os.name == "posix" else ():
        if os.access(parent, os.W_OK):
            with tempfile.TemporaryDirectory(dir=parent) as folder:
                if len(os.fsencode(f"{folder}/kernel-5")) <= LONGEST_SOCKET:
                    yield {"transport": "ipc", "ip": f"{folder}/kernel"}
                    return
    yield {}


if __name__ == "__main__":
    output = {"output": sys.argv[4]} if sys.argv[4:] else {}
    run_notebook(sys.argv[1], sys.argv[2], json.loads(sys.argv[3]) | output)
