"""Instances: reading, finding and measuring them."""
