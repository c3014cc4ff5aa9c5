import pytest

from tests.design.doubts.helpers import fixed, study_of, trial


def with_alpha(alpha, **more):
    return study_of(trial(), analysis={"alpha": alpha}, **more)


@pytest.mark.parametrize(("alpha", "offered"), [(0.95, [0.05]), (0.9, [0.05, 0.1]), (0.5, [0.05])])
def test_a_confidence_level_typed_as_alpha_is_doubted(alpha, offered):
    study = with_alpha(alpha)
    fixes = range(len(study.doubts[0].fixes))
    found = [fixed(study, "alpha", "analysis.alpha", at).settings.analysis.alpha for at in fixes]
    assert found == offered


def test_usual_levels_raise_no_doubt_and_accepting_one_value_accepts_no_other():
    assert with_alpha(0.2).doubts == []
    accepted = with_alpha(0.3).doubts[0].accept(with_alpha(0.3).settings).accepted
    assert [doubt.kind for doubt in with_alpha(0.95, accepted=accepted).doubts] == ["alpha"]
