"""What a candidate is: a frequency track, and a point among its neighbours."""
