import json
from collections import Counter
from itertools import permutations

import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist
from scipy.stats import rankdata

from repmatch.matching import assignment
from repmatch.matching.distance import rank_coordinates, squared_distances
from repmatch.matching.pairing import pair


def textbook_distances(reference, other):
    ranks = rankdata(np.vstack([reference, other]), axis=0)
    ranks = ranks[:, ranks.std(axis=0) > 0]
    if not ranks.size:
        return np.zeros((len(reference), len(other)))
    untied = np.var(np.arange(len(ranks)), ddof=1)
    inverse = np.linalg.pinv(untied * np.atleast_2d(np.corrcoef(ranks.T)), rcond=1e-8)
    return cdist(*np.split(ranks, 2), "mahalanobis", VI=inverse) ** 2


def mixed_features(random, size, columns):
    """Two levels with numbers, ties and a shift between them."""
    features = random.normal(size=(2, size, columns))
    features[1] += 0.3
    features[..., ::2] = features[..., ::2].round()
    return features


def fewest_disagreements(first, second):
    return (Counter(first) - Counter(second)).total()


def test_distances_are_those_of_r(shared):
    known = json.loads((shared / "reference/inference.json").read_text())["rank_mahalanobis"]
    points = rank_coordinates(np.array(known["covariates"]))
    np.testing.assert_allclose(
        squared_distances(points[:4], points[4:]),
        known["squared_distance_first_4_rows_to_last_5"],
        rtol=1e-10,
    )


def test_constant_repeated_and_complementary_columns_change_nothing():
    features = mixed_features(np.random.default_rng(0), 30, 3)
    padded = np.concatenate([features, features[..., :1], -features, 0 * features], axis=2)
    assert pair(*padded).mean_distance == pytest.approx(pair(*features).mean_distance)


@pytest.mark.parametrize("seed", range(60))
def test_small_pairings_agree_with_brute_force(seed):
    random = np.random.default_rng(seed)
    size = random.integers(1, 7)
    reference, other = mixed_features(random, size, random.integers(0, 4))
    strata = random.integers(random.integers(1, 4), size=(2, size))
    distances = textbook_distances(reference, other)

    def score(partners):
        return (strata[0] != strata[1][partners]).sum(), distances[range(size), partners].mean()

    best = min(score(list(partners)) for partners in permutations(range(size)))
    result = pair(reference, other, *strata, seed=seed)
    assert sorted(result.partners) == list(range(size))
    assert score(result.partners) == pytest.approx(best, abs=1e-9)
    assert (result.disagreements, result.mean_distance) == pytest.approx(best, abs=1e-9)
    assert result.optimal


@pytest.mark.parametrize("columns", [1, 2, 40])
def test_pairing_is_optimal_and_leaves_its_inputs_alone(columns):
    features = mixed_features(np.random.default_rng(columns), 300, columns)
    features.flags.writeable = False
    distances = textbook_distances(*features)
    best = distances[linear_sum_assignment(distances)].mean()
    assert pair(*features).mean_distance == pytest.approx(best)


@pytest.mark.parametrize(("columns", "strata"), [(2, 1), (30, 1), (3, 7), (0, 7), (5, 200)])
def test_large_pairings_are_near_the_optimum_and_say_so(monkeypatch, columns, strata):
    random = np.random.default_rng(columns)
    features = mixed_features(random, 400, columns)
    labels = random.integers(strata, size=(2, 400))
    exact = pair(*features, *labels)
    monkeypatch.setattr(assignment, "MOST_EXACT", 100)
    monkeypatch.setattr(assignment, "_MOST_STORED", 100_000)
    result = pair(*features, *labels)
    assert exact.optimal
    assert not result.optimal
    assert sorted(result.partners) == list(range(400))
    assert result.disagreements == exact.disagreements == fewest_disagreements(*labels)
    assert exact.mean_distance - 1e-9 <= result.mean_distance <= 1.02 * exact.mean_distance


@pytest.mark.parametrize("most_exact", [3000, 50])
@pytest.mark.parametrize("columns", [0, 1, 2])
def test_row_order_does_not_correlate_partners(monkeypatch, columns, most_exact):
    monkeypatch.setattr(assignment, "MOST_EXACT", most_exact)
    features = np.random.default_rng(0).integers(2, size=(200, columns)).astype(float)
    correlations = [
        np.corrcoef(range(200), pair(features, features, seed=seed).partners)[0, 1]
        for seed in range(25)
    ]
    assert abs(np.mean(correlations)) < 4 / np.sqrt(200 * 25)


def test_a_seed_gives_one_pairing():
    features = np.random.default_rng(0).integers(2, size=(2, 100, 3)).astype(float)
    first, again, another = (pair(*features, seed=seed).partners for seed in (1, 1, 2))
    assert (first == again).all()
    assert (first != another).any()


def test_nobody_meets_themselves_and_the_rest_is_as_good_as_brute_force_finds():
    random = np.random.default_rng(0)
    for _ in range(60):
        reference = random.normal(size=(5, random.integers(1, 3))).round(1)
        other = reference + random.normal(0, 0.1, reference.shape)
        people, strata = random.integers(0, 4, (2, 5)), random.integers(0, 3, (2, 5))
        distances = textbook_distances(reference, other)

        def cost(partners, people=people, strata=strata, distances=distances):
            partners = list(partners)
            same, across = people[0] == people[1][partners], strata[0] != strata[1][partners]
            return same.sum(), across.sum(), round(distances[range(5), partners].sum(), 6)

        found = pair(reference, other, *strata, people=tuple(people))
        assert cost(found.partners) == pytest.approx(min(map(cost, permutations(range(5)))))


def test_the_auction_keeps_people_from_themselves_too(monkeypatch):
    monkeypatch.setattr(assignment, "MOST_EXACT", 10)
    features, people = np.random.default_rng(0).normal(size=(300, 3)), np.arange(300) // 2
    found = pair(features, features, people % 150, people % 150, people=(people, people))
    assert (people[found.partners] != people).all()
