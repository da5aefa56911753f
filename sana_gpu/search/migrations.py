"""From each released version of the checkpoint to the next, on its header and its arrays."""

from typing import Any

import numpy as np

from ..model.graph import PairTable

Plain = dict[str, Any]


def _from_version_1(run: Plain, arrays: Plain) -> None:
    """It had other kinds of start and no founders, and with no budget given it ran by the clock."""
    if not (search := run["search"]):
        return
    stage = search["stage"]
    surveyed = search["finished"] or bool(stage and stage["kind"] in ("refine", "independent"))
    if stage:
        stage["total"] = run["rounds"]
        length = stage["ends"] - stage["begins"]
        reached = stage["begins"] + length * stage["tick"] / stage["ticks"]
        run["planned_rounds"] = int(run["rounds"] / reached) if surveyed and reached else 0
    if not surveyed and not search["voters"]:
        search |= {"stage": None, "trials": {}, "start_kind": "", "alike": False}
    if run["best_topology"] is not None:
        # Its history began with the other objective's.
        kinds = [sample[1] for sample in run["history"]]
        ends = [at for at in range(1, len(kinds)) if kinds[at - 1] == "refine" != kinds[at]]
        run["history"] = run["history"][ends[0] :] if ends else []
    # Related networks too are refined from a low temperature, and their vote stays as it was cast.
    search |= {"follows_founders": search["alike"], "alike": False, "improvable": surveyed}
    search |= {"fits": [], "passes": 0, "founding_seconds": 0.0, "hurried": False}
    search |= {"anneals_from": search["begins"], "score_before": 0.0}
    search |= {"survey_rounds": run["rounds"], "refine_rounds": run["rounds"]}
    arrays["founders"] = np.zeros((0, 0), dtype=np.int64)


def _from_version_2(run: Plain, arrays: Plain) -> None:
    """It had one record for all steps, and two flags in place of the kind."""
    run["filled_start"] = None
    if not (old := run["search"]):
        return

    def renamed(*same: str, **names: str) -> Plain:
        return {new: old.get(new) for new in same} | {new: old[at] for new, at in names.items()}

    kind = (("unlike", "related"), ("alike", "copies"))[old["alike"]][old["follows_founders"]]
    kept = "stage serial best_score elite_scores best elite weights donors alignments"
    # A long refinement is known by the scores of the short one before it.
    scores = old["final_scores"] or (old["elite_scores"] if old["improvable"] else [])
    run["search"] = renamed("begins", "finished") | {
        "population": renamed(*kept.split(), count="chains"),
        "founded": renamed(
            "founders",
            "fits",
            "passes",
            seconds="founding_seconds",
            ended="anneals_from",
            lacked_time="hurried",
        ),
        "trial": renamed(scores="trials", start="start_kind")
        | {"kind": "related" if old.get("raw_votes") and old["alike"] else kind},
        "survey": renamed("votes", "voters", rounds="survey_rounds", scores="survey_scores"),
        "refinement": renamed("score_before", rounds="refine_rounds") | {"scores": scores},
    }


def _from_version_3(record: Plain, arrays: Plain) -> None:
    """It called batches of steps rounds, and refined once briefly and once at length."""
    for key in list(record):
        if isinstance(record[key], dict):
            _from_version_3(record[key], arrays)
        record[key.replace("rounds", "batches")] = record.pop(key)
    if "score_before" in record:
        record["share"] = 1.0 if record["scores"] else 0.08


def _stored(arrays: Plain, array: Any) -> Plain:
    name = f"migrated {len(arrays)}"
    arrays[name] = array
    return {"array": name}


def _table(arrays: Plain, shape: Any, triples: Any) -> Plain:
    rows, columns = triples[:2].astype(np.int64)
    table = PairTable.build(shape, rows, columns, triples[2])
    parts = {name: _stored(arrays, getattr(table, name)) for name in ("rows", "columns", "values")}
    return {"shape": shape, **parts}


def _beliefs_of_version_4(arrays: Plain) -> Plain:
    """Its weights had no names, so the last pass is made again to learn them."""
    passes, overlap, missed, search_share = arrays["kept learnt"][:4].tolist()
    stored = [arrays[f"kept {name}"] for name in ("places", "shares", "price", "alone")]
    names = "targets", "shares", "price", "alone"
    folds = [
        {name: _stored(arrays, rows) for name, rows in zip(names, fold, strict=True)}
        for fold in zip(*stored, strict=True)
    ]
    learnt = {"overlap": overlap, "missed": missed, "search_share": search_share, "weights": {}}
    return {"folds": folds, "passes": max(0, int(passes) - 1)} | learnt


def _evidence_of_version_4(run: Plain, arrays: Plain) -> None:
    """All that a run with hints had found was in loose arrays, whose names began with "kept"."""
    if summary := run.pop("summary", None):
        summary["regime"] = summary.pop("kind")
    seconds_to_try = summary.pop("seconds_to_try", None) if summary else None
    run.pop("kept", None)
    if "kept sure" in arrays:
        run["uses_features"] = "kept no features" not in arrays
    if run["searches"]:
        run["scouts"] = {}
    if "kept scouts" in arrays:
        passes, seconds, *fits = arrays["kept scouting"].tolist()
        run["scouts"] = {"passes": int(passes), "seconds": seconds, "fits": fits}
        run["scouts"]["alignments"] = {"array": "kept scouts"}
    if "kept mapping" in arrays:
        polls = [arrays[name] for name in sorted(arrays) if name.startswith("kept poll ")]
        votes, mapping = arrays["kept votes"], arrays["kept mapping"]
        # The tables had no shape, and need no more columns than they use.
        columns = [mapping, *(table[1] for table in (votes, *polls))]
        shape = len(mapping), 1 + int(np.concatenate(columns).max())
        run["solution"] = {"mapping": {"array": "kept mapping"}, "summary": summary}
        run["solution"]["seconds_to_try"] = seconds_to_try
        run["solution"]["votes"] = _table(arrays, shape, votes) if votes.size else None
        tables = [_table(arrays, shape, table) for table in polls]
        # It made one round of polls, before the first pass.
        is_over = "kept learnt" in arrays
        run["polls"] = {"round": 1, "kept" if is_over else "fresh": tables, "is_over": is_over}
    if "kept learnt" in arrays:
        run["beliefs"] = _beliefs_of_version_4(arrays)


def _from_version_4(run: Plain, arrays: Plain) -> None:
    """It knew an array by the name of its field, and counted only the latest founders' passes."""
    search, records = run["search"], [run]
    run["searches"] = run.pop("leg")
    run["passes"] = search["founded"]["passes"] if search else 0
    if search:
        records += [search["population"], search["founded"]]
        if shape := search["survey"]["votes"]:
            search["survey"]["votes"] = _table(arrays, shape, arrays["votes"])
    for record in records:
        record.update({name: {"array": name} for name in record.keys() & arrays.keys()})
    if search:
        search["initials"] = initials = search.pop("founded")
        initials["alignments"] = initials.pop("founders")
        search["trial"]["regime"] = search["trial"].pop("kind")
        if stage := search["population"]["stage"]:
            stage["name"] = stage.pop("kind")
            stage["phase"] = stage["phase"].replace("graft", "crossover")
    _evidence_of_version_4(run, arrays)


MIGRATIONS = (_from_version_1, _from_version_2, _from_version_3, _from_version_4)
