"""`sana-gpu sana`: the flags of the original SANA 2.0, translated into those of `align`."""

import math
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

from ..errors import UsageError
from ..model.objective import WEIGHT_MEASURES
from .invocation import Invocation

if TYPE_CHECKING:
    from ..results.result import Result

_WEIGHTS = {
    "-ec": "ec",
    "-s3": "s3",
    "-ics": "ics",
    "-wec": "wec",
    **{f"-{name}": name for name in ("emin", "egm", "er", "ed")},
    "-graphletlgraal": "graphlet",
    "-sequence": "sequence",
}
_RENAMED = {
    "-seed": "--seed",
    "-startalignment": "--start",
    "-truealignment": "--truth",
    "-lock": "--lock",
    "-fcolor1": "--colours1",
    "-fcolor2": "--colours2",
    "-maxthreads": "--threads",
    "-tinitial": "--t-initial",
    "-tdecay": "--t-decay",
}
_SECONDS = {"-t": 60, "-tm": 60, "-ts": 1}
_PROPOSALS = {"-it": 1, "-itk": 10**3, "-itm": 10**6, "-itb": 10**9}
_LISTS = ("-esim", "-simFile", "-simFormat")
_OTHERS = ("-fg1", "-fg2", "-g1", "-g2", "-objfuntype", "-alpha", "-beta", "-topomeasure")
_SINGLES = (*_OTHERS, *_WEIGHTS, *_SECONDS, *_PROPOSALS, "-tolerance", *_RENAMED, "-o")
_SWITCH = "-lock-same-names"
# The original's names for the scores, where they differ. Its LCCS is not the paper's.
_SCORE_NAMES = {"lccs": None, "lccs_sana": "lccs", "graphlet": "graphletlgraal"}

Flags = dict[str, list[str]]


def sana() -> None:
    """Run with the original SANA's flags, such as -fg1 A -fg2 B -s3 1 -t 5 -o BASE."""
    # Reached only for help: `translate` turns every other call into `align`.
    print("sana-gpu sana takes these flags of SANA 2.0, and writes BASE.align and BASE.out:")
    print(" ", *_SINGLES, *_LISTS, _SWITCH)


def _number(flag: str, text: str) -> float:
    try:
        if 0 <= (value := float(text)) < math.inf:
            return value
    except ValueError:
        pass
    raise UsageError(f"{flag}: {text!r} is not a number of 0 or more")


def _values(flag: str, words: Iterator[str], count: int) -> list[str]:
    values = [word for _, word in zip(range(count), words, strict=False)]
    if len(values) < count:
        raise UsageError(f"{flag} lacks a value")
    return values


def _parse(arguments: list[str]) -> Flags:
    flags: Flags = {}
    words = iter(arguments)
    for flag in words:
        if flag in _LISTS:
            flags[flag] = _values(flag, words, int(_number(flag, _values(flag, words, 1)[0])))
        elif flag in _SINGLES or flag == _SWITCH:
            flags[flag] = _values(flag, words, flag != _SWITCH)
        else:
            raise UsageError(
                f"the flag {flag} is not supported; `sana-gpu sana -h` lists those that are"
            )
    return flags


def _network(flags: Flags, side: int) -> str:
    if f"-fg{side}" in flags:
        return flags[f"-fg{side}"][0]
    if f"-g{side}" in flags:
        return "networks/{0}/{0}.gw".format(*flags[f"-g{side}"])
    raise UsageError(f"give -fg{side} FILE or -g{side} NAME")


def _objective(flags: Flags, networks: list[str]) -> list[str]:
    weights = {
        name: _number(flag, *flags[flag]) for flag, name in _WEIGHTS.items() if flag in flags
    }
    files = flags.get("-simFile", [])
    if len(flags.get("-esim", [])) != len(files) or len(flags.get("-simFormat", files)) != len(
        files
    ):
        raise UsageError("-esim, -simFile and -simFormat must list equally many values")
    if not set(flags.get("-simFormat", [])) <= {"1", "2"}:
        raise UsageError("-simFormat: only formats 1 (names) and 2 (a matrix) are supported")
    words = ["--matrix-order", "appearance"] if files else []
    for index, (weight, file) in enumerate(zip(flags.get("-esim", []), files, strict=True)):
        weights[f"esim{index}"] = _number("-esim", weight)
        words += ["--similarity", f"esim{index}={file}"]

    (kind,) = flags.get("-objfuntype", ["generic"])
    if kind not in ("generic", "alpha", "beta"):
        raise UsageError(f"-objfuntype {kind} is not supported")
    for flag in ("-alpha", "-beta"):
        if (flag in flags) != (flag == f"-{kind}"):
            raise UsageError(f"{flag} and -objfuntype {flag[1:]} go together")
    share = 0.0 if kind == "generic" else _number(f"-{kind}", *flags[f"-{kind}"])
    if "-topomeasure" in flags:
        if any(weights.values()):
            raise UsageError("give -topomeasure or weights, not both")
        (measure,) = flags["-topomeasure"]
        weights = {_WEIGHTS.get(f"-{measure}", measure): 1}
    if share:
        words += [f"--{kind}", str(share)]
    if share or weights.get("sequence"):
        first, second = (Path(network).stem for network in networks)
        words += ["--sequence", f"sequence/scores/{first}_{second}_blast.out"]
    terms = ",".join(f"{name}={weight}" for name, weight in weights.items())
    if any(weights.get(name) for name in WEIGHT_MEASURES):
        words.append("--weighted")
    return words + (["--objective", terms] if terms else [])


def _budget(flags: Flags) -> list[str]:
    given = [flag for flag in (*_SECONDS, *_PROPOSALS) if flag in flags]
    if len(given) > 1:
        raise UsageError(f"give only one of {' and '.join(given)}")
    # Any tolerance means "stop by itself", which is what align does with no budget.
    _number("-tolerance", *flags.get("-tolerance", ["0"]))
    if not given:
        return []
    amount = _number(given[0], *flags[given[0]])
    if given[0] in _SECONDS:
        return ["--time", f"{amount * _SECONDS[given[0]]:f}"]
    return ["--steps", str(round(amount * _PROPOSALS[given[0]]))]


def _out_text(result: "Result") -> str:
    lines = [f"Command: {' '.join(result.run['command'])}", f"Seed: {result.run['seed']}", ""]
    for side, network in enumerate(result.networks, 1):
        lines += [
            f"G{side}: {network['source']}",
            f"n = {network['nodes']}",
            f"m = {network['edges']}",
            "",
        ]
    lines += [f"Actual execution time = {result.run['seconds']:.3f}s", "", "Scores:"]
    for name, value in result.scores.items():
        if (theirs := _SCORE_NAMES.get(name, name)) is not None:
            lines.append(f"{theirs}: {value:.6g}")
    return "\n".join(lines) + "\n"


def translate(arguments: list[str], invocation: Invocation) -> list[str]:
    """The arguments for `align`, which is also told to write BASE.out."""
    if not arguments or arguments[0] in ("-h", "--help"):
        return ["sana"]
    flags = _parse(arguments)
    networks = [_network(flags, 1), _network(flags, 2)]
    base = flags.get("-o", ["sana"])[0].removesuffix(".out")
    words = ["align", "--output", f"{base}.align", *_objective(flags, networks), *_budget(flags)]
    for flag, option in _RENAMED.items():
        if flag in flags and not (flag in ("-tinitial", "-tdecay") and flags[flag] == ["auto"]):
            words += [option, *flags[flag]]
    if _SWITCH in flags:
        if "-lock" in flags:
            raise UsageError(f"give -lock or {_SWITCH}, not both")
        words += ["--lock", "same-names"]
    invocation.extra_output = Path(f"{base}.out"), _out_text
    return [*words, "--", *networks]
