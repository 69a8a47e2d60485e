"""The documents for every N compile, fit their pages and say what they take on trust."""

import pytest
from proof.mutants import BUILT_IN

from symbolic_polling import Model, load


@pytest.mark.parametrize("name", BUILT_IN)
def test_the_document_compiles_and_fits(name, tex):
    derivation = load(name).derive()
    assert tex(derivation.latex()).startswith(b"%PDF")
    assert len(derivation["waiting-time"].cites) == 6
    assert derivation["left"].cites == ("branching",)
    assert "argued in the text" in derivation["perron"].reason
    assert ("lie on no loop" in derivation.text(full=True, width=9999)) == (name == "exhaustive")


def test_a_given_number_of_phases():
    derivation = Model(queues="N", discipline="k-phase-gated", phases=3).derive()
    assert {step.verdict for step in derivation} == {"proved", "cited", "definition"}


@pytest.mark.parametrize("discipline", ["gated", "two-phase-gated"])
def test_one_queue_is_only_checked(discipline):
    assert Model(queues=1, discipline=discipline).derive()["waiting-time"].verdict == "checked"
