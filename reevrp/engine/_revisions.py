"""Each method's revision: a number that rises when its results change, and only then.

Checkpoints and published rows name the revision that solved them, so a refactoring voids none of
them. tests/trajectories/ fails when a result changes and its number here has not risen.
"""

LNS = 1

ITS = 1

BPC = 1

REVISIONS = {"lns": LNS, "its": ITS, "bpc": BPC}
