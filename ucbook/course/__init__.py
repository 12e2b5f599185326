"""The book in a classroom: its notebooks, and the calls that those make."""

from ucbook.course.student import begin, feasible, prose

__all__ = ["begin", "feasible", "prose"]
