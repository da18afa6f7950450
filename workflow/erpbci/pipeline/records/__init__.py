"""The jobs' records, which say what is current and which files are erpbci's own."""
