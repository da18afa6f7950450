"""The validated models of what users type in YAML and in small tables.

Nothing here computes a result, or imports a numerical library. The models that name kinds, Study
and Project, are in studies/.
"""
