"""What the page of an error trade shows: the prices, and the trades to strike out."""
