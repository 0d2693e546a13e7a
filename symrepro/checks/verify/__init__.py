"""The parts of `verify`: reading a claim, proving it, refuting it, and naming its slip."""
