"""The steps that find artefacts, and that correct, repair or reject them."""
