"""The HTML report, text for a manuscript, and the record of how results were made."""
