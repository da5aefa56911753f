"""The benchmarks can be resumed, and the manual's figures are theirs."""

import re

import pytest

from bench import __main__ as bench
from bench import page
from bench.gpu import measured
from bench.quality import curves, typed
from bench.sections import PUBLISHED

from ..cases import needs_native
from ..emulator.build import ROOT

PAGE = (ROOT / "docs" / "benchmarks.md").read_text()


@needs_native
def test_a_stopped_run_resumes_unless_the_product_has_changed(tmp_path, monkeypatch, capsys):
    calls = []

    def first(_):
        """First"""
        calls.append("first")
        return f"figure {len(calls)}\n"

    def second(_):
        """Second"""
        calls.append("second")
        if calls.count("second") == 1:
            raise KeyboardInterrupt
        return f"figure {len(calls)}\n"

    monkeypatch.setattr(bench, "PUBLISHED", [first, second])
    for name in ("networks", "reference"):
        (tmp_path / name).mkdir()
    words = [str(tmp_path), "--out", str(tmp_path / "out")]
    assert (bench.main(words), capsys.readouterr().out) == (130, "")
    assert bench.main(words) == 0
    last = "## First\n\nfigure 1\n\n## Second\n\nfigure 3\n" + measured.sections()
    assert capsys.readouterr().out.endswith(last)
    monkeypatch.setattr(page, "_product", lambda: b"changed")
    bench.main(words)
    assert calls == ["first", "second", "second", "first", "second"]


def test_a_section_goes_stale_with_the_code_that_it_shares():
    code = page._code_of(typed)
    assert all(f"def {name}(" in code for name in ("mirrors", "tested", "worst_gap", "rows_of"))
    assert "def simulated_lead(" not in code


def test_the_page_has_the_sections_and_the_words_that_bench_prints():
    assert PAGE.endswith(measured.sections())
    introduction, *sections = re.split("(?m)^(?=## )", PAGE.removesuffix(measured.sections()))
    assert introduction.startswith(page.INTRODUCTION.read_text())
    for text, section in zip(sections, PUBLISHED, strict=True):
        assert text.startswith(page.heading_of(section))


def test_the_picture_of_hard_copies_is_drawn_from_their_table():
    assert (ROOT / "docs" / "images" / "hard-copies.svg").read_text() == curves.picture(PAGE)


def section_of(anchor):
    for text in re.split("(?m)^## ", PAGE)[1:]:
        if re.sub(r"[^\w -]", "", text.partition("\n")[0].lower()).replace(" ", "-") == anchor:
            return text
    pytest.fail(f"the page has no #{anchor}")


def test_every_link_to_the_page_finds_its_section():
    manual = "".join(path.read_text() for path in [ROOT / "README.md", *ROOT.glob("docs/**/*.md")])
    anchors = re.findall(r"benchmarks\.md#([\w-]+)", manual)
    assert len(anchors) > 10
    assert all(map(section_of, anchors))


def test_every_figure_of_the_readme_is_in_the_section_that_it_links_to():
    rows = re.findall(
        r"(?m)^\| \[.*benchmarks\.md#([\w-]+)\).*?\|(.*)", (ROOT / "README.md").read_text()
    )
    assert len(rows) >= 7
    for anchor, cells in rows:
        number = r"\d+(?:[.,]\d+)*"
        assert set(re.findall(number, cells)) <= set(re.findall(number, section_of(anchor))), anchor


def test_every_link_between_the_manuals_files_finds_its_file():
    pages = [ROOT / "README.md", *ROOT.glob("docs/**/*.md")]
    links = [
        page.parent / target
        for page in pages
        for target in re.findall(r'(?:\]\(|src=")(?!https?:)([\w./-]+)', page.read_text())
    ]
    assert len(links) > 100
    assert [link for link in links if not link.exists()] == []
