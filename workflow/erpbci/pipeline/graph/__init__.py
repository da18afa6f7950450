"""The job graph: one function for each job, which returns that job's `Step`.

A step holds only the job's own settings, so that a change reruns only the jobs that it touches.
Its `needs` are the only statement of which job reads which other job's outputs.
"""
