"""`biozweb study FOLDER`: trains and evaluates a classifier on labelled recordings."""

import argparse
import os
import sys
from collections.abc import Iterator
from pathlib import Path

from analysis.thoracic.load.cases import StudyError
from analysis.thoracic.load.features import operations_per_s, signal_of
from analysis.thoracic.load.model import LoadModel, mental_load_model
from analysis.thoracic.load.signals import CHANNEL_OF
from analysis.thoracic.load.study import DEFAULT_BUDGET, Study, check_design, run_study, try_model
from biozweb.cli.records import number_between, plain, read_bytes
from biozweb.cli.study_folder import CHANNELS, read_examples, read_labels
from devices.formats.recording import RATE_RANGE_HZ

_SHIPPED = "mental-load"


def main(args: list[str]) -> int:
    parser = _parser()
    options = parser.parse_args(args)
    if options.model and (options.out or options.rest or options.signals or options.budget):
        parser.error("--model trains nothing. Leave out --out, --rest, --signals and --budget.")
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(errors="replace")
    try:
        study = _try(options) if options.model else _train(options)
        if options.model:
            print("Note: these people count as held out only if the model never trained on them.")
        print(*map(plain, report(study)), sep="\n")
        if options.out:
            _save(study.model, options.out)
            print(f"Saved to {options.out}")
    except StudyError as error:
        print(*map(plain, str(error).split("\n")), sep="\n", file=sys.stderr)
        return 1
    return 0


def report(study: Study) -> Iterator[str]:
    model, error = study.model, study.error
    yield from (f"Note: {note}" for note in study.notes)
    yield (
        f"Error on held-out people: {100 * error.rate:.1f} % "
        f"(95 % interval {100 * error.low:.1f} to {100 * error.high:.1f} %; "
        f"people: {error.people}, windows: {len(study.cases.labels)})"
    )
    verdict = "better than chance" if error.beats_chance else "not shown to be better than chance"
    yield f"Guessing gives {100 * error.chance:.1f} %: the model is {verdict}."
    if model.rest:
        yield f"Each person is compared with their own first readable minute of “{model.rest}”."
    width = max(10, *map(len, model.classes)) + 2
    yield ""
    yield "% taken for".ljust(width) + "".join(name.rjust(width) for name in model.classes)
    for name, shares in zip(model.classes, study.confusion, strict=True):
        yield name.ljust(width) + "".join(f"{100 * share:{width}.1f}" for share in shares)
    yield ""
    cost = operations_per_s(model.features)
    yield f"Features, at {cost} operations a second: {', '.join(model.features)}"


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="biozweb study",
        description="Train a classifier on labelled recordings, and test it on people held out.",
        epilog="FOLDER holds CSV, EDF or WFDB recordings, and labels.csv with the columns file, "
        "person and label, and if needed start_s, end_s and rate_hz.",
    )
    add = parser.add_argument
    add("folder", type=Path, metavar="FOLDER")
    add("--out", type=Path, metavar="MODEL.npz", help="where to save the model")
    add("--labels", type=Path, metavar="CSV", help="the labels, if not FOLDER/labels.csv")
    add(
        "--budget",
        type=number_between(1, 1e9),
        metavar="N",
        help=f"operations a second that the features may cost (default {DEFAULT_BUDGET})",
    )
    add("--rest", default="", metavar="LABEL", help="compare each person with their own LABEL")
    add("--signals", type=_signals, metavar="A,B", help=f"only some of {', '.join(CHANNEL_OF)}")
    add("--model", metavar="MODEL.npz", help=f"test a saved model, or {_SHIPPED}, on new people")
    add("--seed", type=_seed, default=0, metavar="N", help="for the folds and the search")
    add(
        "--rate",
        type=number_between(*RATE_RANGE_HZ),
        metavar="HZ",
        help="the sampling rate, where a file has no time axis",
    )
    for channel, words in CHANNELS.items():
        flag = "--" + channel.replace("_", "-")
        add(flag, metavar="NAME", help=f"the {words} channel, where names do not tell")
    return parser


def _signals(text: str) -> list[str]:
    names = [name.strip().upper() for name in text.split(",")]
    if not set(names) <= set(CHANNEL_OF):
        raise argparse.ArgumentTypeError(f"choose from {', '.join(CHANNEL_OF)}")
    return names


def _seed(text: str) -> int:
    if not text.isdecimal():
        raise argparse.ArgumentTypeError("give a whole number, 0 or more")
    return int(text)


def _train(options: argparse.Namespace) -> Study:
    if out := options.out:
        if out.suffix != ".npz":  # Also keeps a slip from overwriting a recording.
            raise StudyError(f"A model's name ends in .npz. Rename {out}.")
        if os.path.isdir(out) or not os.path.isdir(out.parent):  # noqa: PTH112 (never raises)
            raise StudyError(f"Cannot write {out}. Name a file in a folder that exists.")
    rows = read_labels(options.folder, options.labels)
    check_design([(row.person, row.label) for row in rows], options.rest)
    examples = read_examples(rows, options.signals or list(CHANNEL_OF), options)
    return run_study(
        examples,
        budget=options.budget or DEFAULT_BUDGET,
        rest=options.rest,
        seed=options.seed,
        progress=_show_progress if sys.stderr.isatty() else None,
    )


def _try(options: argparse.Namespace) -> Study:
    try:
        shipped = options.model == _SHIPPED
        model = mental_load_model() if shipped else LoadModel.from_bytes(read_bytes(options.model))
    except ValueError as error:
        raise StudyError(f"{options.model}: {error}") from None
    rows = read_labels(options.folder, options.labels)
    return try_model(model, read_examples(rows, list(map(signal_of, model.features)), options))


def _show_progress(share: float) -> None:
    print(f"Training: {share:.0%}", end="\r", file=sys.stderr, flush=True)


def _save(model: LoadModel, path: Path) -> None:
    """An earlier model at `path` survives a failure."""
    draft = path.with_name(f".{os.getpid()}.part")
    try:
        try:
            draft.write_bytes(model.to_bytes())
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise StudyError(f"Cannot write {path}: {error.strerror}. Choose another place.") from None
