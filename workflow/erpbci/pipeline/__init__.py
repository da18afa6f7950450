"""What the Snakefile uses. Importing it loads no numerical library."""
