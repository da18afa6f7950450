"""The parts from which panels are drawn, and the saving of figures.

Nothing here knows a kind of panel or its settings. The kinds are in `kinds/panels`.
"""
