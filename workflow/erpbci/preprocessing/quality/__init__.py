"""What preprocessing records about the data, for the report and the quality pages."""
