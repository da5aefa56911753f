"""Bit scores from two FASTA files, by whichever of DIAMOND, MMseqs2 and BLAST+ is on the path."""

import re
import shlex
import shutil
import subprocess
import tempfile
from collections import Counter
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from ...errors import InputError
from ...model.graph import PairTable
from ...model.network import Network
from ..text import shown
from .matching import SideReader

INSTALL = (
    "install one, as with `conda install -c bioconda diamond` or `apt install diamond-aligner`"
)

_E_VALUE = "1e-3"
_MOST_HITS = 100  # nodes; the programs count isoforms, so they are asked for more
_TAGGED = re.compile(
    r"(?:\bGN=|\bgene(?:_symbol)?[:=]|\btranscript:|\blocus(?:_tag)?=|\bGeneID[:=]|\bSGDID:|\bprotein_id=)"
    r"([^\s,;\]]+)"
)
_NUCLEOTIDES = set("ACGTUN")
# Each gives its commands; they run in a folder that holds first.fa and second.fa, and write hits.
_PROGRAMS = {
    "diamond": [
        "diamond makedb --in second.fa -d second -p {threads}",
        f"diamond blastp -q first.fa -d second -o hits -p {{threads}} --sensitive -e {_E_VALUE} "
        "-k {hits} --outfmt 6 qseqid sseqid bitscore",
    ],
    "mmseqs": [
        f"mmseqs easy-search first.fa second.fa hits work --threads {{threads}} -e {_E_VALUE} "
        "--max-accept {hits} --max-seqs {hits} --format-output query,target,bits"
    ],
    "blastp": [
        "makeblastdb -in second.fa -dbtype prot -out second",
        f"blastp -query first.fa -db second -out hits -num_threads {{threads}} -evalue {_E_VALUE} "
        "-max_target_seqs {hits} -outfmt '6 qseqid sseqid bitscore'",
    ],
}


_VERSIONS = {"diamond": "version", "mmseqs": "version", "blastp": "-version"}

Records = list[tuple[int, str]]  # a node and its residues; isoforms share a node
Compare = Callable[[Records, Records], tuple[str, dict[str, str]]]


def sequence_program() -> str:
    found = next(filter(shutil.which, _PROGRAMS), None)
    if found is None:
        raise InputError(f"--fasta1 needs diamond, mmseqs or blastp on the path; {INSTALL}")
    return found


def _header_names(header: str) -> list[str]:
    """Ids first, then symbols. Words of a description are left out: many are some gene's symbol."""
    words = header.split() or [""]
    listed = len(words) <= 3 or words[2].startswith(("SGDID:", "[organism="))
    return [
        words[0],
        re.split("[,;]", words[0])[0].rstrip(":"),
        *words[0].split("|")[1:],
        re.sub(r"^(ENS[A-Z]+\d+|[NXYW]P_\d+)\.\d+$", r"\1", words[0]),
        *_TAGGED.findall(header),
        *words[1 : 1 + 2 * listed],
    ]


def _records(reader: SideReader, path: Any, network: Network) -> list[tuple[int, str]]:
    """Each record that belongs to a node, as (node, residues). Isoforms share a node."""
    with reader.opened(path) as file:
        text = file.whole()
    if not text.content.lstrip().startswith((">", ";")):
        raise text.error(1, "expected FASTA, whose records begin with >")
    index, records, headers = reader.index_of(network), [], []
    for record in ("\n" + text.content).split("\n>")[1:]:
        header, _, lines = record.partition("\n")
        names, residues = _header_names(header), re.sub(r"[^A-Z]", "", lines.upper())
        headers.append(header)
        nodes = [*index.find(names).tolist(), *index.find(names, loosely=True).tolist()]
        if residues and (node := next((node for node in nodes if node >= 0), None)) is not None:
            records.append((node, residues))
    if not records:
        raise reader.no_match(text.label, shown("".join(headers[:1])), [network])
    proteins = [record for record in records if not _NUCLEOTIDES.issuperset(record[1])]
    if 2 * len(proteins) < len(records):
        raise text.error(None, "holds DNA or RNA; give the proteins' sequences")
    if odd := len(records) - len(proteins):  # one of them would stop DIAMOND
        reader.notes.append(f"{text.label}: {odd:,} records with only DNA's letters are left out")
    covered = len({node for node, _ in proteins}) / network.graph.nodes
    reader.report(
        text.label, covered, f"of the nodes have a sequence among its {len(headers):,} records"
    )
    return proteins


def _run(words: list[str], folder: str) -> str:
    try:
        done = subprocess.run(
            words, cwd=folder, check=True, capture_output=True, stdin=subprocess.DEVNULL
        )
    except (OSError, subprocess.CalledProcessError) as error:
        said = (getattr(error, "stderr", None) or b"").decode(errors="replace").strip()
        raise InputError(f"{words[0]} failed: {(said or str(error)).splitlines()[-1]}") from None
    return done.stdout.decode(errors="replace")


def compare_sequences(
    first: Records, second: Records, threads: int = 1
) -> tuple[str, dict[str, str]]:
    """The program's table of hits; and its name, version and settings."""
    program = sequence_program()
    hits = _MOST_HITS * max(Counter(node for node, _ in second).values())
    lines = [line.format(threads=threads, hits=hits) for line in _PROGRAMS[program]]
    with tempfile.TemporaryDirectory(prefix="sana-gpu-") as folder:
        for name, records in (("first.fa", first), ("second.fa", second)):
            # Under names of our own, which no program rewrites.
            text = "".join(f">n{n}x{at}\n{r}\n" for at, (n, r) in enumerate(records))
            Path(folder, name).write_text(text)
        for line in lines:
            _run(shlex.split(line), folder)
        version = _run([program, _VERSIONS[program]], folder).strip().partition("\n")[0]
        about = {"program": program, "version": version.rpartition(" ")[2], "command": lines[-1]}
        return Path(folder, "hits").read_text(), about


def bit_scores(
    reader: SideReader, paths: tuple[Any, Any], compare: Compare
) -> tuple[PairTable, dict[str, str]]:
    """For each pair of nodes, that of their best-matching isoforms; and what computed them."""
    text, about = compare(
        _records(reader, paths[0], reader.first), _records(reader, paths[1], reader.second)
    )
    hits, program = re.findall(r"n(\d+)x\d+\tn(\d+)x\d+\t *(\S+)", text), about["program"]
    if not hits:
        raise InputError(f"{paths[0]}: {program} finds nothing like its sequences in {paths[1]}")
    u, v, bits = np.array(hits, dtype=np.float64).T
    table = PairTable.build(reader.shape, u.astype(np.int64), v.astype(np.int64), bits, np.maximum)
    table = table.where(table.values >= table.top(_MOST_HITS)[1][table.rows, -1])
    reader.notes.append(f"{program} {about['version']} gives bit scores for {len(table):,} pairs")
    return table, about
