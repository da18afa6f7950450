"""What the Snakefile uses: the plan of jobs, their records, and the workers that do them."""
