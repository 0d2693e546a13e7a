"""A forwarder, kept for pickles alone: those of commit 986d4cc name this module."""

from symrepro.algebra.terms import Label, _unpickle

__all__ = ["Label", "_unpickle"]
