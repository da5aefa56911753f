"""The scoreboard's options, and what each way of running it prints."""

import argparse
import sys
import tempfile
import time
from pathlib import Path

from . import record
from .board import Comparison, measure
from .cases import CASES, HALVES, TUNING, Case
from .programs import Program, RunFailed, altered, installed

OPTIONS = "cases", "half", "against", "record", "set", "drop"


def add_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("the scoreboard (docs/developing/scoreboard.md)")
    add = group.add_argument
    add("--scoreboard", action="store_true", help="run it, and fail if a figure has fallen")
    add("--cases", nargs="+", metavar="WORDS", help="only those whose names have one of these")
    add("--half", choices=HALVES, help="only that half")
    add("--against", metavar="COMMIT", help="install that commit, and show both side by side")
    add("--record", action="store_true", help="measure afresh, and write the figures' file")
    add("--set", nargs="+", metavar="MODULE.NAME=VALUE", help="try constants, on the tuning half")
    add("--drop", nargs="+", metavar="PREDICTOR", help="leave predictors out, likewise")


def _chosen(options: argparse.Namespace) -> list[Case]:
    half = options.half
    if options.set or options.drop:
        if options.record or half not in (None, TUNING):
            sys.exit("error: --set and --drop run only the tuning half, and record nothing")
        half = TUNING
    if options.record and options.against:
        sys.exit("error: give --record or --against, not both")
    cases = [case for case in CASES if half in (None, case.half)]
    for words in options.cases or ():
        if not any(words in case.name for case in cases):
            sys.exit(f"error: no case has {words!r}; see {record.FILE.name}")
    return [case for case in cases if any(text in case.name for text in options.cases or [""])]


def _programs(options: argparse.Namespace, scratch: Path) -> list[Program]:
    """The one to judge comes last."""
    try:
        is_altered = options.set or options.drop
        ours = altered(options.set or [], options.drop or []) if is_altered else Program()
        return [installed(options.against, scratch), ours] if options.against else [ours]
    except RunFailed as failure:
        sys.exit(f"error: {failure}")


def run(options: argparse.Namespace) -> int:
    """The exit status."""
    cases, committed, began = _chosen(options), record.load(), time.monotonic()
    seeds = record.SPREAD_SEEDS if options.record else record.SEEDS
    with tempfile.TemporaryDirectory() as folder:
        programs = _programs(options, Path(folder))
        comparison = Comparison(record.load(), options.against or "recorded", programs[-1].label)
        failed = False
        for case, (*other, ours) in measure(cases, programs, seeds, options.data, Path(folder)):
            comparison.add(case, ours, *other)
            failed |= bool(ours.failure)
            if options.record and not ours.failure:  # case by case, so that a stop loses little
                committed[case.name] = record.recorded(ours.by_seed)
                record.save(committed, {case.name: case.half for case in CASES})
    print(comparison.text())
    for word, lines in (("better", comparison.gains), ("WORSE", comparison.losses)):
        print("".join(f"{word}: {line}\n" for line in lines), end="")
    counts = f"{len(comparison.losses)} worse, {len(comparison.gains)} better"
    print(f"{len(cases)} cases in {time.monotonic() - began:.0f} s: {counts}")
    return int(failed if options.record else bool(comparison.losses))
