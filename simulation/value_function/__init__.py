"""What a unit of stock is worth tonight, which `value` and the night MIP trade by."""
