"""Many drops of users, and the workers that solve them."""
