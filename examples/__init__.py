"""The manual's sample files, which `xlsrgm demo --samples` writes.

faults.csv is the paper's data (JPL series J3, Nikora and Lyu, 1995). The others are made up.
"""
