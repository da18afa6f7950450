"""Studies and projects: the settings that name kinds, and how they are loaded and checked."""
