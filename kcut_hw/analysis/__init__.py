"""From shots to ratios with error bars."""
