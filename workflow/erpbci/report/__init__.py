"""What people read: the HTML report, the quality pages, and the files for a manuscript."""
