"""Tidy tables: how they are collected, saved with their sidecars, and read again."""
