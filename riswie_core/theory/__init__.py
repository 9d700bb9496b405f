"""What is known in closed form, and small experiments that show it."""
