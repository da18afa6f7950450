"""From a study's results to the folder that becomes its bundle."""

import json
import re
import shutil
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import yaml

from erpbci.checksums import files_in, sha256
from erpbci.errors import InputError
from erpbci.loaded_plugins import Plugin
from erpbci.outputs import write_json, write_text
from erpbci.parsing.yaml_files import PATH_KEYS
from erpbci.pipeline.jobs.people import People
from erpbci.pipeline.jobs.report import background_of
from erpbci.pipeline.plan import Plan
from erpbci.report.quality.saved_flags import read_flag_problems
from erpbci.sharing.contents import (
    CONTENTS,
    FORMAT_VERSION,
    MANIFEST,
    README,
    README_TEXT,
    STUDY,
    Contents,
)
from erpbci.sharing.screening import Scrubber, holds_single_trials
from erpbci.studies.study import Study
from erpbci.tables.storage import Table, Tables, write_table

OF_THE_DATASET = (
    *("format", "paradigm", "events", "line_frequency", "reference", "channels", "channel_names"),
    *("rename_channels", "channel_types", "bad_channels", "sampling_rate", "unit", "gain"),
    *("trigger_mask", "static_offset_ms", "moabb", "recordings_of", "scale", "simulation"),
)
"""Its other settings name files, or people."""
OF_THE_MANIFEST = (
    *("format_version", "revision", "packages", "seeds", "subjects", "code", "plugin_packages"),
)


def _without_paths(settings: Any) -> Any:
    if not isinstance(settings, dict):
        return settings
    return {k: _without_paths(each) for k, each in settings.items() if k not in PATH_KEYS}


def study_settings(study: Study) -> dict[str, Any]:
    """With all that it extends or selects filled in, and no file named."""
    settings = study.model_dump(mode="json", by_alias=True, exclude_defaults=True)
    settings.pop("overrides", None)
    if study.printed_tables:
        settings["printed_tables"] = {name: f"tables/{name}.tsv" for name in study.printed_tables}
    for each in settings.get("classifiers", {}).values():
        each.pop("file", None)  # its steps are there
    return settings


def _terms(settings: Any) -> Iterator[str]:
    """The keys and values of a study, and each side of a comparison."""
    if isinstance(settings, str):
        yield from (side.strip() for side in re.split("[<>=]", settings))
    elif isinstance(settings, dict):
        yield from _terms([*settings, *settings.values()])
    elif isinstance(settings, list):
        for each in settings:
            yield from _terms(each)


def _scrubber(plan: Plan, name: str, inputs: list[str], tables: Tables) -> Scrubber:
    folders = [Path.cwd().resolve(), Path.home()]
    files = [Path(each) for each in inputs if each not in plan.plugins]
    files = [each for each in files if each.parent.name not in ("published", "printed")]
    names: list[str] = []
    labels = {*plan.studies, *plan.cohorts}
    for cohort in plan.cohorts.values():
        dataset = cohort.as_recorded()
        root = Path(dataset.root or ".").expanduser()
        folders += [root.absolute(), root.resolve()]
        files = [each.relative_to(root) if each.is_relative_to(root) else each for each in files]
        files += [Path(each.file) for each in dataset.exclude if each.file]
        names += dataset.rename_subjects
    if "recordings" in tables.names:
        recordings = tables["recordings"].frame
        shown = recordings.reindex(columns=["subject", "session", "condition", "recording"])
        labels |= {str(level) for level in shown.to_numpy().ravel()}
        labels |= {f"sub-{subject}" for subject in recordings["subject"]}
    paths = [Path(each.name) if each.is_absolute() else each for each in files]
    terms = _terms(study_settings(plan.studies[name]))
    return Scrubber(map(str, folders), (each.as_posix() for each in paths), names, labels, terms)


def _write_tables(
    study: Study, tables: Tables, scrubber: Scrubber, origin: str, to: Path
) -> list[str]:
    """Returns those withheld."""
    n_targets, withheld = {}, []
    if study.dataset:
        n_targets = tables["recordings"].frame.groupby("subject")["n_target"].sum().to_dict()
    needed = {*study.tables_read("statistics"), *study.tables_read("figures")}
    for name in tables.names:
        if holds_single_trials(tables[name], n_targets):
            if name in needed:
                raise InputError(
                    f"The table {name} holds waveforms of single trials, or nearly, which a bundle "
                    "never does. Remove the figures and statistics that read it, and run again."
                )
            withheld.append(name)
        elif (scrubbed := scrubber.table(tables[name])) is not tables[name]:
            write_table(scrubbed, to / f"{name}.tsv", origin)
        else:
            for ending in (".tsv", ".json"):
                shutil.copyfile(tables.folder / f"{name}{ending}", to / f"{name}{ending}")
        del tables[name]  # one at a time is in memory
    return withheld


def _write_plugins(plugins: list[Plugin], scrubber: Scrubber, folder: Path) -> list[str]:
    for plugin in plugins:
        if found := scrubber.in_code.search(plugin.source.decode("utf-8", "replace")):
            raise InputError(
                f"{plugin.file} names the folder {found[0]}, and a bundle holds no path of this "
                "machine. Take that out, and run again."
            )
        folder.mkdir(exist_ok=True)
        (folder / plugin.path.name).write_bytes(plugin.source)
    return [plugin.path.name for plugin in plugins]


def _write_manifest(manifest: dict[str, Any], scrubber: Scrubber, folder: Path) -> None:
    dataset = manifest["settings"]["dataset"] or {}
    shown = _without_paths({key: dataset[key] for key in OF_THE_DATASET if key in dataset})
    content = {key: manifest[key] for key in OF_THE_MANIFEST} | {
        "dataset": scrubber.values(shown),
        "inputs": sorted(set(manifest["inputs"].values())),
        "outputs": {
            file.relative_to(folder).as_posix(): sha256(file) for file in files_in([folder])
        },
    }
    write_json(folder / MANIFEST, content)


def write_bundle(plan: Plan, name: str, manifest: dict[str, Any], folder: Path) -> dict[str, Table]:
    """The results must be current. Returns the dataset's own tables, as they went in."""
    study, origin, results = plan.studies[name], plan.project.origin(name), Path("results", name)
    tables = Tables(results / "tables", plan.all_tables(name), study.conditions)
    scrubber = _scrubber(plan, name, list(manifest["inputs"]), tables)
    (folder / "tables").mkdir(parents=True)
    withheld = _write_tables(study, tables, scrubber, origin, folder / "tables")

    given = plan.step("report", name).arguments
    people = given["people"] and People.model_validate(given["people"])
    own = people.tables() if people else {}
    own = {key: scrubber.table(table) for key, table in own.items() if key not in tables.names}
    for key, table in own.items():
        write_table(table, folder / "tables" / f"{key}.tsv", origin, exact=True)

    used = [each for each in plan.project.plugins if each.file in given["plugins"]]
    plugins = _write_plugins(used, scrubber, folder / "plugins")
    checksums = {file: sha256(folder / "plugins" / file) for file in plugins}
    flags = read_flag_problems(results / "quality")
    known = background_of(people, given["n_overrides"], checksums, given["summaries"], flags)
    known = known.model_copy(update={"warnings": list(map(scrubber.problem, known.warnings))})
    background = known.model_dump(mode="json")
    for key in ("exclusions", "description"):
        background[key] = scrubber.values(background[key], is_remark=key != "description")
    printed = [each.model_dump(exclude_defaults=True) for each in plan.printed.get(name, [])]
    contents = Contents.model_validate(
        {
            "format_version": FORMAT_VERSION,
            "name": name,
            "origin": origin,
            "background": background,
            "dataset_tables": list(own),
            "withheld": withheld,
            "figures": scrubber.values(json.loads((results / "figures/figures.json").read_bytes())),
            "printed": scrubber.values(printed),
            "is_own": bool(study.paper and plan.step("compare", name).arguments["is_own"]),
            "plugins": plugins,
        }
    )
    write_json(folder / CONTENTS, contents.model_dump(mode="json", exclude_defaults=True))
    write_text(folder / STUDY, as_yaml(scrubber.values(study_settings(study))))
    write_text(folder / README, README_TEXT.format(name=name))
    _write_manifest(manifest, scrubber, folder)
    return own


def as_yaml(settings: dict[str, Any]) -> str:
    """As our own reader takes it: text that looks like any number is quoted."""

    class Dumper(yaml.SafeDumper):
        def represent_str(self, data: str) -> yaml.ScalarNode:
            style = "'" if data[:1] in "0123456789+-." else None
            return self.represent_scalar("tag:yaml.org,2002:str", data, style)

    Dumper.add_representer(str, Dumper.represent_str)
    return yaml.dump(
        settings,
        None,
        Dumper,
        default_flow_style=None,
        sort_keys=False,
        allow_unicode=True,
        width=100,
    )
