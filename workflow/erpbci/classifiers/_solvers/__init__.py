"""The numerical routines behind the classifiers. They are not part of the public interface."""
