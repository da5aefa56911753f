"""The paragraph on methods, for a paper. It names only what the run used."""

from collections.abc import Iterator, Mapping
from typing import Any

from ..measures.modules import INFLATION, LEAST_CONFIDENCE, LEAST_MEMBERS, SIGNIFICANT
from ..model.tuning import CONFIDENT, RANDOM_START
from .statements import title_of

_PROGRAMS = {
    "diamond": "DIAMOND {} (Buchfink, Reuter and Drost 2021)",
    "mmseqs": "MMseqs2 {} (Steinegger and Söding 2017)",
    "blastp": "BLAST+ {} (Camacho et al. 2009)",
}


def _confidence(document: Mapping[str, Any]) -> str:
    if document["search"]["start"] == RANDOM_START:
        return (
            "the smaller of its shares among the chains' ends and among all single exchanges, each "
            "weighted by its likelihood under independent losses of edges"
        )
    return f"the share of {document['voters']:,} independent searches that hold it"


def _sentences(document: Mapping[str, Any]) -> Iterator[str]:
    run, weights = document["run"], document["objective"]["weights"]
    first, second = (
        f"{title_of(network)} ({network['nodes']:,} nodes, {network['edges']:,} edges)"
        for network in document["networks"]
    )
    subject = (
        f"The two sides of {first}"
        if run.get("mirror")
        else f"The networks of {first} and {second}"
    )
    version = run["versions"]["sana-gpu"]
    yield f"{subject} were aligned with sana-gpu {version} (seed {run['seed']})."
    if search := run.get("sequence_search"):
        program = _PROGRAMS[search["program"]].format(search["version"])
        yield f"Protein sequences were compared with {program}, as `{search['command']}`."
    if "--match-names" in run.get("options", {}):
        yield "Names were compared by the cosine of their character trigrams, weighted by TF-IDF."
    goal = ", ".join(f"{name} (weight {weight:.3g})" for name, weight in weights.items())
    annealing = "simulated annealing (SANA; Mamano and Hayes 2017)"
    if run.get("same_names"):
        yield "Nodes of the same name were paired."
    if run.get("same_names") and document["search"]["locked"] == len(document["pairs"]):
        yield "The others were left unpaired."
    elif run["method"] == "evidence" and not document["evidence"]["weights"]:
        searched = f", and the other nodes were aligned by {annealing}" if run["chains"] else ""
        yield f"The hints were taken as given and not weighed{searched}."
    elif run["method"] == "evidence":
        opening = f"After a search by {annealing}, the" if run["chains"] else "The"
        yield (
            f"{opening} probability of each pair was estimated by belief propagation for matchings "
            "(Bayati, Shah and Sharma 2008), with weights for conserved edges and the other "
            "evidence that were learnt on pairs hidden in turn."
        )
    elif run["method"] == "exact":
        yield f"The alignment is the exact optimum of {goal}."
    elif not run["chains"]:
        yield "No search was made. Nodes that the inputs did not pair were paired by their degrees."
    else:
        yield (
            f"The objective, {goal}, was maximised by {annealing} in {run['chains']:,} chains of "
            f"{run['steps']:,} steps. A pair's confidence is {_confidence(document)}."
        )
    if run.get("likeliest_pairs"):
        yield (
            "The best alignment was then moved towards the pairs that belief propagation found "
            "likeliest under a model of two noisy copies, at some cost in score."
        )
    if "orthologs" in document:
        yield (
            "The probability of orthology was computed for each hit by a logistic model of "
            "its bit score against each gene's best hit, the size of their families and their "
            "support in the alignment, with weights fitted on PomBase's orthologs of two yeasts."
        )
    yield f"Pairs were called confident from {CONFIDENT:g}."
    yield (
        f"Modules of at least {LEAST_MEMBERS} pairs were found by Markov clustering (van Dongen "
        f"2000; inflation {INFLATION}) of the conserved edges among pairs with a confidence of at "
        f"least {LEAST_CONFIDENCE:g}."
    )
    if "module_terms" in document:
        yield (
            "Gene Ontology terms (Ashburner et al. 2000) were called enriched if a hypergeometric "
            f"test held in both networks at a false discovery rate of {SIGNIFICANT:g} (Benjamini "
            "and Hochberg 1995)."
        )
    if options := " ".join(map(" ".join, run.get("options", {}).items())):
        yield f"The options were: {' '.join(options.split())}."


def methods_statement(document: Mapping[str, Any]) -> str:
    return " ".join(_sentences(document))
