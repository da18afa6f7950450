"""The numerical work of the measures. Their settings and tables are in `kinds/measures`."""
