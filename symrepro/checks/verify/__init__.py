"""The parts of `verify`. Begin at `referee`, which calls the others.

A *claim* is what the author hands in, read as a chain of *steps*. The *truth* is the derived
formula. `read` makes terms of the steps, `prove` shows that one equals the truth, `refute` finds
values at which it does not, and `hints` names the slip.
"""
