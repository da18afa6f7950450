"""Writes a study's settings and tables into the folder that becomes its bundle."""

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
from erpbci.report.background import Background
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
from erpbci.sharing.variants import bundled_variants
from erpbci.studies.study import Study
from erpbci.tables.storage import Table, Tables, read_table, write_table

SHARED_DATASET_KEYS = (
    *("format", "paradigm", "events", "line_frequency", "reference", "channels", "channel_names"),
    *("rename_channels", "channel_types", "bad_channels", "sampling_rate", "unit", "gain"),
    *("trigger_mask", "static_offset_ms", "moabb", "recordings_of", "scale", "simulation"),
)
"""The dataset's other settings are not shared, because they name files or people."""
SHARED_MANIFEST_KEYS = (
    *("format_version", "revision", "packages", "seeds", "subjects", "code", "plugin_packages"),
)


def _without_paths(settings: Any) -> Any:
    """Return nested settings without the keys whose values are paths."""
    if not isinstance(settings, dict):
        return settings
    return {key: _without_paths(value) for key, value in settings.items() if key not in PATH_KEYS}


def study_settings(study: Study) -> dict[str, Any]:
    """Return the study's settings, complete with all that it extends, and without its paths."""
    settings = study.model_dump(mode="json", by_alias=True, exclude_defaults=True)
    settings.pop("overrides", None)
    # The report already names the excluded people. In a bundle, `exclude` is for the reviewer.
    settings.pop("exclude", None)
    if study.printed_tables:
        settings["printed_tables"] = {name: f"tables/{name}.tsv" for name in study.printed_tables}
    for classifier in settings.get("classifiers", {}).values():
        classifier.pop("file", None)  # The steps from that file are in the settings already.
    return settings


def _terms(settings: Any) -> Iterator[str]:
    """Yield every key and text in the settings. A comparison such as `a > b` gives both sides."""
    if isinstance(settings, str):
        yield from (side.strip() for side in re.split("[<>=]", settings))
    elif isinstance(settings, dict):
        yield from _terms([*settings, *settings.values()])
    elif isinstance(settings, list):
        for item in settings:
            yield from _terms(item)


def _scrubber(plan: Plan, name: str, inputs: list[str], tables: Tables) -> Scrubber:
    """Return a scrubber for the folders, raw files and people of a study with these input files."""
    folders = [Path.cwd().resolve(), Path.home()]
    files = [Path(file) for file in inputs if file not in plan.plugins]
    files = [file for file in files if file.parent.name not in ("published", "printed")]
    names: list[str] = []
    labels = {*plan.studies, *plan.cohorts}
    for cohort in plan.cohorts.values():
        dataset = cohort.as_recorded()
        root = Path(dataset.root or ".").expanduser()
        folders += [root.absolute(), root.resolve()]
        files = [file.relative_to(root) if file.is_relative_to(root) else file for file in files]
        files += [Path(exclusion.file) for exclusion in dataset.exclude if exclusion.file]
        names += dataset.rename_subjects
    if "recordings" in tables.names:
        recordings = tables["recordings"].frame
        shown = recordings.reindex(columns=["subject", "session", "condition", "recording"])
        labels |= {str(level) for level in shown.to_numpy().ravel()}
        labels |= {f"sub-{subject}" for subject in recordings["subject"]}
    paths = [file.name if file.is_absolute() else file.as_posix() for file in files]
    terms = _terms(study_settings(plan.studies[name]))
    return Scrubber(map(str, folders), paths, names, labels, terms)


def _write_tables(
    study: Study, tables: Tables, scrubber: Scrubber, origin: str, folder: Path
) -> list[str]:
    """Write the scrubbed tables into `folder`. Return the names of those that are left out."""
    n_targets, withheld = {}, []
    if study.dataset:
        n_targets = tables["recordings"].frame.groupby("subject")["n_target"].sum().to_dict()
    needed = {*study.tables_read("statistics"), *study.tables_read("figures")}
    for name in tables.names:
        if holds_single_trials(tables[name], n_targets):
            if name in needed:
                raise InputError(
                    f"The table {name} holds waveforms of single trials or of very few trials, "
                    "so it cannot go into a bundle.",
                    remedy="Remove the figures and statistics that read it, and run again.",
                    code="single_trials_in_bundle",
                )
            withheld.append(name)
        elif (scrubbed := scrubber.table(tables[name])) is not tables[name]:
            write_table(scrubbed, folder / f"{name}.tsv", origin)
        else:
            for ending in (".tsv", ".json"):
                shutil.copyfile(tables.folder / f"{name}{ending}", folder / f"{name}{ending}")
        del tables[name]  # This keeps only one table in memory.
    return withheld


def _write_variants(
    plan: Plan, name: str, scrubber: Scrubber, folder: Path
) -> list[dict[str, Any]]:
    """Write the variants' own tables into `folder`, and return what bundle.json says of each."""
    variants = []
    for variant, files in bundled_variants(plan, name):
        variants.append(scrubber.values(variant.model_dump(mode="json")))
        for table, file in files.items():
            path = folder / variant.pieces[table] / file.name
            if not path.exists():
                write_table(scrubber.table(read_table(file)), path, plan.project.origin(name))
    return variants


def _write_plugins(plugins: list[Plugin], scrubber: Scrubber, folder: Path) -> list[str]:
    """Copy the plugins into `folder`, and return their names.

    A plugin is refused if its code holds the path of a folder on this machine.
    """
    for plugin in plugins:
        if found := scrubber.in_code.search(plugin.source.decode("utf-8", "replace")):
            raise InputError(
                f"{plugin.file} names the folder {found[0]}, and a bundle must hold no path of "
                "this machine.",
                remedy="Take the path out of the plugin, and run again.",
                code="path_in_plugin",
                setting="plugins",
            )
        folder.mkdir(exist_ok=True)
        (folder / plugin.path.name).write_bytes(plugin.source)
    return [plugin.path.name for plugin in plugins]


def _write_manifest(manifest: dict[str, Any], scrubber: Scrubber, folder: Path) -> None:
    """Write the bundle's manifest, which has the inputs' checksums but not their names."""
    dataset = manifest["settings"]["dataset"] or {}
    shown = _without_paths({key: dataset[key] for key in SHARED_DATASET_KEYS if key in dataset})
    content = {key: manifest[key] for key in SHARED_MANIFEST_KEYS} | {
        "dataset": scrubber.values(shown),
        "inputs": sorted(set(manifest["inputs"].values())),
        "outputs": {
            file.relative_to(folder).as_posix(): sha256(file) for file in files_in([folder])
        },
    }
    write_json(folder / MANIFEST, content)


def _scrubbed_background(background: Background, scrubber: Scrubber) -> dict[str, Any]:
    warnings = [scrubber.problem(problem) for problem in background.warnings]
    content = background.model_copy(update={"warnings": warnings}).model_dump(mode="json")
    content["exclusions"] = scrubber.values(content["exclusions"], is_remark=True)
    content["description"] = scrubber.text(content["description"])
    return content


def _write_dataset_tables(
    people: People | None, written: list[str], scrubber: Scrubber, origin: str, folder: Path
) -> dict[str, Table]:
    """Write and return the dataset's scrubbed tables, except those whose names are in `written`."""
    if people is None:
        return {}
    tables = {}
    for name, table in people.tables().items():
        if name not in written:
            tables[name] = scrubber.table(table)
            write_table(tables[name], folder / f"{name}.tsv", origin, exact=True)
    return tables


def write_bundle(
    plan: Plan, name: str, manifest: dict[str, Any], folder: Path
) -> tuple[list[str], dict[str, Table]]:
    """Write the files of a study's bundle into `folder`. The results must be up to date.

    Return the names of the tables that were left out, and the dataset's tables as they were shared.
    """
    study, origin, results = plan.studies[name], plan.project.origin(name), Path("results", name)
    tables = Tables(results / "tables", plan.all_tables(name), study.conditions)
    scrubber = _scrubber(plan, name, list(manifest["inputs"]), tables)
    (folder / "tables").mkdir(parents=True)
    withheld = _write_tables(study, tables, scrubber, origin, folder / "tables")

    report = plan.step("report", name).arguments
    people = People.model_validate(report["people"]) if report["people"] else None
    dataset_tables = _write_dataset_tables(
        people, tables.names, scrubber, origin, folder / "tables"
    )

    used = [plugin for plugin in plan.project.plugins if plugin.file in report["plugins"]]
    plugins = _write_plugins(used, scrubber, folder / "plugins")
    checksums = {file: sha256(folder / "plugins" / file) for file in plugins}
    flags = read_flag_problems(results / "quality")
    background = background_of(people, report["n_overrides"], checksums, report["summaries"], flags)
    printed = [value.model_dump(exclude_defaults=True) for value in plan.printed.get(name, [])]
    contents = Contents.model_validate(
        {
            "format_version": FORMAT_VERSION,
            "name": name,
            "origin": origin,
            "background": _scrubbed_background(background, scrubber),
            "dataset_tables": list(dataset_tables),
            "withheld": withheld,
            "figures": scrubber.values(json.loads((results / "figures/figures.json").read_bytes())),
            "printed": scrubber.values(printed),
            "is_own": bool(study.paper and plan.step("compare", name).arguments["is_own"]),
            "plugins": plugins,
            "variants": _write_variants(plan, name, scrubber, folder / "variants"),
        }
    )
    write_json(folder / CONTENTS, contents.model_dump(mode="json", exclude_defaults=True))
    write_text(folder / STUDY, as_yaml(scrubber.values(study_settings(study))))
    write_text(folder / README, README_TEXT.format(name=name))
    _write_manifest(manifest, scrubber, folder)
    return withheld, dataset_tables


def as_yaml(settings: dict[str, Any]) -> str:
    """Return the settings as YAML. Text that starts like a number is quoted, so it stays text."""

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
