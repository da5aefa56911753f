"""The commands' flags, built from the declarations in model/options.py."""

import inspect
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import fields
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, TypeVar

import typer

from ..errors import UsageError
from ..model.checks import Flag, OptionGroup, flag_name
from ..model.options import ReadOptions, SideFiles, reading_group

if TYPE_CHECKING:
    from ..model.network import Network

Command = TypeVar("Command", bound=Callable[..., Any])


def side_file(help: str, *names: str, metavar: str = "FILE") -> Any:
    return typer.Option(*names, help=help, metavar=metavar, rich_help_panel="Side files")


def output(help: str, *names: str, metavar: str | None = None) -> Any:
    return typer.Option(*names, help=help, metavar=metavar, rich_help_panel="Output")


G1 = Annotated[str, typer.Argument(metavar="G1", help="The first network.", show_default=False)]
G2 = Annotated[str, typer.Argument(metavar="G2", help="The second network.", show_default=False)]
Prefix = Annotated[
    str, output("Writes PREFIX.align, .pairs.tsv and .json.", "--output", "-o", metavar="PREFIX")
]
Json = Annotated[bool, output("Print JSON.", "--json")]
Report = Annotated[
    bool, output("Also write PREFIX.html, .graphml, .modules.tsv and .edges.tsv.", "--report")
]
GraphML = Annotated[bool, output("Also write the conserved subgraph.", "--graphml")]
Modules = Annotated[
    bool, output("Also write the conserved modules, as with GO terms.", "--modules")
]
Species = Annotated[
    list[str] | None, output("Each network's name in the report.", "--species", metavar="NAME")
]
Quiet = Annotated[bool, output("Show only warnings and errors.", "--quiet", "-q")]
Mpi = Annotated[
    bool,
    typer.Option("--mpi", help="Share one population among MPI ranks.", rich_help_panel="Machine"),
]


def _parameter(name: str, default: Any, flag: Flag, helps: Mapping[str, str]) -> inspect.Parameter:
    kind: Any = flag.kind
    option = typer.Option(
        *flag.names,
        help=helps.get(name, flag.help),
        metavar=flag.metavar,
        rich_help_panel=flag.panel,
    )
    annotation: Any = Annotated[(list[kind] if flag.repeated else kind) | None, option]
    only = inspect.Parameter.KEYWORD_ONLY
    return inspect.Parameter(name, only, default=default, annotation=annotation)


def takes(
    group: type[OptionGroup],
    only: Collection[str] = (),
    without: Collection[str] = (),
    helps: Mapping[str, str] | None = None,
) -> Callable[[Command], Command]:
    """Gives a command a flag for each option of the group. They arrive in its `**given`.

    `helps` replace those of the options that mean something else to this command.
    """

    def decorate(command: Command) -> Command:
        declared = inspect.signature(command).parameters.values()
        parameters = [p for p in declared if p.kind is not p.VAR_KEYWORD] + [
            _parameter(option.name, option.default, option.metadata["flag"], helps or {})
            for option in fields(group)
            if option.name not in without and (not only or option.name in only)
        ]
        vars(command)["__signature__"] = inspect.Signature(parameters)
        command.__annotations__ = {p.name: p.annotation for p in parameters}
        return command

    return decorate


def side_files_among(given: Mapping[str, Any]) -> SideFiles:
    """A similarity file with no name is called "similarity"."""
    named: dict[str, str] = {}
    for word in given.get("similarities") or []:
        name, equals, path = word.partition("=")
        if not equals or Path(word).exists():
            name, path = "similarity", word
        if name in named:
            raise UsageError(f"--similarity: two are called {name}; write each as NAME=FILE")
        named[name] = path
    return SideFiles.among({**given, "similarities": named})


def read_networks(paths: Sequence[str], given: Mapping[str, Any]) -> list["Network"]:
    from ..read.networks import as_network

    each = [dict(given) for _ in paths]
    for name in (option.name for option in fields(ReadOptions) if option.metadata["flag"].repeated):
        values = list(given.get(name) or [None])
        if len(values) not in (1, len(paths)):
            raise UsageError(f"give {flag_name(name)} once, or once for each network")
        for keywords, value in zip(each, values * len(paths), strict=False):
            keywords[name] = value
    group = reading_group(given.get("features1"), given.get("match_names"))
    return list(map(as_network, paths, paths, [group.among(keywords) for keywords in each]))
