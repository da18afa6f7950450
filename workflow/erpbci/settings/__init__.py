"""What users write in YAML, as validated models. Nothing here imports a numerical library."""
