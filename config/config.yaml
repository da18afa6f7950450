# What `make` builds. config/README.md is the manual of this folder.
studies: [klee2022, klee2024, chennu2013, chennu2013_printed, hoehne2012, damico2022]

# The size of simulated cohorts: demo, or paper for the published size.
scale: demo
