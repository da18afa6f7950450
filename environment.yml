# The conda route: conda env create, then conda activate erpbci. The versions are the lock's.
name: erpbci
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python>=3.11,<3.15
  - pip
  - pip:
      - -r requirements.lock
      - -e .
