"""The kinds of statistic, one to a file. Each reads results tables and writes new ones.

Files whose names begin with an underscore hold code that several kinds share.
"""
