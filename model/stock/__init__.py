"""What stock costs: levels, and the table of costs by retailer and pattern that plans are made from."""
