"""This package reads, checks and writes a lab's own columns about events and participants."""
