"""The files for a manuscript: tables in LaTeX, results in APA wording, and the Methods."""
