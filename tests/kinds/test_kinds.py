"""What holds for every kind, and what an edit to one of them reruns."""

import ast
import re
import subprocess
import sys
from typing import ClassVar, Literal

import pandas as pd
import pytest

from erpbci.errors import InputError
from erpbci.kinds.measures.base import Measure
from erpbci.kinds.plugin_files import check_complete
from erpbci.kinds.registry import FOLDER, all_kinds, find_kind, kinds_in
from erpbci.pipeline.plan import Plan
from erpbci.pipeline.records import code
from erpbci.report.background import Background
from erpbci.report.labels import Readable
from erpbci.report.methods.text import describe_methods
from erpbci.settings.layout import Layout
from erpbci.studies.config_files import SHIPPED
from erpbci.studies.project import load_project
from erpbci.tables.glossary import shared_glossary
from erpbci.tables.storage import Table, Tables
from projects import write_project
from small_project import small_project

PARTS = [path.parent.name for path in FOLDER.glob("*/__init__.py")]
KINDS = [kind for part in PARTS for kind in all_kinds(part)]


@pytest.mark.parametrize("kind", KINDS, ids=lambda kind: kind.names()[0])
def test_a_kind_has_its_sentence_its_work_and_its_columns_described(kind):
    check_complete(kind, kind.__name__)
    assert all(find_kind(kind.part, name) is kind for name in kind.names())
    layouts = getattr(kind, "layouts", {}).values()
    columns = " ".join(f"{each.keys} {each.values}" for each in layouts).split()
    assert set(getattr(kind, "glossary", {})) <= set(columns) - set(shared_glossary())


def test_what_a_kind_lacks_is_seen():
    class Silent(Measure):
        kind: Literal["silent"]
        layouts: ClassVar = {"": Layout("Nothing.", "roi", "unheard_of")}

        def run(self, cell, results): ...

    class Spoken(Silent):
        def sentence(self, labels): ...

    with pytest.raises(InputError, match="no method `sentence`"):
        check_complete(Silent, "Silent")
    with pytest.raises(InputError, match="its column `unheard_of`"):
        check_complete(Spoken, "Spoken")


def a_result_in_every_table(study):
    numbers = "rate_hz n_channels n_target n_nontarget n_stimuli n_kept auc effect_sme_uv"
    texts = "subject condition recording epochs bad_channels held_out roi"
    row = dict.fromkeys(numbers.split(), 500) | dict.fromkeys(texts.split(), "x")
    rows = [
        row | {"classifier": name, "validation": "held_out"} for name in ["", *study.classifiers]
    ]
    tables = Tables(None, study.table_names(), [])
    tables.update(dict.fromkeys(tables.names, Table(pd.DataFrame(rows), [])))
    return tables


def test_methods_say_all_that_a_shipped_study_does():
    for study in load_project(SHIPPED).studies.values():
        tables = a_result_in_every_table(study)
        text = " ".join(
            describe_methods(study, tables, Background(), "recorded", [*study.figures]).values()
        )
        for kind in kinds_in(study if study.dataset else [study.statistics, study.figures]):
            sentence = kind.sentence(Readable(study.labels).of_keys())
            assert len(sentence) > 10
            assert [part for part in sentence.split(". ") if part not in text] == []
        tables.update(dict.fromkeys(study.statistics, Table(pd.DataFrame({"reason": ["few"]}), [])))
        text = " ".join(describe_methods(study, tables, Background(), "recorded", []).values())
        assert not any(each.sentence(Readable()) in text for each in study.statistics.values())


def test_only_the_kinds_that_a_study_names_are_imported(tmp_path):
    script = (
        "import sys, pathlib; from erpbci.pipeline.plan import Plan; Plan(pathlib.Path());"
        "print(*(m.split('.', 3)[3] for m in sys.modules if m.startswith('erpbci.kinds') "
        "and m.count('.') == 3))"
    )
    loaded = subprocess.check_output([sys.executable, "-c", script], cwd=small_project(tmp_path))
    kinds = {name for name in loaded.decode().split() if name != "base" and name[0] != "_"}
    assert kinds == {"erp", "shrinkage_lda", "describe", "bars_or_boxes"}


@pytest.mark.parametrize(
    ("entry", "message"),
    [
        ({"kind": "eerp"}, "`measures.m.kind` cannot be `eerp`. Did you mean `erp`?"),
        ({"kind": "../classifiers/uniform"}, "`measures.m.kind` cannot be"),
        ({"kind": ["erp"]}, "`measures.m.kind` cannot be"),
        ({"epochs": "erp"}, "`measures.m.kind` is missing. Add it."),
        ("timing", "`measures.m`: expected `key: value` settings here"),
        ({"kind": "timing", "n_stimuly": 3}, "is not a setting. Did you mean `n_stimuli`?"),
        ({"kind": "timing", "n_stimuli": True}, "`measures.m.n_stimuli`: expected a number"),
    ],
)
def test_a_mistake_in_a_kind_is_explained(tmp_path, entry, message):
    write_project(tmp_path, {"mine": {"extends": "standard", "measures": {"m": entry}}})
    with pytest.raises(InputError) as caught:
        load_project(tmp_path)
    assert message in str(caught.value)


@pytest.fixture(scope="module")
def plan(tmp_path_factory):
    return Plan(small_project(tmp_path_factory.mktemp("small")))


@pytest.mark.parametrize(
    ("file", "jobs"),
    [
        ("kinds/measures/erp.py", {"measure"}),
        ("measures/measurement_error.py", {"measure"}),
        ("kinds/measures/alpha.py", set()),
        ("kinds/classifiers/shrinkage_lda.py", {"classify"}),
        ("classifiers/lda.py", {"classify"}),
        ("classifiers/rda.py", set()),
        ("kinds/evaluations/speller.py", set()),
        ("kinds/statistics/describe.py", {"statistics"}),
        ("statistics/mixed.py", set()),
        ("kinds/panels/bars_or_boxes.py", {"figures"}),
        ("kinds/panels/lines.py", set()),
        ("figures/style.py", {"figures"}),
        ("preprocessing/filtering.py", {"preprocess"}),
    ],
)
def test_a_file_counts_for_the_jobs_that_use_it(plan, file, jobs):
    """Besides the report, which describes them all."""
    assert (code.PACKAGE / file).is_file()
    own = [job for job in plan.jobs if job[0] not in ("report", "manifest", "index")]
    using = [j for j in own if code.PACKAGE / file in code.dependencies(j[0], plan.step(*j).uses)]
    assert {job[0] for job in using} == jobs


def test_every_file_of_the_analysis_counts_for_some_job():
    """A module that is imported in a way that the hash does not follow would count for none."""
    uses = tuple((kind.__module__, "*") for kind in KINDS)
    jobs = [path.stem for path in code.PACKAGE.glob("pipeline/jobs/[!_]*.py")]
    counted = {file for job in jobs for file in code.dependencies(job, uses)}
    around = ("pipeline", "commands", "checking", "drafting", "sharing", "settings", "studies")
    for file in set(code.source_files()) - counted:
        parts = file.relative_to(code.PACKAGE).parts
        assert len(parts) == 1 or parts[0] in around or parts[-1] == "description.py", file


KIND_NAMES = {name for kind in KINDS for name in kind.names()}
KIND_MODULES = {kind.__module__ for kind in KINDS}


def ways_of_naming_a_kind(source):
    """Yield each line that reads `.kind` to compare or look it up, or imports one kind's file.

    NumPy's `dtype.kind` does not count, and neither does a comparison with other literal text.
    """
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.ImportFrom) and node.module in KIND_MODULES:
            yield node.lineno
        match node:
            case ast.Compare(left=left, comparators=others):
                sides = [left, *others]
            case ast.Subscript(slice=key) | ast.Match(subject=key):
                sides = [key]
            case ast.Call(func=ast.Attribute(attr="get"), args=[key, *_]):
                sides = [key]
            case ast.Call(func=ast.Attribute(attr="measures_of_kind")):
                yield node.lineno
                continue
            case _:
                continue
        texts = [ast.unparse(side) for side in sides]
        if any(text.endswith(".kind") and not text.endswith("dtype.kind") for text in texts):
            literals = {n.value for n in ast.walk(node) if isinstance(n, ast.Constant)}
            if not literals or literals & KIND_NAMES:
                yield node.lineno


@pytest.mark.parametrize(
    ("source", "found"),
    [
        ("entry.kind == 'meta_analysis'", True),
        ("panel.kind not in DESIGN_PANELS", True),
        ("PACKAGES[entry.kind]", True),
        ("study.measures_of_kind('erp')", True),
        ("from erpbci.kinds.measures.erp import Erp", True),
        ("values.dtype.kind in NUMERIC", False),
        ("from erpbci.kinds.measures.base import Measure", False),
    ],
)
def test_the_search_for_kinds_by_name_finds_them(source, found):
    assert any(ways_of_naming_a_kind(source)) == found


def test_no_code_outside_the_kinds_tests_for_a_kind_by_name():
    """Such code should ask the kind, through a method of its base class."""
    found = []
    for file in FOLDER.parent.rglob("*.py"):
        source = file.read_text("utf-8")
        if file.is_relative_to(FOLDER) or "kind" not in source:
            continue
        lines = source.splitlines()
        found += [(file.name, lines[line - 1].strip()) for line in ways_of_naming_a_kind(source)]
    # The one exception is the lookup with which a kind finds another that it builds on.
    assert [place for place in found if "measure.kind == kind]" not in place[1]] == []


def test_the_methods_and_the_summary_do_not_parse_results_with_regular_expressions():
    """Two patterns read names that come from outside: a BIDS file's, and a dataset's reference."""
    report = FOLDER.parent / "report"
    uses = []
    for file in [*report.glob("methods/*.py"), report / "summary.py", report / "findings.py"]:
        uses += re.findall(
            r".*(?:\bre\.\w+\(|\.str\.(?:extract|contains|match)).*", file.read_text("utf-8")
        )
    assert [line for line in uses if "_ses-" not in line and "reference)" not in line] == []
