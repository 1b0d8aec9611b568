"""The values of the method option: one module each, with its METHOD."""
