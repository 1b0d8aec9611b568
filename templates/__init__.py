"""Each region's inputs as text, and the workbooks built from them."""
