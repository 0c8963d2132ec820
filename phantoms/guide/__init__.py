"""The specimens that the guide learns from, and its training. README.md is the model card."""
