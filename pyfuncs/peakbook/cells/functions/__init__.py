"""The PEAK_ functions by topic. Every declaration in these modules is picked up."""
