"""The kinds of measure. Each measures one participant in one condition."""
