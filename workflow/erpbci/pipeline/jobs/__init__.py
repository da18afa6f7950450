"""One module per rule. Each has a function `run`, which takes the job's settings and outputs."""
