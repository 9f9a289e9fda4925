"""What stock costs: levels, and the table of costs by retailer and rhythm that plans are made from."""
