"""What is believed about the future: trends, hourly series and technologies."""

# Part of hted.
