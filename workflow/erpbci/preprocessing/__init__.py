"""From recordings to epochs: filter, correct, cut, re-reference and flag."""
