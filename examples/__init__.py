"""The manual's sample files, which `xlsrgm demo --samples` writes.

faults.csv is the paper's data (JPL series J3, Nikora and Lyu, 1995). bugs.csv and field.csv are made up.
"""
