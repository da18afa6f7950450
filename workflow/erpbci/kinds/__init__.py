"""One file for each `kind` that a study can name, in a folder for each part of the study.

base.py lists the questions that every kind answers, and each folder's base.py adds those of its
part. Files that start with an underscore hold what several kinds share. registry.py finds a kind by
its name, and plugin_files.py loads the kinds of a project's own files.

The Snakefile imports these files, so they import numerical libraries only inside their functions.
"""
