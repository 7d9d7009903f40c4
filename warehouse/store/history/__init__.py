"""What earlier runs said, and the budgets that were approved."""
