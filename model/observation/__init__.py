"""How the model's value becomes data: a link, and noise."""
