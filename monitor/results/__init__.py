"""The types of all that an analysis gives.

Units are SI, money is in the plant's currency, times are UTC, bands are 90 %, and what is unknown is None.
"""
