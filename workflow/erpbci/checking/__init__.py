"""The checks of a dataset and a study, which `erpbci check`, a run and the report share."""
