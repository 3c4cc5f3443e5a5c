"""From the rod's cross-section to the channel. ``channel`` has the paper's Hᴴ G."""
