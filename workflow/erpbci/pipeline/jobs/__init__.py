"""One module for each job, with a function `run` that takes the job's settings and outputs.

pipeline/graph gives the settings as plain values, which `validate_call` turns into the annotated
types. The outputs are paths in a staging folder, so a job may write them in any order.
"""
