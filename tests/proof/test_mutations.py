"""A derivation that is changed in one place is not proved, unless the change leaves it true."""

import random

import pytest
from proof.mutants import BUILT_IN, MODELS, branch, is_harmless, mutants, stages

from symbolic_polling.proof.content import Role

SEED = 3


def sample(name, stage, roles=(Role.CLAIM,)):
    """One change of each kind that the step allows."""
    rng, kinds = random.Random(f"{SEED} {name} {stage.draft.label}"), {}
    for mutant in mutants(stage.draft, roles):
        kinds.setdefault(mutant.kind, []).append(mutant)
    return [rng.choice(found) for found in kinds.values()]


@pytest.mark.parametrize("name", MODELS)
def test_every_step_is_proved_cited_or_a_definition(name):
    verdicts = {stage.draft.label: stage.verdict for stage in stages(name)}
    assert set(verdicts.values()) == {"proved", "cited", "definition"}
    assert {label for label, verdict in verdicts.items() if verdict == "cited"} == {
        "branching",
        "perron",
        "quine",
        "large-numbers",
        "waiting-relation",
        "continuity",
    }
    assert {verdicts[label] for label in ("left", "gamma-parameters", "waiting-time")} == {"proved"}


@pytest.mark.parametrize("name", MODELS)
def test_no_false_change_of_a_step_is_proved(name):
    tried = refused = 0
    for stage in (stage for stage in stages(name) if stage.verdict == "proved"):
        for mutant in sample(name, stage):
            proved = stage.proves(mutant)
            assert not proved or is_harmless(mutant, name), (stage.draft.label, str(mutant))
            tried, refused = tried + 1, refused + (not proved)
    assert refused > 0.8 * tried > 40


@pytest.mark.parametrize("name", BUILT_IN[2:3])
@pytest.mark.parametrize(
    "label", ["steps", "branching", "work", "fluid", "perron", "constants", "quine", "continuity"]
)
def test_a_changed_assumption_breaks_a_later_step(name, label):
    start = [stage.draft.label for stage in stages(name)].index(label)
    stage, *later = stages(name)[start:]
    mutant = sample(name, stage, (Role.DEFINITION, Role.GIVEN))[0]
    checker = branch(stage.checker)
    drafts = [mutant.within(stage.draft), *(each.draft for each in later)]
    assert any(checker.add(draft).verdict == "undecided" for draft in drafts), str(mutant)


@pytest.mark.parametrize("name", MODELS)
def test_the_witness_tells_a_false_change_from_a_harmless_one(name):
    (stage,) = (stage for stage in stages(name) if stage.draft.label == "lengths")
    doubled = [m for m in mutants(stage.draft) if m.term == 2 * m.formula.terms[m.position]]
    assert doubled
    assert not any(is_harmless(mutant, name) for mutant in doubled)
