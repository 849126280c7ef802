from dataclasses import replace

import numpy as np
import pytest
from scipy.special import logsumexp

from analysis.simulate import pichler
from analysis.simulate.chest import simulate_chest
from analysis.thoracic.separation import SeparationError, separate
from analysis.thoracic.signal import Signal
from benchmarks.accuracy import separation as accuracy
from benchmarks.separation_speed import paper_log_likelihood


def chest(**options):
    return pichler.chest(np.random.default_rng(1), **options)


def window(signal, **options):
    return separate(signal, **options).windows[0]


def test_the_papers_case_gives_its_rates_noise_and_harmonics():
    assert accuracy.paper_case(30)[0] >= 0.9


def test_evidence_and_posterior_equal_the_papers_formula_summed_by_brute_force():
    signal = pichler.paper_case(np.random.default_rng(0)).signal
    priors = pichler.PAPER_RESPIRATION_PER_MIN, pichler.PAPER_PULSE_PER_MIN
    w = window(signal, respiration_per_min=priors[0], pulse_per_min=priors[1])
    steps = np.arange(-6, 7)
    breathing = w.respiration_per_min + w.respiration_sd * steps
    pulse = w.pulse_per_min + w.pulse_sd * steps
    formula = paper_log_likelihood(signal, 3, 4)
    logs = np.array([[formula((b, p)) for p in pulse] for b in breathing])
    cell = w.respiration_sd * w.pulse_sd / np.ptp(priors, axis=1).prod()
    assert w.log_evidence == pytest.approx(logsumexp(logs) + np.log(cell), abs=0.3)
    weights = np.exp(logs - logsumexp(logs))
    for margin in (weights.sum(axis=0), weights.sum(axis=1)):
        assert margin @ steps == pytest.approx(0, abs=0.15)
        assert margin @ steps**2 == pytest.approx(1, abs=0.1)


def test_intervals_hold_the_truth_under_the_default_priors():
    given, covered = accuracy.coverage(pichler.adult, 60)
    assert given.min() > 0.95
    assert 0.9 <= covered.mean() < 1


@pytest.mark.parametrize("rate_hz", [7, 25, 125, 1000])
def test_noise_is_per_sample_at_the_inputs_own_rate(rate_hz):
    w = window(chest(rate_hz=rate_hz, pulse_ohm=(0.2, 0.1)).signal)
    assert w.noise_ohm == pytest.approx(0.03, rel=3 / np.sqrt(20 * rate_hz))
    assert w.pulse_per_min == pytest.approx(76, abs=0.3)


def test_the_unit_does_not_matter():
    signal = chest().signal
    plain, scaled = window(signal), window(replace(signal, samples=-1e6 * signal.samples))
    assert scaled.pulse_per_min == pytest.approx(plain.pulse_per_min, abs=1e-4)
    assert scaled.noise_ohm == pytest.approx(1e6 * plain.noise_ohm)


def test_a_pulse_far_below_the_noise_is_found():
    w = window(chest(noise_ohm=0.8).signal)
    assert abs(w.pulse_per_min - 76) < 3 * w.pulse_sd


def test_mains_hum_is_not_taken_for_a_pulse():
    signal = chest(pulse_ohm=(), rate_hz=500).signal
    hum = 0.2 * np.sin(2 * np.pi * 60 * np.arange(5000) / 500)
    assert window(replace(signal, samples=signal.samples + hum)).pulse_per_min is None


def test_an_unsteady_rhythm_gives_its_mean_rate_with_a_wider_interval():
    steady, unsteady = window(chest().signal), window(chest(wander=0.05).signal)
    assert abs(unsteady.pulse_per_min - 76) < 2 * unsteady.pulse_sd < 2
    assert unsteady.pulse_sd > 5 * steady.pulse_sd


@pytest.mark.parametrize("upset", pichler.UPSETS)
def test_an_upset_withholds_the_rates_of_its_window_only(upset):
    signal = pichler.disturbed(chest(duration_s=20), upset, 14.2, np.random.default_rng(2))
    clean, upset_window = separate(signal, step_s=10).windows
    assert clean.misfit < 1 < upset_window.misfit
    assert clean.pulse_per_min == pytest.approx(76, abs=0.1)
    assert upset_window.doubt == "irregular-or-disturbed"
    assert upset_window.pulse_per_min is upset_window.respiration_per_min is None


NOISE = np.random.default_rng(3).normal(size=1250)


@pytest.mark.parametrize(
    "samples",
    [
        np.full(1250, 40.0),
        np.full(1250, np.nan),
        np.arange(1250.0),
        NOISE,
        NOISE.cumsum(),
        NOISE[:9],
    ],
    ids=["flat", "absent", "ramp", "white", "brown", "too short"],
)
def test_what_is_not_a_chest_gives_no_rate(samples):
    found = separate(Signal(samples, 125.0))
    assert found.pulse_per_min is found.respiration_per_min is None
    assert found.windows[0].doubt


def test_either_rhythm_may_be_absent():
    breathing, held = window(chest(pulse_ohm=()).signal), window(chest(breathing_ohm=()).signal)
    assert (round(breathing.respiration_per_min), breathing.doubt) == (14, "no-pulse-seen")
    assert (round(held.pulse_per_min), held.respiration_doubt) == (76, "no-breathing-seen")


@pytest.mark.parametrize(("breaths_per_min", "beats_per_min"), [(48, 100), (60, 115)])
def test_fast_breathing_is_not_taken_for_a_slow_pulse(breaths_per_min, beats_per_min):
    rates = {"breaths_per_min": breaths_per_min, "beats_per_min": beats_per_min}
    found = separate(simulate_chest(40, np.random.default_rng(1), **rates).impedance, step_s=15)
    assert "pulse-or-fast-breathing" in [w.doubt for w in found.windows]
    assert all(
        w.pulse_per_min in (None, pytest.approx(beats_per_min, abs=3)) for w in found.windows
    )


def test_slow_breathing_is_not_taken_for_a_trend():
    w = window(chest(respiration_per_min=6, pulse_per_min=50, breathing_ohm=(1, 0.3, 0.1)).signal)
    assert w.respiration_per_min == pytest.approx(6, abs=0.1)


@pytest.mark.parametrize("pulse_per_min", [35, 38, 185, 200])
def test_a_pulse_outside_the_prior_is_not_passed_off_as_another(pulse_per_min):
    w = window(chest(pulse_per_min=pulse_per_min).signal)
    assert (w.pulse_per_min, w.doubt) == (None, "outside-range")


def test_a_pulse_on_a_harmonic_of_breathing_is_given_with_that_doubt():
    w = window(chest(respiration_per_min=20, pulse_per_min=60).signal)
    assert (round(w.pulse_per_min), w.doubt) == (60, "pulse-on-breathing-harmonic")


def test_a_barely_visible_fundamental_leaves_half_and_double_as_rivals():
    cases = (
        chest(pulse_per_min=65, pulse_ohm=(a, 0.05), noise_ohm=0.1) for a in np.arange(8, 30) / 1000
    )
    doubted = [w for case in cases if (w := window(case.signal)).doubt == "half-or-double"]
    assert any(w.pulse_per_min is None for w in doubted)
    assert {round(w.rival_pulse_per_min / 65) for w in doubted} == {1, 2}
    assert all(0.01 <= w.rival_probability <= 0.5 for w in doubted)


def test_windows_cover_the_signal_and_a_gap_costs_only_its_own():
    signal, done = chest(duration_s=27).signal, []
    signal.samples[500:750] = signal.samples[5000:5003] = np.nan
    found = separate(signal, progress=done.append)
    assert [(w.start_s, w.end_s) for w in found.windows][-2:] == [(15, 25), (17, 27)]
    assert [w.doubt for w in found.windows] == ["no-signal", None, None, None, None]
    assert found.pulse_per_min == pytest.approx(76, abs=0.1)
    assert done == [0.2, 0.4, 0.6, 0.8, 1]


@pytest.mark.parametrize(
    ("rate_hz", "options", "words"),
    [
        (5, {}, "sampling rate"),
        (250, {"window_s": 0}, "window"),
        (250, {"step_s": 0}, "step"),
        (250, {"pulse_per_min": (180, 40)}, "lower limit first"),
        (250, {"respiration_per_min": (60, 200)}, "slower rhythm"),
    ],
)
def test_unusable_options_are_refused_with_the_remedy(rate_hz, options, words):
    with pytest.raises(SeparationError, match=words):
        separate(chest(rate_hz=rate_hz).signal, **options)
