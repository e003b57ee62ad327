import csv
import json
import re
import shutil
import subprocess
from dataclasses import replace
from html.parser import HTMLParser
from pathlib import Path

import networkx as nx
import pytest
from markdown_it import MarkdownIt

import sccagents
from sccagents.views.export import SUFFIXES, needs_trace, save
from tests.views.runs import AWKWARD, awkward_record, bundled_record, record_of, shown


@pytest.fixture
def exported(tmp_path):
    def export(record, suffix):
        save(record, tmp_path / f"run{suffix}")
        written = (tmp_path / f"run{suffix}").read_bytes()
        return written if suffix == ".png" else written.decode()

    return export


def lone_nodes(names):
    return record_of(nx.empty_graph(names))


def test_only_the_tables_and_plots_need_a_trace():
    assert [suffix for suffix in SUFFIXES if needs_trace(Path(f"a{suffix.upper()}"))] == [
        ".csv",
        ".md",
        ".tex",
        ".png",
        ".svg",
    ]


@pytest.mark.parametrize(("name", "words"), [("a.htm", 'Did you mean ".html"'), ("a", "Use one of: .json")])
def test_an_unknown_suffix_is_refused(name, words):
    with pytest.raises(sccagents.InputError, match=words):
        needs_trace(Path(name))


def test_a_table_without_a_trace_is_refused_and_writes_nothing(tmp_path):
    with pytest.raises(sccagents.InputError, match=r"run\.csv: .*has none"):
        save(replace(bundled_record("example1"), trace=None), tmp_path / "run.csv")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("name", ["example1", "gossip", "restart", "stall", "cut", "lossy"])
def test_a_loaded_result_exports_as_the_run_did(name, exported, tmp_path):
    live = {suffix: exported(bundled_record(name), suffix) for suffix in SUFFIXES}
    loaded = sccagents.Result.load(tmp_path / "run.json")._record
    assert json.loads(exported(loaded, ".json")) == json.loads(live.pop(".json"))
    assert {suffix: exported(loaded, suffix) for suffix in live} == live


@pytest.mark.parametrize("suffix", [suffix for suffix in SUFFIXES if suffix != ".png"])
def test_no_control_character_is_written(suffix, exported):
    assert not re.search("[\x00-\x09\x0b\x0c\x0e-\x1f]", exported(awkward_record(), suffix))


def test_csv_has_a_row_for_each_round_and_node(exported):
    text = exported(bundled_record("example1"), ".csv")
    assert text.startswith("\ufeffk,node,x,y,z,w\r\n0,1,{1},1,{},False\r\n")
    rows = list(csv.reader(text.splitlines()))[1:]
    assert [row[:2] for row in rows] == [[str(k), str(node)] for k in range(7) for node in range(1, 7)]
    assert ["3", "6", "{3,4,5,6}", "4", "{3,5}", "False"] in rows


def test_csv_disarms_formulas_and_keeps_other_names(exported):
    formulas = ["=1+1", "+a", "-1+1", "@SUM(A1)", " =2", "＝3"]
    others = [*(name for name in AWKWARD if name not in formulas), "-5", 'a"b,c']
    rows = csv.reader(exported(lone_nodes(formulas + others), ".csv").splitlines())
    assert {row[1] for row in rows if row[0] == "0"} == {f"'{name}" for name in formulas} | {
        *map(shown, others)
    }


def test_csv_keeps_negative_numbers_as_numbers(exported):
    scenario = sccagents.Scenario(
        graph={"edges": ["a -> b"]}, protocol="max-consensus", values={"a": -1.5, "b": -2}
    )
    assert exported(record_of(scenario), ".csv").splitlines()[1:3] == ["0,a,-1.5", "0,b,-2"]


class Rendered(HTMLParser):
    def __init__(self, markdown):
        super().__init__()
        self.tags, self.rows, self.in_cell = set(), [], False
        self.feed(MarkdownIt("commonmark").enable(["table", "strikethrough"]).render(markdown))

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.in_cell = tag in ("td", "th")
        if tag == "tr":
            self.rows.append([])
        elif self.in_cell:
            self.rows[-1].append("")

    def handle_endtag(self, tag):
        self.in_cell = False

    def handle_data(self, data):
        if self.in_cell:
            self.rows[-1][-1] += data


def test_markdown_is_laid_out_as_the_paper(exported):
    rows = Rendered(exported(bundled_record("example1"), ".md")).rows
    assert ["Diameter", "5"] in rows
    assert ["k", "", "1", "2", "3", "4", "5", "6"] in rows
    assert ["", "z", "{1,2}", "{1,2}", "{3}", "{3}", "{}", "{3,5}"] in rows


def test_markdown_of_many_nodes_has_a_row_for_each_and_keeps_names_as_text(exported):
    names = [*AWKWARD, "*a*", "_b_", "a\\|b", "`c`", "[d](e)", "&amp;", "~~f~~", "<http://g>", "h\\"]
    page = Rendered(exported(lone_nodes(names), ".md"))
    assert page.tags == {"h1", "h2", "table", "thead", "tbody", "tr", "th", "td"}
    assert {row[1] for row in page.rows if row[0] == "0"} == set(map(shown, names))


@pytest.mark.parametrize(
    "description", ["# big", "- item", "1. item", "+ item", "---", "> quote", "a\n\n    b"]
)
def test_a_description_stays_one_paragraph_of_markdown(description, exported):
    record = bundled_record("tree")
    text = exported(replace(record, settings=replace(record.settings, description=description)), ".md")
    assert re.search("</h1>\n<p>[^<]+</p>\n<p>\\| Result", MarkdownIt().render(text))


def test_latex_is_laid_out_as_the_paper(exported):
    text = exported(bundled_record("example1"), ".tex")
    assert text.count(r"\begin{tabular*}") == 1
    assert r"$k$ & $\mathcal{P}$ & $v_{1}$ & $v_{2}$" in text
    assert r"& z[3] & \{1,2\} & \{1,2\} & \{3\} & \{3\} & \{\} & \{3,5\} \\" in text
    assert r"& w[2] & \textsc{True} & \textsc{True} & \textsc{False}" in text


def test_latex_keeps_names_as_text(exported):
    text = exported(awkward_record(), ".tex")
    assert r"\textbackslash{}input\{x\}\_\%" in text
    assert r"\input{" not in text
    assert r"Zo\"{e} $\alpha$" in text
    assert r"\sccchar{6771}{東}" in text


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="no pdflatex on PATH")
@pytest.mark.parametrize("options", ["", "twocolumn"])
def test_latex_compiles_without_packages_and_fits_the_page(options, tmp_path):
    every_sign = [
        "".join(map(chr, range(32, 127))),
        "W" * 300,
        "ßÆøłıçñőḍ–“x”…→Ω",
        "😀\u0301\ud800",
        "--",
        "",
    ]
    records = [
        *map(bundled_record, ["example1", "tree", "gossip"]),
        awkward_record(),
        lone_nodes(every_sign),
        record_of(nx.cycle_graph(24, nx.DiGraph)),
        record_of(nx.complete_graph([letter * 1500 for letter in "abc"])),
    ]
    for number, record in enumerate(records):
        save(record, tmp_path / f"t{number}.tex")
    inputs = "".join(rf"\input{{t{number}}}\clearpage" for number in range(len(records)))
    (tmp_path / "main.tex").write_text(
        rf"\documentclass[{options}]{{article}}\begin{{document}}{inputs}\end{{document}}"
    )
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "-no-shell-escape", "main.tex"]
    done = subprocess.run(
        command, cwd=tmp_path, capture_output=True, text=True, errors="replace", check=False
    )
    assert done.returncode == 0, done.stdout[-2000:]
    assert re.findall("Overfull.*|.*too large.*|Missing char.*", done.stdout) == []


def test_a_plot_says_when_its_font_lacks_a_character(cli, tmp_path):
    pytest.importorskip("matplotlib", reason="it needs the plot extra")
    images = []
    for names in ("北京,上海", "東京,大阪", "Zoë,Ωμέγα"):
        (tmp_path / "towns.csv").write_text(f"from,to\n{names}\n", "utf-8")
        done = cli("run", "towns.csv", "--protocol", "max-consensus", "-o", "plot.svg")
        images.append((tmp_path / "plot.svg").read_text("utf-8"))
        assert ("font lacks" in done.err) == ("font lacks" in images[-1]) == ("Zoë" not in names)
    assert "U+5317" in images[0] and "U+6771" in images[1]
