import subprocess
import sys

import pytest

INTERRUPTED_AT_IMPORT = """
import sys

def interrupt(event, arguments):
    if event == "import" and arguments[0] == sys.argv[1]:
        raise KeyboardInterrupt

sys.addaudithook(interrupt)
from erpbci.cli import main
sys.exit(main(sys.argv[2:]))
"""


@pytest.mark.parametrize(
    ("module", "command"),
    [("erpbci.commands.run", "run"), ("pydantic", "run"), ("pydantic", "check")],
)
def test_ctrl_c_during_the_imports_gives_one_line(module, command, tmp_path):
    done = subprocess.run(
        [sys.executable, "-c", INTERRUPTED_AT_IMPORT, module, command],
        cwd=tmp_path,
        capture_output=True,
        text=True,
    )
    assert (done.returncode, done.stderr) == (130, "erpbci: interrupted.\n")
