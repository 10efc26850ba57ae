"""The mathematics: arrays in, frozen dataclasses out. No series names, dates or Qt.

Modules write `import scipy` and reach `scipy.special.ndtr` at call time: SciPy then loads a subpackage on
first use, which keeps it out of the window's start-up.
"""
