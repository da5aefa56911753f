"""The releases whose tests are replayed, and the few tests that are excused."""

from typing import NamedTuple

# With the number of its tests that are of the public surface, so that none drops out unseen.
RELEASES = {"975b5f9": 60, "97c273f": 100, "480d67e": 126, "d43b50d": 154}

# They test the kernels, the release's own build, and its job scripts on a Slurm of their own.
NOT_OF_THE_SURFACE = ["backends", "test_packaging.py", "*/test_slurm.py"]


class Excuse(NamedTuple):
    """The test must fail, and only where it says `at`. All before that still has to hold."""

    releases: str
    test: str  # its name, or the beginning of a case's
    at: str
    reason: str


_LAYOUT = "The report is for reading, and its layout is no interface: "

EXCUSED = [
    Excuse(
        "d43b50d",
        "test_two_conditions_keep_their_own_genes_apart",
        "result.mapping ==",
        "This release broke --lock same-names for the three before it. Its way takes --partial.",
    ),
    Excuse(
        "975b5f9 97c273f 480d67e d43b50d",
        "test_the_public_surface",
        "dir(sana_gpu)",
        "It also fails when names are added. Today's list has all of these.",
    ),
    Excuse(
        "975b5f9",
        "test_faults_are_named[A pp B",
        "pytest.raises",
        "A SIF file under another name was refused, and is now read.",
    ),
    Excuse(
        "480d67e",
        "test_the_command_gives_the_same_on_every_back_end",
        '["hidden"] == 25',
        "Where the search leads, 20 known pairs are hidden and not all. The bits still agree.",
    ),
    Excuse(
        "480d67e",
        "test_a_bad_feature_file_gets_one_line[text2",
        "pytest.raises",
        "The message has other words, and still names the line, the cell and the column.",
    ),
    Excuse(
        "480d67e",
        "test_the_tables_and_the_graphml_have_what_the_page_shows",
        "list(pairs[0])[-3:]",
        "A column was added at the end of PREFIX.pairs.tsv; the others kept their places.",
    ),
    Excuse(
        "97c273f",
        "test_modules_labels_and_predictions",
        '["evidence"][:6]',
        "The text that explains a prediction now begins with the kind of evidence.",
    ),
    Excuse(
        "975b5f9 97c273f",
        "test_the_page_is_self_contained_and_names_stay_text",
        'count("script") == 2',
        _LAYOUT + "it has a third script of its own, for the view of one gene.",
    ),
    Excuse(
        "97c273f",
        "test_a_click_on_a_module_filters_the_pairs",
        "36 of 36 rows",
        _LAYOUT + "the drawings and their elements changed.",
    ),
    Excuse(
        "97c273f",
        "test_the_command_writes_what_it_can_score_again",
        "<circle",
        _LAYOUT + "that of many networks draws only modules.",
    ),
    Excuse(
        "480d67e",
        "test_no_label_overlaps_another_or_is_cut",
        "len(cards) == 3",
        _LAYOUT + "an overview now stands before the modules.",
    ),
    Excuse(
        "480d67e",
        "test_any_gene_or_term_can_be_found_and_a_drawing_saved",
        "HOSTILE in text",
        _LAYOUT + "the first drawing that can be saved is now the overview.",
    ),
]


def package_of(commit):
    return f"release_{commit}"
