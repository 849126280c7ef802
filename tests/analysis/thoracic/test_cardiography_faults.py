"""Faults that once gave a believable wrong figure."""

from dataclasses import replace

import numpy as np
import pytest

from analysis.flags import Verdict
from analysis.simulate.chest import simulate_chest
from analysis.thoracic.cardiography.types import Withheld
from analysis.thoracic.heartbeats.stretches import band_pass
from analysis.thoracic.recording import analyse_recording

CHEST = simulate_chest(180, np.random.default_rng(0), rate_hz=125)
Z, ECG, DZDT = (signal.samples for signal in CHEST.channels)
TIMES_S = np.arange(len(Z)) / 125
NOISE = np.random.default_rng(1).normal(size=len(Z))


def analysed(impedance=Z, ecg=ECG, dzdt=DZDT, *, seconds=60, rate_hz=125, distance_cm=30):
    signals = (
        None
        if samples is None
        else replace(like, samples=samples[: 125 * seconds], rate_hz=rate_hz)
        for like, samples in zip(CHEST.channels, (impedance, ecg, dzdt), strict=True)
    )
    return analyse_recording(*signals, height_cm=175, electrode_distance_cm=distance_cm)


def codes(result):
    return [flag.code for flag in result.flags]


@pytest.mark.parametrize("dzdt", ["absent", "dead too", "live"])
def test_z0_is_from_the_time_that_the_pads_were_on(dzdt):
    off = TIMES_S > 65
    slope = {"absent": None, "dead too": np.where(off, 0.02 * NOISE, DZDT), "live": DZDT}[dzdt]
    result = analysed(np.where(off, 150 + 0.01 * NOISE, Z), dzdt=slope, seconds=180)
    assert result.z0_ohm == pytest.approx(30, abs=0.1)
    assert result.cardiography.figures.stroke_volume_sramek_ml == pytest.approx(85, rel=0.08)


def test_a_level_without_a_pulse_gives_z0_beside_dzdt_but_no_delta_z():
    found = analysed(30 + 0.001 * NOISE).cardiography
    assert found.figures.z0_ohm == pytest.approx(30, abs=0.01)
    assert found.withheld == {"delta_z_ohm": Withheld.NO_PULSE}


@pytest.mark.parametrize("ecg", [ECG, None], ids=["ecg", "alone"])
@pytest.mark.parametrize("size", [2, 5])
def test_no_ejection_is_marked_during_movement(size, ecg):
    movement = band_pass(NOISE, 125, 0.5, 6) * ((TIMES_S > 20) & (TIMES_S < 35))
    movement *= size * DZDT.std() / movement[movement != 0].std()
    c_s = analysed(None, ecg, DZDT + movement).cardiography.ejections.c_s
    assert not np.any((c_s > 20) & (c_s < 35))
    assert len(c_s) > 40


@pytest.mark.parametrize("sign", [1, -1])
def test_a_clipped_dzdt_gives_no_stroke_volume(sign):
    result = analysed(dzdt=sign * np.minimum(DZDT, 1.0))
    assert (result.verdict, codes(result)[0]) == (Verdict.CAUTION, "clipped_pulse")
    assert result.cardiography.withheld["stroke_volume_sramek_ml"] is Withheld.CLIPPED
    assert result.z0_ohm == pytest.approx(30, abs=0.1)


def test_a_clipped_impedance_gives_no_delta_z():
    found = analysed(np.minimum(Z, np.median(Z))).cardiography
    assert set(found.withheld) == {"delta_z_ohm"}


@pytest.mark.parametrize(
    "fault", [{"dzdt": DZDT / 2}, {"impedance": 2 * Z}, {"rate_hz": 250}], ids=["dzdt", "z", "rate"]
)
def test_channels_that_disagree_in_size_are_a_caution_without_volumes(fault):
    result = analysed(**fault)
    assert result.verdict is Verdict.CAUTION
    assert "channels_disagree" in codes(result)
    assert result.cardiography.figures.stroke_volume_kubicek_ml is None


def test_a_late_dzdt_gives_no_pre_ejection_period():
    found = analysed(dzdt=np.roll(DZDT, 12)).cardiography
    assert found.withheld == {"pep_ms": Withheld.CHANNELS_DISAGREE}
    assert np.isnan(found.ejections.pep_ms).all()


def test_one_impossible_volume_takes_the_other_with_it():
    figures = analysed(distance_cm=5).cardiography.figures
    assert (figures.stroke_volume_sramek_ml, figures.cardiac_output_sramek_l_min) == (None, None)
    assert figures.lvet_ms == pytest.approx(294, abs=8)


@pytest.mark.parametrize(
    "channels",
    [(60 - Z, ECG, None), (None, ECG, Z), (None, DZDT, ECG)],
    ids=["impedance upside down", "impedance as dzdt", "ecg and dzdt swapped"],
)
def test_another_wave_of_the_beat_is_no_ejection(channels):
    assert not analysed(*channels).cardiography.usable


@pytest.mark.parametrize(
    ("channel", "beats_per_min", "breaths_per_min", "expected"),
    [("dzdt", 210, 20, None), ("impedance", 70, 38, pytest.approx(70, abs=1))],
)
def test_without_an_ecg_the_heart_rate_is_right_or_withheld(
    channel, beats_per_min, breaths_per_min, expected
):
    rates = {"beats_per_min": beats_per_min, "breaths_per_min": breaths_per_min}
    chest = simulate_chest(70, np.random.default_rng(1), **rates)
    assert analyse_recording(**{channel: getattr(chest, channel)}).beats_per_min == expected
