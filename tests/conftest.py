import re
import signal

import pytest

# A shell starts a background job with this ignored, and the commands under test would inherit that.
signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


#: Slow cases, each of a test that has quicker ones. `make test` leaves them to `make test-all`.
THOROUGH = re.compile(
    r"test_program_on_another_machine\[\w+-optimizer/|test_program_as_ir_text\[language/"
    r"|test_every_frame_at_every_breakpoint\[(machine|collatz)"
    r"|test_branches_past_their_reach\[320000"
)


def pytest_itemcollected(item):
    if THOROUGH.match(item.name):
        item.add_marker("thorough")
