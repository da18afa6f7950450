"""Reads a lab's files into a `FileContent`.

`opening.read_content` is the way in. It calls the reader of the dataset's format, in `formats`. The
readers share `markers` (trigger lines and tables of events), `text` (CSV files), `arrays` (MATLAB
and NumPy files), and the modules beside this one.
"""
