"""What several notebooks share of the analysis. A table or figure of one notebook is in its cells.

matplotlib and seaborn are imported only where they are used, so that a job does not wait for them.
"""
