from dataclasses import replace

import numpy as np
import pytest

from analysis.simulate.chest import simulate_chest
from analysis.thoracic.heartbeats.analyse import analyse_heartbeats
from analysis.thoracic.heartbeats.stretches import band_pass
from analysis.thoracic.heartbeats.variability import variability
from analysis.thoracic.signal import Signal

CHEST = simulate_chest(90, np.random.default_rng(0))
TIMES_S = np.arange(30_000) / 250


@pytest.mark.parametrize(
    ("rate_hz", "per_min"), [(64, 70), (125, 35), (250, 180), (360, 120), (2048, 60)]
)
def test_every_beat_is_found_at_any_sampling_and_heart_rate(rate_hz, per_min):
    chest = simulate_chest(60, np.random.default_rng(1), rate_hz=rate_hz, beats_per_min=per_min)
    found = analyse_heartbeats(chest.ecg)
    assert found.times_s == pytest.approx(chest.r_s, abs=0.006)
    assert found.beats_per_min == pytest.approx(per_min, rel=0.02)


def test_a_spike_like_a_qrs_too_soon_after_a_beat_is_no_beat():
    samples = CHEST.ecg.samples.copy()
    for at in np.rint(250 * CHEST.r_s[10::20]).astype(int):
        samples[at + 50 : at + 80] = samples[at - 15 : at + 15]
    found = analyse_heartbeats(replace(CHEST.ecg, samples=samples))
    assert found.times_s == pytest.approx(CHEST.r_s, abs=0.006)


def test_a_long_recording_has_no_seams():
    chest = simulate_chest(800, np.random.default_rng(2))
    found = analyse_heartbeats(chest.ecg)
    assert found.times_s == pytest.approx(chest.r_s, abs=0.003)
    assert np.isfinite(found.intervals_s[1:]).all()
    assert found.variability.sdnn_ms == pytest.approx(1000 * np.diff(chest.r_s).std(), rel=0.02)


@pytest.mark.parametrize("gain", [-1, 1e-6, -4000])
def test_polarity_unit_and_offset_do_not_matter(gain):
    found = analyse_heartbeats(replace(CHEST.ecg, samples=gain * (CHEST.ecg.samples + 300)))
    assert found.times_s == pytest.approx(CHEST.r_s, abs=0.003)
    assert found.inverted == (gain < 0)


NO_ECG = {
    "empty": lambda rng: np.empty(0),
    "absent": lambda rng: TIMES_S * np.nan,
    "flat": lambda rng: TIMES_S * 0 + 3,
    "white": lambda rng: rng.normal(size=30_000),
    "drift": lambda rng: rng.normal(size=30_000).cumsum(),
    "heavy tails": lambda rng: rng.standard_t(3, 30_000),
    "mains": lambda rng: np.sin(100 * np.pi * TIMES_S) + rng.normal(0, 0.01, 30_000),
    "tremor": lambda rng: band_pass(rng.normal(size=30_000), 250, 8, 13),
    "sine": lambda rng: np.sin(7 * TIMES_S),
    "last bit": lambda rng: np.round(rng.normal(0, 0.17, 30_000)),
    "clicks": lambda rng: (rng.random(30_000) < 0.004) + rng.normal(0, 0.01, 30_000),
    "breathing": lambda rng: CHEST.impedance.samples,
}


@pytest.mark.parametrize("kind", NO_ECG)
def test_no_beat_is_invented(kind):
    found = analyse_heartbeats(Signal(NO_ECG[kind](np.random.default_rng(3)), 250))
    assert (len(found.times_s), found.beats_per_min, found.variability) == (0, None, None)


@pytest.mark.parametrize("filling", [np.nan, 0.0, 5.0, "quiet", "loud"])
def test_a_lost_stretch_has_no_beats_and_bends_no_figure(filling):
    samples = CHEST.ecg.samples.copy()
    noise = {"quiet": 0.01, "loud": 1.0}.get(filling)
    samples[7500:12_500] = np.random.default_rng(4).normal(0, noise, 5000) if noise else filling
    found = analyse_heartbeats(replace(CHEST.ecg, samples=samples))
    assert not ((found.times_s > 30.5) & (found.times_s < 49.5)).any()
    assert len(found.times_s) >= np.sum((CHEST.r_s < 30) | (CHEST.r_s > 50)) - 3
    assert found.beats_per_min == pytest.approx(70, abs=1.5)
    assert found.unusable_s.tolist() == [pytest.approx([30, 50], abs=2)]


@pytest.mark.parametrize("hz", [50.1, 60])
def test_mains_hum_taller_than_the_beats_is_removed(hz):
    samples = CHEST.ecg.samples + 2 * np.sin(2 * np.pi * hz * TIMES_S[:22_500])
    found = analyse_heartbeats(replace(CHEST.ecg, samples=samples))
    assert found.times_s == pytest.approx(CHEST.r_s, abs=0.003)


def test_a_loud_start_does_not_hide_the_beats_after_it():
    samples = CHEST.ecg.samples.copy()
    samples[:1000] += np.random.default_rng(5).normal(0, 20, 1000)
    times_s = analyse_heartbeats(replace(CHEST.ecg, samples=samples)).times_s
    assert times_s[times_s > 6] == pytest.approx(CHEST.r_s[CHEST.r_s > 6], abs=0.003)


def test_p_waves_in_a_pause_are_no_beats():
    samples = CHEST.ecg.samples.copy()
    for r in np.rint(250 * CHEST.r_s[40:43]).astype(int):
        samples[r - 15 : r + 100] = np.random.default_rng(r).normal(0, 0.012, 115)
    found = analyse_heartbeats(replace(CHEST.ecg, samples=samples))
    assert found.times_s == pytest.approx(np.delete(CHEST.r_s, [40, 41, 42]), abs=0.003)


def test_an_early_beat_is_counted_but_kept_out_of_variability():
    samples = CHEST.ecg.samples
    cut = round(250 * (CHEST.r_s[40] + 0.36))
    found = analyse_heartbeats(
        replace(CHEST.ecg, samples=np.delete(samples, np.s_[cut : cut + 70]))
    )
    assert len(found.times_s) == len(CHEST.r_s)
    assert np.flatnonzero(~found.normal).tolist() == [41]
    usual = analyse_heartbeats(CHEST.ecg).variability
    assert found.variability.rmssd_ms == pytest.approx(usual.rmssd_ms, rel=0.05)


def test_variability_of_alternating_intervals():
    intervals_s = np.tile([0.77, 0.83], 20)
    found = variability(intervals_s.cumsum(), intervals_s)
    assert (found.rmssd_ms, found.pnn50_percent) == pytest.approx((60, 100))
    assert found.sdnn_ms == pytest.approx(30 * np.sqrt(40 / 39))
    assert found.lf_ms2 is None


def test_band_powers_of_two_sines():
    times_s = np.arange(0, 290, 0.8)
    swing_s = 0.04 * np.sin(0.2 * np.pi * times_s) + 0.02 * np.sin(0.5 * np.pi * times_s)
    found = variability(times_s, 0.8 + swing_s)
    assert (found.lf_ms2, found.hf_ms2) == pytest.approx((800, 200), rel=0.03)
