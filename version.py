"""The product's version, and the newest scenario and result format that it knows."""

VERSION = "0.1.0"
FORMAT = 1
