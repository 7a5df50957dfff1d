"""What every route under /api/v1/ shares, and the routes that draw on several apps."""
