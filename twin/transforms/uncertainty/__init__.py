"""The one estimator: from a scan and its pattern to the variance of the error."""
