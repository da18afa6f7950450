cores: all
rerun-incomplete: true
scheduler: greedy
# A progress bar in place of a paragraph for every job. Errors are always shown.
logger: erpbci
