"""Accuracy, speed and memory against the peers. Run with ./run benchmark."""
