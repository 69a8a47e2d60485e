"""The package works outside its checkout, from a wheel and from a git URL."""

import os
import shutil
import subprocess
import sys
import tomllib
import zipfile
from pathlib import Path

import pytest

import symbolic_polling

ROOT = Path(__file__).parents[2]
SHIPPED = ("symbolic_polling", "latex_templates", "derivations")
PIP = [sys.executable, "-m", "pip", "--quiet", "--disable-pip-version-check"]
OFFLINE = ["--no-deps", "--no-build-isolation", "--no-index"]


def shipped_files(root):
    found = (path for folder in SHIPPED for path in (root / folder).rglob("*"))
    return [p.relative_to(root) for p in found if p.is_file() and "__pycache__" not in p.parts]


@pytest.fixture
def source(tmp_path):
    copy = tmp_path / "source"
    for path in (*shipped_files(ROOT), Path("pyproject.toml"), Path("README.md")):
        (copy / path).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(ROOT / path, copy / path)
    return copy


def install_and_derive(requirement, folder):
    target = folder / "installed"
    subprocess.run([*PIP, "install", *OFFLINE, "--target", target, requirement], check=True)
    shutil.rmtree(folder / "source")
    program = (
        "import sys, symbolic_polling.cli as cli, symbolic_polling.latex_templates as templates\n"
        "assert all('installed' in module.__file__ for module in (cli, templates))\n"
        "sys.exit(cli.main(['derive', 'two-phase-gated', '--queues', '3', '-o', 'proof.tex']))"
    )
    environment = os.environ | {"PYTHONPATH": str(target)}
    subprocess.run([sys.executable, "-c", program], cwd=folder, env=environment, check=True)
    assert r"\end{document}" in (folder / "proof.tex").read_text()


def test_a_wheel_holds_every_file_and_does_the_main_job(source, tmp_path):
    expected = {
        path.as_posix() if path.parts[0] == SHIPPED[0] else f"{SHIPPED[0]}/{path.as_posix()}"
        for path in shipped_files(source)
    }
    subprocess.run([*PIP, "wheel", *OFFLINE, "-w", tmp_path, source], check=True)
    (wheel,) = tmp_path.glob("*.whl")
    with zipfile.ZipFile(wheel) as archive:
        assert expected - set(archive.namelist()) == set()
    assert "symbolic_polling/py.typed" in expected
    install_and_derive(wheel, tmp_path)


@pytest.mark.skipif(not shutil.which("git"), reason="git is not installed")
def test_a_git_url_does_the_main_job(source, tmp_path):
    git = ["git", "-c", "user.name=test", "-c", "user.email=test@example.invalid"]
    for words in (["init", "-q"], ["add", "."], ["commit", "-q", "--no-gpg-sign", "-m", "test"]):
        subprocess.run([*git, *words], cwd=source, check=True)
    install_and_derive(f"git+{source.as_uri()}", tmp_path)


def test_every_subpackage_is_listed():
    listed = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]["packages"]
    found = (ROOT / "symbolic_polling").rglob("__init__.py")
    assert {".".join(path.parent.relative_to(ROOT).parts) for path in found} <= set(listed)


def test_the_public_names_are_the_documented_ones():
    manual = (ROOT / "docs" / "api.md").read_text(encoding="utf-8")
    for name in symbolic_polling.__all__:
        assert callable(getattr(symbolic_polling, name))
        assert f"`{name}" in manual
