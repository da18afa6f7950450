"""The checks that flag a participant's data, and the edits that would act on each flag."""
