import json
import sys

import pytest
from jupyter_client import AsyncKernelManager
from jupyter_client.kernelspec import KernelSpecManager
from nbclient import NotebookClient


@pytest.fixture
def execute(tmp_path, monkeypatch):
    """A function that runs a notebook in a fresh kernel of this Python, bound to loopback."""
    for name in ("IPYTHONDIR", "JUPYTER_RUNTIME_DIR"):
        monkeypatch.setenv(name, str(tmp_path / name))
    folder = tmp_path / "kernels" / "python3"
    folder.mkdir(parents=True)
    command = [sys.executable, "-m", "ipykernel_launcher", "-f", "{connection_file}"]
    kernel = {"argv": command, "display_name": "Python 3", "language": "python"}
    (folder / "kernel.json").write_text(json.dumps(kernel))

    def executed(notebook):
        kernels = KernelSpecManager(kernel_dirs=[str(folder.parent)])
        manager = AsyncKernelManager(kernel_spec_manager=kernels, ip="127.0.0.1")
        resources = {"metadata": {"path": str(tmp_path)}}
        client = NotebookClient(notebook, km=manager, timeout=300, resources=resources)
        return client.execute(cleanup_kc=True)

    return executed
