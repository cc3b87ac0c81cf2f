"""`System`: its forms, realizability, and the balanced frame."""
