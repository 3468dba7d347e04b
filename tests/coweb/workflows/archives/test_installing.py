"""coweb installed as a package, outside the checkout, in an environment that holds nothing else."""

import re
import shutil
import subprocess
import venv

import pandas as pd
import pytest

from tests.coweb.builders import pressure_csv, simulated
from tests.coweb.live import ROOT, Installation
from tests.coweb.visitor import Visitor

pytestmark = pytest.mark.installs


def pip(environment, *words):
    result = subprocess.run([environment / "bin" / "pip", *words], capture_output=True, text=True)
    assert result.returncode == 0, result.stderr


def wheel(environment, folder):
    """Built from only the files that an image is built from."""
    source = folder / "source"
    source.mkdir()
    for pattern in re.findall(r"^!(.+)", (ROOT / ".dockerignore").read_text(), re.MULTILINE):
        for path in ROOT.glob(pattern):
            (shutil.copytree if path.is_dir() else shutil.copy)(path, source / path.name)
    pip(environment, "wheel", "--no-deps", "--wheel-dir", folder, source)
    shutil.rmtree(source)
    return next(folder.glob("coweb-*.whl"))


def git_url(environment, folder):
    return f"git+{ROOT.as_uri()}"


@pytest.fixture(scope="module")
def environment(tmp_path_factory):
    """The two installs take turns in it, so that the dependencies are fetched once."""
    folder = tmp_path_factory.mktemp("environment")
    venv.create(folder, with_pip=True)
    yield folder
    shutil.rmtree(folder)


@pytest.fixture(params=[wheel, git_url])
def installed(request, environment, tmp_path):
    source = request.param(environment, tmp_path)
    pip(environment, "install", "--no-compile", "--constraint", ROOT / "requirements.txt", source)
    (packages,) = environment.glob("lib/*/site-packages")
    # Root may write anywhere, so the package is made read-only to the compiler by taking its folders' name.
    for module in packages.glob("estimation/**/__init__.py"):
        module.with_name("__pycache__").touch()
    yield [environment / "bin" / "coweb"]
    for blocker in packages.glob("estimation/**/__pycache__"):
        blocker.unlink()
    pip(environment, "uninstall", "--yes", "coweb")


def test_serve_and_estimate_do_the_main_job_and_compile_only_once(installed, tmp_path):
    (tmp_path / "pressure.csv").write_bytes(pressure_csv())
    # The server's account has no home folder to keep compiled code in either.
    nowhere = {"HOME": "/dev/null", "XDG_CACHE_HOME": "/dev/null", "PYTHONPATH": "", "PYTHONUNBUFFERED": "1"}
    installation = Installation(tmp_path, NUMBA_DEBUG_CACHE="1", **nowhere)
    try:
        installation.start(command=installed, cwd=tmp_path)
        visitor = Visitor(installation.url, installation.setup_url)
        visitor.analyse(pressure_csv())
        pages = visitor.follow_links()
        installation.stop()
        assert "data saved" in installation.log.read_text()
        Visitor(installation.start(command=installed, cwd=tmp_path).url).analyse(pressure_csv())
    finally:
        installation.stop()
    assert "data loaded" in installation.log.read_text() and "data saved" not in installation.log.read_text()
    assert {"/static/coweb.css", "/static/plotly/plotly.min.js"} <= set(pages)
    assert {"/manual/", "/manual/glossary/", "/static/docs/images/trends.png"} <= set(pages)
    assert any(path.endswith("/trends/") and "<figure" in page for path, page in pages.items())

    installation.environment["XDG_CACHE_HOME"] = str(tmp_path / "cache")
    words = ["estimate", "pressure.csv", "--methods", "parlikar", "--reference", "pressure.csv"]
    first, second = (installation.run(*words, "--out", f"{name}.csv", command=installed) for name in "ab")
    assert (first.returncode, second.returncode) == (0, 0), first.stderr
    assert "data loaded" in second.stdout and "data saved" not in second.stdout
    truth_l_min = simulated().beats["co_l_min"].mean()
    assert pd.read_csv(tmp_path / "b.csv")["co_l_min"].mean() == pytest.approx(truth_l_min, rel=0.05)
