"""GO terms in tables that resemble another layout, or that list genes by term."""

import pandas as pd
import pytest

from sana_gpu.read.side.annotations import read_annotations
from sana_gpu.read.side.matching import SideReader

from ..test_sheets import ring

COUNT = 8
GENES, ENTREZ = [f"gen{n}" for n in range(COUNT)], [str(7100 + 3 * n) for n in range(COUNT)]
# Each gene has a term of its own, and one that it shares with a few others.
TERMS = [(100 + n, 200 + n % 3) for n in range(COUNT)]
EXPECTED = [set(map(str, own)) for own in TERMS]
MEMBERS = {
    term: [gene for gene, own in zip(GENES, TERMS, strict=True) if term in own]
    for terms in TERMS
    for term in terms
}


def go(term):
    return f"GO:{term:07}"


def tabbed(rows):
    return "".join("\t".join(map(str, row)) + "\n" for row in rows)


def read(source, names=GENES, codes=None):
    network = ring(names)
    found = read_annotations(SideReader(network, network), source, network, codes=codes)
    return [found.terms[node] for node in network.find(names)]


def test_a_wide_table_with_terms_in_column_5_is_not_gaf(write):
    header = [
        "gene",
        "neighbour",
        "exons",
        "arm",
        "process",
        "place",
        *(f"day{d}" for d in range(11)),
    ]
    rows = [
        [GENES[n], GENES[n - 1], n + 2, n % 2, *map(go, TERMS[n]), *[n + 0.5] * 11]
        for n in range(COUNT)
    ]
    assert read(write(tabbed([header, *rows]))) == EXPECTED


def test_a_table_by_entrez_id_is_not_gene2go(write):
    rows = [(ENTREZ[n], GENES[n], go(term), "IMP", "CC") for n in range(COUNT) for term in TERMS[n]]
    path = write(tabbed([("ENTREZID", "SYMBOL", "GO", "EVIDENCE", "ONTOLOGY"), *rows]))
    assert read(path, ENTREZ) == EXPECTED


def coded_rows(kept):
    """A gene's shared term is electronic, and its own has one of the `kept` ECO ids."""
    return [
        (GENES[n], go(term), f"ECO:{eco:07}")
        for n in range(COUNT)
        for term, eco in zip(TERMS[n], (kept[n % len(kept)], 501), strict=True)
    ]


def test_high_throughput_eco_ids_in_gpad_are_experimental(write):
    rows = [
        ("DB", gene, "enables", term, "PMID:7", eco, "", "", "20200202", "DB", "", "")
        for gene, term, eco in coded_rows([6056, 7001, 7003, 7005, 7007])
    ]
    path = write("!gpa-version: 1.1\n" + tabbed(rows))
    assert read(path) == EXPECTED
    assert read(path, codes="experimental") == [{str(own)} for own, _ in TERMS]


def test_eco_ids_in_a_plain_table_stand_for_their_codes(write):
    path = write(tabbed([("gene", "term", "evidence"), *coded_rows([315])]))
    assert read(path) == EXPECTED
    assert read(path, codes="-IEA") == [{str(own)} for own, _ in TERMS]


@pytest.mark.parametrize(("remark", "negates"), [("not curated", False), ("NOT", True)])
def test_only_the_qualifier_not_negates_a_row(write, remark, negates):
    rows = [(GENES[n], ";".join(map(go, TERMS[n])), remark * (n % 2)) for n in range(COUNT)]
    assert read(write(tabbed([("gene", "terms", "remark"), *rows]))) == [
        set() if negates and n % 2 else own for n, own in enumerate(EXPECTED)
    ]


@pytest.mark.parametrize("name", ["sets.gmt", "sets.txt"])
def test_every_gene_of_a_set_gets_its_term(write, name):
    rows = [(go(term), "some role", *genes, "stranger") for term, genes in MEMBERS.items()]
    assert read(write(tabbed(rows), name)) == EXPECTED


def test_every_gene_listed_in_a_terms_cell_gets_it(write):
    rows = [(go(t), "some role", ",".join([*genes, "stranger"])) for t, genes in MEMBERS.items()]
    assert read(write(tabbed([("term", "name", "genes"), *rows]))) == EXPECTED


def test_a_frame_may_have_the_term_first():
    rows = [(go(term), gene) for term, genes in MEMBERS.items() for gene in genes]
    assert read(pd.DataFrame(rows, columns=["term", "gene"])) == EXPECTED
