"""Proves that a plan is the cheapest, group by group, and adopts the better plans that turn up.

Taking calls out of a problem cannot make the others dearer. So the optima of separate groups, each
alone in the station, add up to a lower bound. The beam finds a group's optimum.
"""
