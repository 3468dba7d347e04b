"""Records in, plain values out: trends, agreement, responses and the report. Nothing here writes."""
