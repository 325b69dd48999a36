"""The grid on which sources meet, and the weights that bring them to it."""
