"""The Methods section, written from a study's settings."""
