"""Every option, declared once with its default, help and check. Nothing heavy is imported here.

The commands build their flags from these fields, and the public functions pass their keywords in.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from os import PathLike
from typing import Any, ClassVar

from ..errors import UsageError
from . import checks
from .checks import Check, OptionGroup, panel
from .objective import EDGE_MEASURES

BACKENDS = ("cuda", "native", "numpy")  # best first
FORMATS = (
    *("edges", "sif", "adjlist", "matrix", "bipartite", "incidence", "biogrid", "mitab", "string"),
    *("gw", "mtx", "metis", "dimacs", "pajek", "gml", "graphml", "gexf", "xgmml", "lgf", "json"),
    *("ntriples", "turtle", "rdfxml", "lg"),
)
# Those of SearchOptions that an alignment of many networks takes; the first five fix its result.
MANY_OPTIONS = (
    "beta",
    "time",
    "steps",
    "chains",
    "seed",
    "backend",
    "threads",
    "devices",
    "checkpoint",
    "checkpoint_interval",
)
MIRROR_FILES = (
    "known",
    "lock",
    "start",
    "truth",
    "similarities",
    "match_names",
)  # that a mirror takes as they are
NAMES = "names"  # the similarity that --match-names makes
MOST_WIDTH = 1 << 15  # a lane's number has 16 bits in a claim
SEPARATORS = {"tab": "\t", "space": " ", "comma": ",", "semicolon": ";", "pipe": "|"}

_RESERVED = (*EDGE_MEASURES, "graphlet", "sequence", "lccs", "lccs_sana", "nc")


_goal, _search, _machine = map(panel, ("Objective", "Search", "Machine"))
_side = panel("Side files")
_reading = panel("Reading networks (give a value once, or once for each network)")


def _file(help: str, **flag: Any) -> Any:
    return _side(None, help, **{"metavar": "FILE"} | flag)


def _each(help: str, check: Check | None = None, **flag: Any) -> Any:
    return _reading(None, help, check, repeated=True, **{"metavar": "NAME"} | flag)


def for_both_sides(given: Mapping[str, Any]) -> dict[str, Any]:
    """A mirror has one file where two networks have one each."""
    return {f"{kind}{n}": given[kind] for kind in ("features", "colours", "labels") for n in (1, 2)}


def _similarity_names(similarities: Mapping[str, Any]) -> Mapping[str, Any]:
    for name in similarities:
        plain = name.isascii() and name.isidentifier() and name == name.lower()
        if not plain or name in _RESERVED or name.startswith("go_"):
            raise ValueError(f"{name!r} is taken, or is not a lower-case word")
    return similarities


@dataclass(frozen=True)
class ReadOptions(OptionGroup):
    """How to read a network file, where its content does not settle it."""

    format: str | None = _each(f"{', '.join(FORMATS)}.", checks.one_of(*FORMATS))
    separator: str | None = _each(f"{', '.join(SEPARATORS)}.", checks.one_of(*SEPARATORS))
    header: bool | None = _reading(
        None, "Whether tables have a header.", kind=bool, names=("--header/--no-header",)
    )
    encoding: str | None = _reading(
        None, "Of text that is not UTF-8 or UTF-16.", checks.encoding, metavar="NAME"
    )
    columns: tuple[str, ...] | None = _each(
        "The two columns of node names, by heading or number.", checks.two_columns, metavar="A,B"
    )
    name_column: str | None = _each("What names the nodes, such as symbol, entrez or label.")
    taxon: str | None = _each(
        "The NCBI taxon to keep, or all. Default: the commonest.", checks.taxon, metavar="N"
    )
    physical_only: bool = _reading(
        True,
        "Whether to drop genetic interactions.",
        kind=bool,
        names=("--physical-only/--all-interactions",),
    )
    min_score: float | None = _each(
        "The lowest score to keep. Default: 400 for STRING.",
        checks.not_negative,
        kind=float,
        metavar="X",
    )
    directed: bool = _reading(
        False, "Conserve an edge only in its own direction.", kind=bool, names=("--directed",)
    )
    weighted: bool = _reading(False, "Use the edges' weights.", kind=bool, names=("--weighted",))
    weight_column: str | None = _each("The weights or scores, by heading or number.", str)

    edge_types: str | None = _each(
        "The column or attribute that gives each edge a type.", str, metavar="COLUMN"
    )
    edgeless: ClassVar[bool] = False
    keeps_labelled: ClassVar[bool] = False

    @property
    def separator_mark(self) -> str | None:
        return SEPARATORS.get(self.separator or "")


class FeaturedOptions(ReadOptions):
    """For a network whose nodes have features, which need no edges to be aligned by."""

    edgeless = True


class NamedOptions(FeaturedOptions):
    """For a network that is matched by names, in which a label is enough to make a node."""

    keeps_labelled = True


def reading_group(features: Any, match_names: bool | None) -> type[ReadOptions]:
    return NamedOptions if match_names else ReadOptions if features is None else FeaturedOptions


@dataclass(frozen=True)
class SideFiles(OptionGroup):
    """What is known of the nodes. Each is a path, or the same data as Python objects."""

    sequence: Any = _file("BLAST -outfmt 6, or name name score.")
    sequence_column: str | None = _side(
        None, "Its column of scores, by heading or number.", str, metavar="NAME"
    )
    similarity_values: str | None = _side(
        None,
        "What similarity tables hold, where that is unclear.",
        checks.one_of("scores", "e-values"),
        metavar="scores|e-values",
    )
    matrix_order: str | None = _side(
        None,
        "Of the nodes in a matrix of similarities or features with no names.",
        checks.one_of("ids", "appearance"),
        metavar="ids|appearance",
    )
    fasta1: Any = _file("G1's proteins, to compute bit scores with DIAMOND, MMseqs2 or BLAST+.")
    fasta2: Any = _file("G2's proteins.")
    similarities: Mapping[str, Any] | None = _side(
        None,
        "A similarity of your own, as triples or a matrix.",
        _similarity_names,
        metavar="NAME=FILE",
        names=("--similarity",),
        repeated=True,
    )
    match_names: bool = _side(
        False,
        "Compare the nodes' labels, or else their names, as evidence.",
        bool,
        kind=bool,
        names=("--match-names",),
    )
    go1: Any = _file("G1's GO terms: GAF, gene2go or plain.")
    go2: Any = _file("G2's GO terms.")
    ontology: Any = _file("An OBO file, for the names and ancestors of GO terms.")
    evidence_codes: str | None = _side(
        None,
        "GO rows to keep, as IDA,IMP or experimental; or to drop, as -IEA.",
        str,
        metavar="CODES",
    )
    labels1: Any = _file("G1's labels or symbols: two columns, gene_info or protein.info.")
    labels2: Any = _file("G2's labels or symbols.")
    truth: Any = _file("The true pairs, for NC.", metavar="FILE|same-names")
    start: Any = _file("An alignment to refine.")
    lock: Any = _file("Pairs that must hold.", metavar="FILE|same-names")
    known: Any = _file("Pairs that are probably true: evidence, which may be overruled.")
    features1: Any = _file("G1's node features: a node, then numbers or categories.")
    features2: Any = _file("G2's, under the same headings.")
    colours1: Any = _file("G1's node colours.", names=("--colours1", "--colors1"))
    colours2: Any = _file("Only equal colours align.", names=("--colours2", "--colors2"))

    def __post_init__(self) -> None:
        super().__post_init__()
        for kind in ("go", "fasta", "features"):
            if (getattr(self, f"{kind}1") is None) != (getattr(self, f"{kind}2") is None):
                raise UsageError(f"--{kind}1 and --{kind}2 go together")
        if self.fasta1 is not None and self.sequence is not None:
            raise UsageError("give --sequence or FASTA files, not both")
        if self.match_names and NAMES in (self.similarities or {}):
            raise UsageError(f"--match-names makes the similarity {NAMES}; call yours otherwise")
        if self.ontology is not None and self.go1 is None:
            raise UsageError("--ontology needs --go1 and --go2")

    @property
    def all_similarities(self) -> dict[str, Any]:
        sequence = (
            {} if self.sequence is None and self.fasta1 is None else {"sequence": self.sequence}
        )
        return (
            sequence | ({NAMES: None} if self.match_names else {}) | dict(self.similarities or {})
        )

    @property
    def has_evidence(self) -> bool:
        return self.known is not None or self.features1 is not None or self.match_names

    def paths(self) -> list[str | PathLike[str]]:
        sources = [
            *(getattr(self, f.name) for f in fields(self) if not f.metadata["check"]),
            *(self.similarities or {}).values(),
        ]
        return [source for source in sources if isinstance(source, str | PathLike)]


@dataclass(frozen=True)
class SearchOptions(OptionGroup):
    """What to optimise, how, and on what. Times are in seconds, and temperatures in score."""

    objective: str | Mapping[str, float] | None = _goal(
        None,
        "s3, ec, ics, wec, graphlet, sequence; emin, eprod, egm, er, ed; or a sum: "
        "s3=0.7,graphlet=0.3; or evidence, which learns what similarities are worth. "
        "Default: emin with --weighted, and otherwise s3.",
    )
    weight_scale: str | None = _goal(
        None,
        "Of weights in the search. Default: log, or raw for an objective that you name.",
        checks.one_of("raw", "log", "rank"),
        metavar="raw|log|rank",
    )
    wec_measure: str = _goal("graphlet", "The similarity that weights WEC.", metavar="NAME")
    alpha: float | None = _goal(
        None, "The weight of sequence against the objective.", checks.share, kind=float
    )
    beta: float | None = _goal(
        None, "As alpha, with both scaled by their best.", checks.share, kind=float
    )
    partial: bool = _goal(
        False,
        "Leave out the nodes that probably have no partner.",
        kind=bool,
        names=("--partial",),
    )
    time: float | None = _search(
        None,
        "Wall clock of the whole command: 30s, 5m, 1h. Default: until the search has settled.",
        checks.parse_seconds,
    )
    steps: int | None = _search(
        None, "Proposals for each chain.", checks.whole(1, 10**18), metavar="N"
    )
    chains: int | None = _search(
        None, "Default: by the input and the machine.", checks.whole(1, 1 << 24), kind=int
    )
    width: int | None = _search(
        None,
        "Moves that a chain judges at once. Default: by the size of the smaller network.",
        checks.whole(1, MOST_WIDTH),
        kind=int,
    )
    seed: int | None = _search(
        None, "With --steps and --chains, fixes the result.", checks.whole(0, 2**63 - 1), kind=int
    )
    moves: str = _search(
        "guided",
        "uniform is the paper's.",
        checks.one_of("guided", "uniform"),
        metavar="guided|uniform",
    )
    strategy: str = _search(
        "population",
        "Whether chains share findings.",
        checks.one_of("population", "independent"),
        metavar="population|independent",
    )
    t_initial: float | None = _search(
        None, "The first temperature, in score.", checks.not_negative, kind=float
    )
    t_decay: float | None = _search(
        None, "T = initial * exp(-decay * part done).", checks.not_negative, kind=float
    )
    backend: str = _machine(
        "auto", "Where to run.", checks.one_of("auto", *BACKENDS), metavar="auto|cuda|native|numpy"
    )
    threads: int | None = _machine(
        None, "Default: the cores that the job may use.", checks.whole(1, 4096), kind=int
    )
    devices: Sequence[int] | None = _machine(
        None, "GPUs to use.", checks.device_numbers, metavar="0,1|all"
    )
    checkpoint: str | PathLike[str] | None = _machine(
        None, "Saved now and then; the same command resumes.", metavar="FILE"
    )
    checkpoint_interval: float = _machine(60, "The time between checkpoints.", checks.parse_seconds)

    def __post_init__(self) -> None:
        super().__post_init__()
        for first, second in (("time", "steps"), ("alpha", "beta")):
            if getattr(self, first) is not None and getattr(self, second) is not None:
                raise UsageError(f"give --{first} or --{second}, not both")
        if self.devices is not None and self.backend in ("native", "numpy"):
            raise UsageError(f"--devices names GPUs, which --backend {self.backend} does not use")

    @property
    def guided(self) -> bool:
        return self.moves == "guided"

    @property
    def population(self) -> bool:
        return self.strategy == "population"

    def names_evidence(self, side_files: SideFiles) -> bool:
        named = str(self.objective).strip().lower() == "evidence"
        return named and "evidence" not in side_files.all_similarities

    def weighs_evidence(self, side_files: SideFiles) -> bool:
        return side_files.has_evidence or self.partial or self.names_evidence(side_files)
