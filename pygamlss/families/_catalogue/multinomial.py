"""A choice among three, four or five levels, which are numbered from 1."""

from collections.abc import Iterable, Sequence

from pygamlss.families._algebra import ONE, ZERO, Expr, Number, Probability, equal, log, log1p, where
from pygamlss.families._domains import POSITIVE, Domain
from pygamlss.families._law import Law, Parameter, Start, Weights
from pygamlss.families._sample import Sample

_ODDS = Parameter(POSITIVE, 1, "log")


def _levels(count: int) -> Domain:
    return Domain(1, count, closed_low=True, closed_high=True, whole=True)


def _total(terms: Iterable[Expr]) -> Expr:
    return sum(terms, ZERO)


def _at_level(y: Expr, values: Sequence[Expr]) -> Expr:
    return _total(where(equal(y, level), x, 0) for level, x in enumerate(values, 1))


def _others(odds: Sequence[Expr]) -> list[Expr]:
    """Return, for each level but the last, the total odds of the other levels."""
    return [1 + _total([*odds[:j], *odds[j + 1 :]]) for j in range(len(odds))]


def _cumulative_odds(odds: Sequence[Expr]) -> list[Expr]:
    """Return the log-odds of at most each level but the last."""
    return [log(_total(odds[:j])) - log1p(_total(odds[j:])) for j in range(1, len(odds) + 1)]


class _Multinomial(Law):
    """Each parameter is the odds of one level against the last."""

    categorical = True

    def log_density(self, y: Expr, *odds: Expr) -> Expr:
        return _at_level(y, [log(x) for x in odds]) - log1p(_total(odds))

    def cdf(self, y: Expr, *odds: Expr) -> Probability:
        return Probability.from_odds(_at_level(y, _cumulative_odds(odds)))

    def quantile(self, p: Probability, *odds: Expr) -> Expr:
        return 1 + _total(reached < p.odds for reached in _cumulative_odds(odds))

    def weights(self, y: Expr, *odds: Expr) -> Weights:
        return tuple(rest / (x * (1 + _total(odds)) ** 2) for x, rest in zip(odds, _others(odds), strict=True))

    def _average(self, values: Sequence[Number], odds: Sequence[Expr]) -> Expr:
        return _total(x * value for x, value in zip((*odds, ONE), values, strict=True)) / (1 + _total(odds))

    def mean(self, *odds: Expr) -> Expr:
        return self._average(range(1, len(odds) + 2), odds)

    def variance(self, *odds: Expr) -> Expr:
        return self._average([(level - self.mean(*odds)) ** 2 for level in range(1, len(odds) + 2)], odds)

    def start(self, y: Sample) -> Start:
        # Half a row is added to each level, so that an empty one has a finite start.
        *shares, last = (y.average(y.values == j + 1) + 0.5 / y.values.size for j in range(len(self.parameters) + 1))
        return tuple(share / last for share in shares)


class MN3(_Multinomial):
    """The levels 1 to 3: mu and sigma are the odds of the first two against the last."""

    title = "Multinomial 3 levels"
    support = _levels(3)
    mu = sigma = _ODDS


class MN4(_Multinomial):
    """The levels 1 to 4: mu, sigma and nu are the odds of the first three against the last."""

    title = "Multinomial 4 levels"
    support = _levels(4)
    mu = sigma = nu = _ODDS


class MN5(_Multinomial):
    """The levels 1 to 5: mu, sigma, nu and tau are the odds of the first four against the last."""

    title = "Multinomial 5 levels"
    support = _levels(5)
    mu = sigma = nu = tau = _ODDS
