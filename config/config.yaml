# These are the studies that `make` builds. config/README.md explains the files in this folder.
studies: [klee2022, klee2024, chennu2013, chennu2013_printed, hoehne2012, damico2022]

# This sets the size of simulated cohorts: `demo` is small, and `paper` is the published size.
scale: demo
