import numpy as np
import pytest
from scipy import optimize, stats

from repmatch.analysis.all_data.profiles.within_sets import BOX, compare_within_sets


def compared(outcomes, binary=False):
    levels = [f"L{at}" for at in range(outcomes.shape[1])]
    return compare_within_sets(outcomes, levels, ranked=not binary, alpha=0.05)


def test_an_event_has_the_exact_bound_of_mantel_and_haenszel():
    random = np.random.default_rng(1)
    events = 1.0 * (random.random((300, 20)) < np.r_[0.25, np.full(19, 0.08)])
    row, cases = compared(events, binary=True).iloc[0], events.sum(axis=1)

    def bound(gamma):
        chances = gamma * cases / (gamma * cases + 20 - cases)
        return stats.poisson_binom(chances).sf(events[:, 0].sum() - 1)

    for name, tail in (("critical_gamma", 0.05), ("critical_gamma_simultaneous", 0.05 / 40)):
        exact = optimize.brentq(lambda gamma, tail=tail: bound(gamma) - tail, 1, 20)
        assert row[name] == pytest.approx(exact, rel=0.005)
    assert row["direction"] == 1


def test_ranks_have_the_bound_found_by_trying_every_hidden_trait():
    random = np.random.default_rng(2)
    outcomes = random.normal(size=(80, 4)) - [1.2, 0, 0, 0]
    row = compared(outcomes).iloc[0]
    total = (stats.rankdata(-outcomes, axis=1)[:, 0] - 1).sum()
    tails = []
    for trait in np.ndindex(2, 2, 2, 2):
        odds = row["critical_gamma"] ** np.array(trait)
        chances = (np.polynomial.Polynomial(odds / odds.sum()) ** 80).coef
        tails.append(chances[int(total) :].sum())
    assert row["direction"] == -1
    assert max(tails) == pytest.approx(0.05, abs=0.003)


def test_rare_events_and_skew_flag_few_levels_that_are_alike():
    random = np.random.default_rng(3)
    for binary in (True, False):
        flagged = 0
        for _ in range(150):
            outcomes = (random.random((40, 30)) < 0.04) * (1.0 if binary else random.lognormal())
            flagged += compared(outcomes, binary)["direction"].any()
        assert flagged <= 12


def test_means_and_boxes_are_those_of_the_level_and_of_the_others():
    random = np.random.default_rng(4)
    outcomes = random.lognormal(size=(60, 5)).round(1)
    outcomes[random.random((60, 5)) < 0.1] = np.nan
    row = compared(outcomes).iloc[2]
    own, others = outcomes[:, 2], np.delete(outcomes, 2, axis=1)
    seen = ~np.isnan(own)
    assert row["sets"] == seen.sum()
    assert row["mean"] == pytest.approx(own[seen].mean())
    assert row["others_mean"] == pytest.approx(np.nanmean(others[seen], axis=1).mean())
    for name, share in BOX.items():
        assert row[name] == pytest.approx(np.nanquantile(own, share))
        assert row[f"others_{name}"] == pytest.approx(np.nanquantile(others, share))


@pytest.mark.parametrize("value", [1.0, np.nan])
def test_a_constant_or_absent_outcome_gives_no_finding(value):
    table = compared(np.full((10, 3), value))
    assert not table["direction"].any()
    assert table["critical_gamma"].isna().all()
