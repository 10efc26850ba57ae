import re
import runpy
from pathlib import Path

from tests.samples import number
from tsdesk.workspace.session import Session

ROOT = Path(__file__).parents[2]


def test_the_command_reference_is_up_to_date():
    script = runpy.run_path(str(ROOT / "packaging" / "command_reference.py"))
    assert script["PAGE"].read_text(encoding="utf-8") == script["reference"]()


def test_the_program_of_the_manual_runs():
    manual = (ROOT / "docs" / "manual.md").read_text(encoding="utf-8")
    session = Session()
    session.run(re.search(r"```eviews\n(.*?)```", manual, re.DOTALL)[1])
    assert round(number(session, "eq.@logl"), 4) == 244.6965
