"""Predicted GO terms and interactions, with weights that are learnt by hiding known ones."""
