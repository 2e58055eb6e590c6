"""What is learnt of a plant over time, in bounded memory."""
