"""Options that several commands share."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ..errors import UsageError

if TYPE_CHECKING:
    from ..network import Network


def panel(title: str) -> Any:
    """Options for one panel of the help."""

    def option(help: str, *names: str, metavar: str | None = None) -> Any:
        return typer.Option(*names, help=help, metavar=metavar, rich_help_panel=title)

    return option


reading = panel("Reading networks (give a value twice for G1 and G2)")
biology = panel("Side files")
output = panel("Output")

G1 = Annotated[str, typer.Argument(metavar="G1", help="The first network.", show_default=False)]
G2 = Annotated[str, typer.Argument(metavar="G2", help="The second network.", show_default=False)]
Repeated = list[str] | None

Format = Annotated[
    Repeated,
    reading("edges, gw, sif, gml, graphml, lgf, mtx, biogrid, mitab or string.", metavar="NAME"),
]
Separator = Annotated[Repeated, reading("tab, space, comma, semicolon or pipe.", metavar="NAME")]
Header = Annotated[
    bool | None, reading("Whether edge lists have a header.", "--header/--no-header")
]
Encoding = Annotated[str | None, reading("Of text that is not UTF-8 or UTF-16.", metavar="NAME")]
NameColumn = Annotated[
    Repeated, reading("What names the nodes, such as symbol, entrez or label.", metavar="NAME")
]
Taxon = Annotated[
    Repeated, reading("The NCBI taxon to keep, or all. Default: the commonest.", metavar="N")
]
PhysicalOnly = Annotated[
    bool, reading("Whether to drop genetic interactions.", "--physical-only/--all-interactions")
]
MinScore = Annotated[
    list[float] | None, reading("The lowest score to keep. Default: 400 for STRING.", metavar="X")
]

Sequence = Annotated[str | None, biology("BLAST -outfmt 6, or name name score.", metavar="FILE")]
Similarity = Annotated[
    Repeated, biology("A similarity of your own, as triples or a matrix.", metavar="NAME=FILE")
]
WecMeasure = Annotated[str, biology("The similarity that weights WEC.", metavar="NAME")]
Go1 = Annotated[str | None, biology("G1's GO terms: GAF, gene2go or plain.", metavar="FILE")]
Go2 = Annotated[str | None, biology("G2's GO terms.", metavar="FILE")]
Truth = Annotated[str | None, biology("The true pairs, for NC.", metavar="FILE|same-names")]

Json = Annotated[bool, output("Print JSON.", "--json")]
Report = Annotated[bool, output("Also write PREFIX.html and PREFIX.graphml.", "--report")]
GraphML = Annotated[bool, output("Also write the conserved subgraph.", "--graphml")]
Quiet = Annotated[bool, output("Show only warnings and errors.", "--quiet", "-q")]


def named_similarities(given: list[str] | None) -> dict[str, str]:
    """A file with no name is called "similarity"."""
    named: dict[str, str] = {}
    for word in given or []:
        name, equals, path = word.partition("=")
        if not equals or Path(word).exists():
            name, path = "similarity", word
        if name in named:
            raise UsageError(f"--similarity: two are called {name}; write each as NAME=FILE")
        named[name] = path
    return named


def read_networks(paths: list[str], given: dict[str, Any]) -> list["Network"]:
    """`given` holds the command's parameters, the reading options among them."""
    from ..io.networks import read_network_file
    from ..io.options import ReadOptions

    common = ReadOptions(**{name: given[name] for name in ("header", "encoding", "physical_only")})
    options = [common] * len(paths)
    for name in ("format", "separator", "name_column", "taxon", "min_score"):
        values = list(given[name] or [None])
        if len(values) not in (1, len(paths)):
            raise UsageError(f"give --{name.replace('_', '-')} once, or once for each network")
        options = [replace(o, **{name: v}) for o, v in zip(options, values * 2, strict=False)]
    return list(map(read_network_file, paths, options))
