"""When fin_patterns.py takes a saved run. Meep is no dependency, so it is mocked."""

import runpy
import sys
from unittest import mock

from support import ROOT


def test_a_saved_run_is_resumed_but_not_after_the_design_is_edited(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "meep", mock.Mock(__version__="1.25"))
    source = (ROOT / "scripts/reference_data/fin_patterns.py").read_text(encoding="utf-8")
    copy = tmp_path / "scripts/reference_data/fin_patterns.py"
    copy.parent.mkdir(parents=True)

    def passed(text, if_simulated):
        copy.write_text(text, encoding="utf-8")
        result_of = runpy.run_path(copy)["result_of"]
        result_of.__globals__["simulate"] = lambda run: {"passed": if_simulated}
        return result_of("fin 1", tmp_path)["passed"]

    longer = source.replace("FIN_INDEX = 50,", "FIN_INDEX = 60,")
    assert [passed(source, 0.1), passed(source, 0.2), passed(longer, 0.3)] == [0.1, 0.1, 0.3]
