"""The product's version, and the newest scenario and result format that it knows."""

VERSION = "0.2.1"
FORMAT = 1
