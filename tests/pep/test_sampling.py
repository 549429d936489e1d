import json
from fractions import Fraction

import matplotlib
import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy.signal import lfilter

import pep_fixedpoint as pep
from pep_fixedpoint.cli import main
from pep_fixedpoint.methods.question import MethodQuestion
from pep_fixedpoint.sampling import sample
from pep_fixedpoint.sampling.body import Body
from pep_fixedpoint.sampling.diagnostics import diagnose
from pep_fixedpoint.sampling.hit_and_run import hit_and_run
from pep_fixedpoint.sampling.rejection import box
from pep_fixedpoint.sampling.sampler import feasible_set


@pytest.fixture(scope="module")
def both():
    return sample(pep.km(1), size=15_000), sample(pep.km(1), size=10_000, sampler="rejection")


def body_of(method, operator=None):
    return feasible_set(
        MethodQuestion(method, operator or pep.Nonexpansive(), "residual", "distance", Fraction(1))
    )


def test_both_samplers_give_the_known_moments_and_agree(both):
    walk, rejected = both
    for result in both:
        assert abs(result.mean - 0.0807) < 3 * result.standard_error + 5e-5
        assert result.std == pytest.approx(0.0461, rel=0.025)
        assert result.reliable
        assert 0 < result.values.min() < result.values.max() < result.worst_case == pytest.approx(0.25)
    grid = np.linspace(0, 0.25, 200)
    # The Kolmogorov–Smirnov threshold at the level 0.1%.
    threshold = 1.95 * np.sqrt(1 / walk.effective_size + 1 / rejected.effective_size)
    assert np.abs(walk.cdf(grid) - rejected.cdf(grid)).max() < threshold
    assert 0.002 < rejected.acceptance < 0.0025  # The thesis reports less than 0.25%.


@pytest.mark.parametrize("sampler", ["hit-and-run", "rejection"])
def test_the_law_without_updates_is_the_exact_one(sampler):
    """The set is b² ≤ a ≤ b, with a = ‖g‖² and b = ⟨g, x⟩. So a has the density 6(√a − a)."""
    result, grid = sample(pep.km(0), size=8000, sampler=sampler), np.linspace(0, 1, 100)
    assert np.abs(result.cdf(grid) - (4 * grid**1.5 - 3 * grid**2)).max() < 1.95 / result.effective_size**0.5


def test_a_complex_set_has_the_exact_mean():
    """Y = [[1, b], [b̄, a]] with |b|² ≤ a ≤ 1 gives a the density 2a."""
    body = Body.sliced(np.array([np.diag([1, -1 + 0j])]), np.array([np.diag([0, 1])]))
    chains = hit_and_run(body.centred(), 8000, np.random.default_rng(0), lambda share: None)
    assert abs(chains.mean() - 2 / 3) < 4 * chains.std() / diagnose(chains)[0] ** 0.5


def test_the_box_reaches_the_worst_case():
    low, high = box(body_of(pep.km(1)))
    assert (low[-1], high[-1]) == pytest.approx((0, 0.25), abs=1e-4)


@pytest.mark.parametrize("operator", [pep.Contractive(0.8), pep.Averaged(0.6), pep.S2(mu=1, L=3)], ids=str)
def test_the_set_holds_real_runs_of_its_class_and_no_others(operator):
    method = pep.km(1, 0.5 + 0.25j)
    body = body_of(method, operator)
    for z, inside in ((0.3 + 0.2j, True), (-0.9, False)):
        x = method.run(lambda x, z=z: z * x, 1 + 0j)
        vectors = np.array([1, *((1 - z) * x / 2)])
        gram = np.outer(vectors, vectors.conj())
        point = np.array([np.vdot(d, gram).real / np.vdot(d, d).real for d in body.directions])
        assert (min(body.A @ point + body.b) >= 0) == inside
        unit = 4 if operator.symbol == "F" else 1
        assert body.criterion(point[None])[0] == pytest.approx(abs(unit * vectors[-1]) ** 2)


@pytest.mark.parametrize(
    ("method", "operator", "criterion"),
    [
        (pep.halpern(2), pep.Contractive(0.5), "distance"),
        (pep.km(1), pep.Cocoercive(L=3), "inner_product"),
        (pep.km(1, 0.5 + 0.2j), pep.Nonexpansive(), "residual_sum"),
        (pep.km(1), pep.Nonexpansive(), lambda x, g: pep.least(map(pep.norm2, g))),
    ],
)
def test_no_value_exceeds_the_worst_case(method, operator, criterion):
    result = sample(method, operator, criterion, size=2000)
    assert 0.4 * result.bound.upper < result.values.max() <= result.bound.upper


def test_the_effective_size_is_right_for_known_chains():
    noise = np.random.default_rng(0).standard_normal((2200, 32))
    assert diagnose(noise)[0] == pytest.approx(noise.size, rel=0.1)
    correlated = lfilter([1], [1, -0.9], noise, axis=0)[200:]
    assert diagnose(correlated)[0] == pytest.approx(correlated.size * 0.1 / 1.9, rel=0.2)
    effective, r_hat = diagnose(noise + np.arange(32))
    assert effective < 100
    assert r_hat > 2


def test_eight_updates(monkeypatch):
    monkeypatch.setattr("pep_fixedpoint.sampling.hit_and_run.CHAINS", 4)
    monkeypatch.setattr("pep_fixedpoint.sampling.hit_and_run.ROUNDS", 1)
    result = sample(pep.km(8), size=100)
    assert 0 < result.values.min() < result.values.max() < (8 / 9) ** 8 / 9
    assert result.effective_size < 100


def test_the_seed_fixes_the_values():
    first, again, other = (sample(pep.km(0), size=50, seed=seed) for seed in (1, 1, 2))
    assert first.values.shape == (50,)
    assert np.array_equal(first.values, again.values)
    assert not np.array_equal(first.values, other.values)
    assert not first.reliable
    assert "too short" in str(first)


def test_the_distribution_and_its_plot(both):
    result, style = both[0], dict(matplotlib.rcParams.copy().find_all("axes|lines|figure"))
    density, edges = result.pdf(20)
    assert density @ np.diff(edges) == pytest.approx(1)
    assert result.cdf(result.quantile(0.3)) == pytest.approx(0.3, abs=1e-3)
    for kind in ("pdf", "cdf"):
        ax = result.plot(Figure().subplots(), kind)
        assert ax.lines[-1].get_xdata()[0] == pytest.approx(0.25)
    assert style == dict(matplotlib.rcParams.find_all("axes|lines|figure"))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"method": pep.km(2, [0.5, 0])}, "no interior"),
        ({"method": pep.km(1, 0), "sampler": "rejection"}, "no interior"),
        ({"operator": pep.Contractive(0)}, "no interior"),
        ({"method": pep.km(3), "sampler": "rejection"}, "hit-and-run"),
        ({"method": pep.km(2), "sampler": "rejection", "size": 10**6}, "too few"),
        ({"method": pep.km(16)}, "limited"),
        ({"method": pep.km(1, 1e200)}, "too large"),
        ({"size": 10**9}, "limited"),
        ({"size": 0}, "size"),
        ({"seed": -1}, "seed"),
        ({"sampler": "gibbs"}, "unknown sampler"),
    ],
)
def test_bad_input_is_named(arguments, message):
    with pytest.raises(pep.InputError, match=message):
        sample(**({"method": pep.km(1)} | arguments))


def test_the_command(capsys, tmp_path):
    out, plot = tmp_path / "values.csv", tmp_path / "law.png"
    assert main(["sample", "km", "-n", "1", "--size", "500", "--json", f"--out={out}", f"--plot={plot}"]) == 0
    answer = json.loads(capsys.readouterr().out)
    assert answer["mean"] == pytest.approx(np.loadtxt(out, skiprows=1).mean())
    assert answer["worst_case"] == pytest.approx(0.25)
    assert plot.read_bytes().startswith(b"\x89PNG")
    assert main(["sample", "km", "-n", "1", "--step", "0"]) == 2
