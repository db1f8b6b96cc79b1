"""Logistic regression on rows of a table, by coordinate descent with Newton steps."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

ROUNDS = 12
LARGEST_STEP = 6.0


@dataclass(frozen=True)
class Term:
    """Says that the sum of these rows should lie above `centre`, or below it."""

    rows: frozenset[str]
    is_above: bool
    centre: float
    # The points by which the odds grow e-fold.
    scale: float

    def probability(self, points: float) -> float:
        return 1 / (1 + math.exp(max(-30, min(30, (self.centre - points) / self.scale))))


@dataclass(frozen=True)
class Prior:
    """A normal prior on one row's points, with bounds."""

    mean: float
    deviation: float
    lowest: float = -math.inf
    highest: float = math.inf


def total(rows: Iterable[str], points: Mapping[str, float]) -> float:
    return sum(points[row] for row in rows)


def fit(
    weights: Mapping[Term, float], priors: Mapping[str, Prior], start: Mapping[str, float]
) -> dict[str, float]:
    """The likeliest points. A row without a prior keeps those that it starts with."""
    points, terms = dict(start), list(weights.items())
    sums = [total(term.rows, points) for term, _ in terms]
    users = defaultdict(list)
    for number, (term, _) in enumerate(terms):
        for row in term.rows:
            users[row].append(number)
    for _ in range(ROUNDS):
        largest = 0.0
        for row, prior in priors.items():
            slope = (points[row] - prior.mean) / prior.deviation**2
            curvature = 1 / prior.deviation**2
            for number in users[row]:
                term, weight = terms[number]
                probability = term.probability(sums[number])
                slope += weight * (probability - term.is_above) / term.scale
                curvature += weight * probability * (1 - probability) / term.scale**2
            step = max(-LARGEST_STEP, min(LARGEST_STEP, -slope / curvature))
            step = max(prior.lowest, min(prior.highest, points[row] + step)) - points[row]
            points[row] += step
            largest = max(largest, abs(step))
            for number in users[row]:
                sums[number] += step
        if largest < 0.3:
            break
    return points


def area_under_curve(scored: Mapping[tuple[float, bool], int]) -> float:
    """How often a positive has more points than a negative, from the count of each at each score."""
    pairs = positives = negatives = 0.0
    for score in sorted({score for score, _ in scored}):
        positive, negative = scored.get((score, True), 0), scored.get((score, False), 0)
        pairs += positive * (negatives + negative / 2)
        positives, negatives = positives + positive, negatives + negative
    return pairs / (positives * negatives)
