"""The environment variables under which erpbci's commands and jobs load their libraries."""

ENVIRONMENT = {
    "MNE_LOGGING_LEVEL": "ERROR",
    "MPLBACKEND": "agg",
    # One thread a job is quickest, and makes sums independent of the number of cores.
    "OMP_NUM_THREADS": "1",
    "OPENBLAS_NUM_THREADS": "1",
    "MKL_NUM_THREADS": "1",
    "VECLIB_MAXIMUM_THREADS": "1",
}
