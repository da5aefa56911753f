"""The few sizes and probabilities that all evidence is judged by."""

# A share that is measured on so many pairs has a standard error of at most 0.11, 0.05 and 0.015.
FEW, MANY, AMPLE = 20, 100, 1200

# What stands in for a probability that has not been measured. All three are judgements.
UNLIKELY = 0.03  # as an error in a curated list is
DOUBTFUL = 0.3  # heard, but never called confident
LIKELY = 0.8  # relied on until something says otherwise

CLEARLY = 1.5  # times as many edges as chance would conserve; a judgement
