import subprocess
import sys
from pathlib import Path

import pytest


@pytest.mark.skipif(sys.platform == "win32", reason="the benchmark measures memory with wait4")
def test_complemap_and_the_peer_agree_at_the_smallest_size(tmp_path):
    script = Path(__file__).with_name("benchmark.py")
    options = ["--cases", "smallest", "--repeats", "1", "--folder", tmp_path]
    done = subprocess.run([sys.executable, script, *options], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert "differs by" in done.stdout
    assert len(list((tmp_path / "peer").glob("*.tif"))) == 3 * 3 + 4 * 3
