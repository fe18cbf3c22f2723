"""Classes of customer, and orders of service other than first come, first served."""
