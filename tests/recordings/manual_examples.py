"""The dataset files that the manual gives as examples."""

import re
from pathlib import Path

from erpbci.parsing.yaml_files import read_yaml
from erpbci.settings.dataset import Dataset
from erpbci.settings.validation import validate
from recordings import raw_files as raw

PAGES = (Path(__file__).parents[2] / "docs").glob("*.md")
PAGE = "".join(page.read_text("utf-8") for page in PAGES)
EXAMPLES = dict(re.findall(r"```yaml\n# config/datasets/(\w+)\.yaml\n(.*?)```", PAGE, re.DOTALL))


def example(name, project):
    path = raw.write(project / "dataset.yaml", EXAMPLES[name])
    return validate(Dataset, read_yaml(path), path)
