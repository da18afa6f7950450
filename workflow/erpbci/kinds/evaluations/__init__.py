"""The evaluations that a study can name. They say more about a classifier than its AUC does."""
