"""The checker of certificates. It imports the model and nothing else of ours."""
