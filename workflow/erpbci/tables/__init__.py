"""The results tables: how their rows are collected, saved, read again and selected."""
