"""Task metrics: the user's own analysis of each stored task set, and of the same tasks with right utilisations.

They are worked out after a cell has its verdict, and never change it.
"""
