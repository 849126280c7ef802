import shutil

import numpy as np
import pytest

from analysis.simulate.chest import simulate_chest
from analysis.thoracic.load.model import LoadModel
from biozweb.cli.main import main

HEADER = "file,person,label,start_s,end_s,rate_hz\n"
ROWS = "".join(
    f"{p}.csv,P{p},{label},{start},{start + 60},100\n"
    for p in range(4)
    for label, start in (("calm", 0), ("sad", 60), ("stairs", 120))
)


@pytest.fixture(scope="module")
def recordings(tmp_path_factory):
    """Simulated: stairs show in the heart rate, and sadness only in the skin."""
    folder, rng = tmp_path_factory.mktemp("recordings"), np.random.default_rng(0)
    for person in range(4):
        chests = [simulate_chest(60, rng, rate_hz=100, beats_per_min=b) for b in (70, 70, 120)]
        ecg = np.concatenate([chest.ecg.samples for chest in chests])
        ecg *= 1 + 0.2 * np.sin(2 * np.pi * 0.25 * np.arange(18_000) / 100)  # Breathing.
        skin = np.repeat([4, 9, 4], 6000) + rng.normal(0, 0.3) + rng.normal(0, 0.01, 18_000)
        columns = np.column_stack([ecg, skin, np.full(18_000, 33 + person)])
        header = "ECG (mV),EDA (uS),Skin temp"
        np.savetxt(folder / f"{person}.csv", columns, "%.3f", ",", header=header, comments="")
    return folder


@pytest.fixture
def study(recordings, tmp_path, capsys, monkeypatch):
    shutil.copytree(recordings, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)

    def run(labels, *options):
        if labels is not None:
            (tmp_path / "labels.csv").write_text(labels, encoding="utf-8")
        return main(["study", ".", *options]), *capsys.readouterr()

    return run


def test_a_folder_gives_a_model_and_its_error_on_held_out_people(study, tmp_path):
    from_a_spreadsheet = "\ufeff" + (HEADER.title() + ROWS + ",,,,,\n").replace(",", ";")
    status, out, _ = study(from_a_spreadsheet, "--out", "model.npz", "--budget", "90000")
    model = LoadModel.from_bytes((tmp_path / "model.npz").read_bytes())
    assert status == 0
    assert model.classes == ("calm", "sad", "stairs")
    assert any(name.startswith("SC_") for name in model.features)
    assert model.error.rate < 0.2
    assert f"held-out people: {100 * model.error.rate:.1f} % (95 % interval" in out
    tried = study(None, "--model", "model.npz")[1]
    assert "held-out people: 0.0 %" in tried
    assert "only if the model never trained on them" in tried


def test_the_shipped_model_can_be_tried_on_new_people(study):
    labels = HEADER + "0.csv,A,rest,0,120,100\n0.csv,A,load,120,,100\n"
    status, out, _ = study(labels, "--model", "mental-load")
    assert status == 0
    assert "0.0 % (95 % interval 0.0 to 65.8 %; people: 1, windows: 2)" in out
    assert "not shown to be better than chance" in out


@pytest.mark.parametrize(
    ("labels", "options", "message"),
    [
        (None, (), "There is no labels.csv"),
        ("", (), "The file is empty"),
        ("file,subject,label\n", (), "first line names file, person and label"),
        ("\0\1\2" * 50, (), "first line names file, person and label"),
        (HEADER, (), "lists no recording"),
        ("sep=,\n\n" + HEADER + "0.csv,,calm\n", (), "Line 4 has no person"),
        (HEADER + "gone\x1b.csv,A,calm\n", (), "Line 2: there is no file “gone .csv”"),
        (HEADER + "0.csv,A,calm,nan\n", (), "start_s is “nan”"),
        (HEADER + "0.csv,A,calm,0,30\n", (), "at least 60 s"),
        (HEADER + "0.csv,A,calm,0,60,100,7\n", (), "more values than columns"),
        (HEADER + ROWS.replace("P3,sad", "p03,sad"), (), "Spell them alike"),
        (HEADER + ROWS.replace("P3,sad", "P3,sadd"), (), "check the label's spelling"),
        (HEADER + ROWS.replace(",100\n", ",\n"), (), "Use --rate"),
        (HEADER + ROWS.replace("60,120", "50,120"), (), "cover the same part"),
        (HEADER + ROWS.replace("120,180", "120,900"), (), "It lasts 180 s"),
        (HEADER + ROWS.replace("0.csv", "labels.csv"), (), "labels.csv: "),
        (HEADER + ROWS, ("--ecg", "V9"), "There is no channel “V9”"),
        (HEADER + ROWS, ("--signals", "Z_RT"), "No channel is named as chest impedance"),
        (HEADER + ROWS, ("--out", "0.csv"), "ends in .npz"),
        (HEADER + ROWS, ("--out", "nowhere/m.npz"), "a folder that exists"),
        (HEADER + ROWS, ("--model", "0.csv"), "not a model"),
        (HEADER + ROWS, ("--model", "mental-load"), "no class “calm”"),
    ],
    ids=lambda value: ascii(value)[-24:],
)
def test_a_bad_folder_is_refused_with_its_cause(study, labels, options, message):
    status, out, err = study(labels, *options)
    assert (status, out) == (1, "")
    assert message in err


def test_a_copy_filed_under_another_person_is_refused(study, tmp_path):
    shutil.copy(tmp_path / "0.csv", tmp_path / "1.csv")
    assert "same recording to two people" in study(HEADER + ROWS)[2]


def test_mixed_units_are_refused(study, tmp_path):
    path = tmp_path / "1.csv"
    path.write_text(path.read_text().replace("(mV)", "(V)"))
    assert "ECG in different units" in study(HEADER + ROWS)[2]
