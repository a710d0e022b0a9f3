"""config/fetch-matrices.py, against a server on this machine."""

import functools
import gzip
import http.server
import runpy
import sys
import threading
from pathlib import Path

import pytest

from support.corpus import NAMES
from support.launch import MATRICES, ROOT, run
from support.samples import B, T, gzipped, tar

pytestmark = pytest.mark.files

SCRIPT = ROOT / "config/fetch-matrices.py"
SOURCES = runpy.run_path(str(SCRIPT))["sources"]("ss", "idrs")
FILES = sorted(f"{name}.mtx.gz" for names in SOURCES.values() for name in names)


@pytest.fixture
def home(tmp_path):
    for address, names in SOURCES.items():
        path = tmp_path / "home" / address
        path.parent.mkdir(parents=True, exist_ok=True)
        members = {f"{names[0]}/{names[0]}{ending}.mtx": text for ending, text in (("", T), ("_b", B), ("_x", B))}
        path.write_bytes(gzipped(tar(members)) if address.endswith(".tar.gz") else T.encode())
    handler = functools.partial(http.server.SimpleHTTPRequestHandler, directory=tmp_path / "home")
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}"
        server.shutdown()


def test_faults_are_named_and_a_second_run_completes_the_folder(home, tmp_path):
    def fetch():
        mirrors = f"--suitesparse {home}/ss --idrs {home}/idrs"
        return run(Path(sys.executable), SCRIPT, tmp_path / "matrices", mirrors, check=False, env={"no_proxy": "*"})

    missing, cut, page = (
        tmp_path / "home" / path for path in ("ss/HB/watt_1.tar.gz", "ss/Hamm/add20.tar.gz", "idrs/WEDGE_DATA/wedge4_K.mtx")
    )
    whole = {path: path.read_bytes() for path in (missing, cut, page)}
    missing.unlink()
    cut.write_bytes(whole[cut][:60])
    page.write_text("<html>Sign in</html>")
    first = fetch()
    assert (first.returncode, len(first.stderr.splitlines())) == (1, 3)
    assert all(path.name in first.stderr for path in whole)
    for path, content in whole.items():
        path.write_bytes(content)
    second = fetch()
    assert (second.returncode, len(second.stdout.splitlines())) == (0, 4)
    assert sorted(path.name for path in (tmp_path / "matrices").iterdir()) == FILES
    assert gzip.decompress((tmp_path / "matrices/add20_b.mtx.gz").read_bytes()) == B.encode()


def test_it_covers_the_corpus():
    assert {f"{name}.mtx.gz" for name in NAMES} <= set(FILES)
    assert not MATRICES or sorted(path.name for path in MATRICES.glob("*.mtx.gz")) == FILES
