"""Doing what the comment at the top of a shipped dataset file says."""

import re

import yaml

from erpbci.parsing.yaml_files import read_yaml
from erpbci.studies.config_files import SHIPPED


def following_header(name, root, bring_back=()):
    """The settings for the original recordings."""
    path = SHIPPED / "config" / "datasets" / f"{name}.yaml"
    header = " ".join(re.findall(r"(?m)^# *(.*)", path.read_text(encoding="utf-8")))
    steps = {step.split()[0]: re.findall("`(.*?)`", step) for step in header.split(" - ")}
    settings = read_yaml(path)
    for each in steps["Set"]:
        settings |= {"root": root} if each == "root" else yaml.safe_load(each)
    for key in steps["Drop"]:
        *parent, last = key.split(".")
        if key not in bring_back:
            del (settings[parent[0]] if parent else settings)[last]
    return settings
